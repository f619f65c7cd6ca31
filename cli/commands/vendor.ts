import type { Command } from "commander";

export function addVendorCommand(program: Command): void {
  program
    .command("vendor")
    .description("copy the CUE packages into an app's cue.mod, for the cue command and editors")
    .argument("[dir]", "the app's folder", ".")
    .action(async (directory: string) => {
      const { vendorPackages } = await import("../../schemas-cue/vendor.js");
      for (const folder of await vendorPackages(directory)) console.log(`Wrote ${folder}`);
    });
}
