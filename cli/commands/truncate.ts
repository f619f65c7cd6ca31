import type { Command } from "commander";
import { SelvageError } from "../../model/errors.js";
import { connectionFor } from "../environment.js";
import { loadChosenApp } from "../load.js";
import { type AppOptions, configOption, jsonOption, yesOption } from "../options.js";
import { confirm } from "../terminal/confirm.js";
import { printResult, report } from "../terminal/output.js";

async function truncate(names: string[], options: AppOptions & { all?: true }): Promise<void> {
  const { all = false, namespace } = options;
  if (all === (names.length > 0 || namespace !== undefined)) {
    throw new SelvageError(
      "INVALID_ARGUMENTS",
      "Name the types to empty, or a --namespace, or else pass --all alone.",
    );
  }
  const { manifest, folder } = await loadChosenApp(options.config);
  const { describeDatabase, withConnection } = await import("../../catalog/connection.js");
  const { chooseTypes, truncateTypes } = await import("../../provider/migrations/truncate.js");
  const { directDeployer } = await import("../../provider/reconciler/index.js");
  const { databaseUrl } = connectionFor(folder);
  await withConnection(databaseUrl, async (db) => {
    const types = await chooseTypes(db, manifest.app.name, { names, namespace });
    const listed = types.map(({ name }) => name).join(", ");
    if (!options.yes) {
      const question = `Delete every row of ${listed} in ${describeDatabase(databaseUrl)}? This cannot be undone.`;
      await confirm(question, "Nothing was deleted");
    }
    await truncateTypes({ db, onProgress: report, ...directDeployer() }, types);
    printResult(options, { emptied: types.map(({ name }) => name) }, `Emptied ${listed}.`);
  });
}

export function addTruncateCommand(program: Command): void {
  program
    .command("truncate")
    .description("delete every row of some types")
    .argument("[types...]", "the types to empty")
    .addOption(configOption())
    .option(
      "-n, --namespace <name>",
      "every type of a namespace, or the one that the named types are in",
    )
    .option("-a, --all", "every type of the app")
    .addOption(yesOption())
    .addOption(jsonOption("the emptied types"))
    .action(truncate);
}
