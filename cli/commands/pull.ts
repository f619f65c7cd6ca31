import { type Command, Option } from "commander";
import type { PullOptions } from "../init/pull.js";

export function addPullCommand(program: Command): void {
  program
    .command("pull")
    .description("write types for the tables that DATABASE_URL already has")
    .argument("[directory]", "where to write them", ".")
    .option("--schema <name>", "the PostgreSQL schema, which becomes the namespace", "public")
    .addOption(
      new Option("--table <name>", "only this table; may be repeated").argParser(
        (name, names: string[] | undefined) => [...(names ?? []), name],
      ),
    )
    .addOption(new Option("--cue", "write CUE").conflicts("ts"))
    .option("--ts", "write TypeScript, as is done unless the folder has a CUE app")
    .option("--print", "print the types, and write no file")
    .action(async (directory: string, options: PullOptions) => {
      const { pull } = await import("../init/pull.js");
      await pull(directory, options);
    });
}
