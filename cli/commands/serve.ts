import type { Command } from "commander";
import { interruptibly, untilAborted } from "../../tools/system/interrupt.js";
import { connectionFor } from "../environment.js";
import { portOption } from "../local/options.js";
import { report } from "../local/output.js";

export function addServeCommand(program: Command): void {
  program
    .command("serve")
    .description("serve the released revision in DATABASE_URL as GraphQL")
    .addOption(portOption())
    .option("--host <address>", "the address to listen on", "127.0.0.1")
    .option("--app <name>", "the app to serve, when the database holds several")
    .action((options: { port: number; host: string; app?: string }) =>
      interruptibly(async (signal) => {
        const { readLimits, startRuntime } = await import("../../runtime/index.js");
        const { port, host, app } = options;
        const runtime = await startRuntime({
          ...connectionFor("."),
          port,
          host,
          app,
          limits: readLimits(),
          log: report,
        });
        console.log(`Serving GraphQL at ${runtime.url}/query`);
        await untilAborted(signal);
        await runtime.close();
      }),
    );
}
