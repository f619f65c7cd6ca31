import type { Command } from "commander";

export function addPulumiCommand(program: Command): void {
  // Positional options keep `--version` and the like, after `pulumi`, from being taken for ours.
  program
    .enablePositionalOptions()
    .command("pulumi")
    .description("run the Pulumi CLI, which is installed first if need be")
    .argument("[args...]", "passed to Pulumi as they are")
    .helpOption(false)
    .allowUnknownOption()
    .passThroughOptions()
    .action(async () => {
      // Commander's own list would lack a leading `--`.
      const args = program.args.slice(1);
      const { runPulumi } = await import("../local/pulumi.js");
      await runPulumi(args);
    });
}
