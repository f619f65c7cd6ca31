import type { Command } from "commander";
import { SelvageError } from "../../model/errors.js";
import { countKinds, keyOf, membersOf } from "../../model/members.js";
import { loadAndWarn } from "../load.js";
import { dirArgument, jsonOption } from "../options.js";
import { printResult } from "../terminal/output.js";

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("load and check an app, without a database")
    .addArgument(dirArgument())
    .addOption(jsonOption("the Manifest"))
    .option("--strict", "fail on warnings")
    .action(async (directory: string, options: { json?: true; strict?: true }) => {
      const { manifest, warnings } = await loadAndWarn(directory, { thorough: true });
      if (options.strict && warnings.length > 0) {
        throw new SelvageError("WARNINGS", "With --strict, the warnings above fail the check.");
      }
      const contents = countKinds(membersOf(manifest).map(keyOf)) || "nothing declared";
      printResult(options, manifest, `${manifest.app.name} is valid: ${contents}.`);
    });
}
