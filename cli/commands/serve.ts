import { type Command, Option } from "commander";
import { interruptibly } from "../../tools/system/interrupt.js";
import { appOption, portOption, wholeNumber } from "../options.js";
import { isWorker } from "../serve/messages.js";
import type { ServeOptions } from "../serve/serve.js";
import { print } from "../terminal/output.js";

export function addServeCommand(program: Command): void {
  program
    .command("serve")
    .description("serve the released revision in DATABASE_URL as GraphQL")
    .addOption(portOption())
    .option("--host <address>", "the address to listen on", "127.0.0.1")
    .addOption(appOption())
    .addOption(
      new Option("--workers <n>", "how many processes share the port")
        .default(1)
        .argParser(wholeNumber(1, 256)),
    )
    .addOption(
      new Option("--role <role>", "serve only the API, or run only jobs")
        .choices(["all", "api", "jobs"])
        .default("all"),
    )
    .option("--no-console", "leave /console out")
    .action((options: ServeOptions & { workers: number }) =>
      interruptibly(async (signal) => {
        const announce = (url: string): void => {
          const jobs = `Running jobs, with probes and metrics at ${url}`;
          print(options.role === "jobs" ? jobs : `Serving GraphQL at ${url}/query`);
        };
        if (options.workers > 1 && !isWorker) {
          const { superviseWorkers } = await import("../serve/workers.js");
          await superviseWorkers(options.workers, signal, announce);
        } else {
          const { serve } = await import("../serve/serve.js");
          await serve(options, signal, announce);
        }
      }),
    );
}
