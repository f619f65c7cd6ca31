import type { Command } from "commander";
import { SelvageError } from "../../model/errors.js";
import { countKinds, keyOf, membersOf } from "../../model/members.js";
import { loadAndWarn } from "../load.js";

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("load and check an app, without a database")
    .argument("[dir]", "the app's folder", ".")
    .option("--json", "print the Manifest")
    .option("--strict", "fail on warnings")
    .action(async (directory: string, options: { json?: true; strict?: true }) => {
      const { manifest, warnings } = await loadAndWarn(directory, { thorough: true });
      if (options.strict && warnings.length > 0) {
        throw new SelvageError("WARNINGS", "With --strict, the warnings above fail the check.");
      }
      const contents = countKinds(membersOf(manifest).map(keyOf)) || "nothing declared";
      console.log(
        options.json
          ? JSON.stringify(manifest, null, 2)
          : `${manifest.app.name} is valid: ${contents}.`,
      );
    });
}
