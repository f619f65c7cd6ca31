import { type Command, Option } from "commander";
import type { PullOptions } from "../init/pull.js";
import { dirArgument, jsonOption, repeated } from "../options.js";

export function addPullCommand(program: Command): void {
  program
    .command("pull")
    .description("write types for the tables that DATABASE_URL already has")
    .addArgument(dirArgument("where to write them"))
    .option("--schema <name>", "the PostgreSQL schema, which becomes the namespace", "public")
    .option("--table <name>", "only this table; may be repeated", repeated)
    .addOption(new Option("--cue", "write CUE (the default in a CUE app)").conflicts("ts"))
    .option("--ts", "write TypeScript (the default elsewhere)")
    .option("--print", "print the types, and write no file")
    .addOption(jsonOption("what fits and what was written").conflicts("print"))
    .action(async (directory: string, options: PullOptions) => {
      const { pull } = await import("../init/pull.js");
      await pull(directory, options);
    });
}
