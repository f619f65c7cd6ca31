import type { Command } from "commander";
import { dirArgument } from "../options.js";
import { print } from "../terminal/output.js";

export function addVendorCommand(program: Command): void {
  program
    .command("vendor")
    .summary("copy the CUE packages into an app's cue.mod")
    .description("copy the CUE packages into an app's cue.mod, for the cue command and editors")
    .addArgument(dirArgument())
    .action(async (directory: string) => {
      const { vendorPackages } = await import("../../schemas-cue/vendor.js");
      for (const folder of await vendorPackages(directory)) print(`Wrote ${folder}`);
    });
}
