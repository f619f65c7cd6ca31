import { type Command, Option } from "commander";

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("write a small app with its Pulumi project")
    .argument("[dir]", "the project's folder, which is made if need be", ".")
    .addOption(new Option("--cue", "write the app in CUE").conflicts("ts"))
    .option("--ts", "write the app in TypeScript (the default)")
    .action(async (directory: string, { cue }: { cue?: boolean }) => {
      const { initProject } = await import("../init/project.js");
      process.stdout.write(await initProject(directory, cue ? "cue" : "ts"));
    });
}
