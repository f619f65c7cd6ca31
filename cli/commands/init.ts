import { type Command, Option } from "commander";
import { dirArgument } from "../options.js";
import { print } from "../terminal/output.js";

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("write a small app with its Pulumi project")
    .addArgument(dirArgument("the project's folder, which is made if need be"))
    .addOption(new Option("--cue", "write CUE").conflicts("ts"))
    .option("--ts", "write TypeScript (the default)")
    .action(async (directory: string, { cue }: { cue?: boolean }) => {
      const { initProject } = await import("../init/project.js");
      print((await initProject(directory, cue ? "cue" : "ts")).replace(/\n$/, ""));
    });
}
