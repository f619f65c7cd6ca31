import type { Command } from "commander";
import { interruptibly } from "../../tools/system/interrupt.js";
import { dirArgument, portOption } from "../options.js";

export function addStartCommand(program: Command): void {
  program
    .command("start")
    .description("deploy with Pulumi to an embedded PostgreSQL, and serve the app")
    .addArgument(dirArgument("the folder of Pulumi.yaml"))
    .addOption(portOption())
    .action((directory: string, { port }: { port: number }) =>
      interruptibly(async (signal) => {
        const { runStart } = await import("../local/start.js");
        await runStart({ directory, port, signal });
      }),
    );
}
