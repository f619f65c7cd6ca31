import { type Command, Option } from "commander";
import { interruptibly } from "../../tools/system/interrupt.js";
import { dirArgument, portOption } from "../options.js";

export function addDevCommand(program: Command): void {
  program
    .command("dev")
    .description("serve an app on an embedded PostgreSQL, and apply every save")
    .addArgument(dirArgument())
    .addOption(portOption())
    .option("--use-database-url", "apply every save to DATABASE_URL instead", false)
    .addOption(
      new Option("--reset", "empty the embedded dev database first").conflicts("useDatabaseUrl"),
    )
    .action((directory: string, options: { port: number; useDatabaseUrl: boolean; reset?: true }) =>
      interruptibly(async (signal) => {
        const { runDev } = await import("../local/dev.js");
        await runDev({ ...options, directory, signal });
      }),
    );
}
