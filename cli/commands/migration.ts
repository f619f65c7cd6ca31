import { spawnSync } from "node:child_process";
import path from "node:path";
import type { Command } from "commander";
import { didYouMean, SelvageError } from "../../model/errors.js";
import type { LoadedApp, MigrationFolder } from "../../model/loaded-app.js";
import { connectionFor } from "../environment.js";
import { loadChosenApp } from "../load.js";
import { type AppOptions, configOption, jsonOption, yesOption } from "../options.js";
import { confirm } from "../terminal/confirm.js";
import { print, printJson, printResult, report, reportPainted } from "../terminal/output.js";
import { paintChanges } from "../terminal/paint.js";

function foldersOf({ migrationFolders = [] }: LoadedApp, namespace?: string): MigrationFolder[] {
  const chosen = migrationFolders.filter((one) => (namespace ?? one.namespace) === one.namespace);
  if (chosen.length > 0) return chosen;
  const others = migrationFolders.map((one) => one.namespace);
  throw new SelvageError(
    "NO_MIGRATIONS",
    namespace !== undefined && others.length > 0
      ? `The namespace "${namespace}" has no migrations.${didYouMean(namespace, others)}`
      : 'No namespace has migrations: add migration: { directory: "./migrations" } to one under db in the config.',
  );
}

/** The variable may hold arguments, so a shell reads it. The file's name never reaches that shell as code. */
function openInEditor(file: string): void {
  const editor = process.env.EDITOR;
  if (!editor || !process.stdin.isTTY || !process.stdout.isTTY) return;
  const { error, status } = spawnSync("sh", ["-c", `${editor} "$1"`, "sh", file], {
    stdio: "inherit",
  });
  if (error ?? status) report(`EDITOR could not open ${file}.`);
}

async function generate(
  directory: string | undefined,
  options: AppOptions & { name?: string; init?: true },
): Promise<void> {
  const app = await loadChosenApp(options.config ?? directory);
  const { draftMigration, writeDraft } = await import("../../provider/migrations/generate.js");
  const { migrationNames } = await import("../../provider/migrations/folder.js");
  const folders = foldersOf(app);
  const settings = { description: options.name, afresh: options.init };
  const drafts = folders.flatMap((folder) => draftMigration(app.manifest, folder, settings) ?? []);
  const doomed = options.init
    ? folders.filter((one) => migrationNames(one.directory).length > 0)
    : [];
  if (doomed.length > 0 && !options.yes) {
    const places = doomed.map((one) => path.relative(".", one.directory)).join(", ");
    await confirm(`Delete every migration in ${places}?`, "Nothing was deleted");
  }
  const say = options.json ? reportPainted : print;
  if (drafts.length === 0) say("No changes: the types are as the last migration leaves them.");
  const written = [];
  for (const draft of drafts) {
    const [folder, files] = [path.relative(".", writeDraft(draft)), Object.keys(draft.files)];
    written.push({ namespace: draft.folder.namespace, folder, files, changes: draft.lines });
    say(`Wrote ${folder}: ${files.join(", ")}`);
    for (const line of draft.lines) say(`  ${line}`, paintChanges);
    if (!files.includes("migrate.ts")) continue;
    say(`Edit ${path.join(folder, "migrate.ts")} so that the stored rows fit.`);
    if (!options.json) openInEditor(path.resolve(folder, "migrate.ts"));
  }
  if (options.json) printJson(written);
}

async function status(directory: string | undefined, options: AppOptions): Promise<void> {
  const app = await loadChosenApp(options.config ?? directory);
  const folders = foldersOf(app, options.namespace);
  const { withConnection } = await import("../../catalog/connection.js");
  const { readStatus, statusText } = await import("../../provider/migrations/checkpoints.js");
  await withConnection(connectionFor(app.folder).databaseUrl, async (db) => {
    const statuses = [];
    for (const folder of folders) statuses.push(await readStatus(db, folder));
    printResult(options, statuses, statuses.map(statusText).join("\n"));
  });
}

async function set(
  given: string,
  directory: string | undefined,
  options: AppOptions,
): Promise<void> {
  const app = await loadChosenApp(options.config ?? directory);
  const [folder, other] = foldersOf(app, options.namespace);
  if (!folder || other) {
    throw new SelvageError(
      "NAMESPACE_NEEDED",
      "Several namespaces have migrations: choose one with --namespace.",
    );
  }
  const { describeDatabase, withConnection } = await import("../../catalog/connection.js");
  const { scriptsRunAfter, setCheckpoint } =
    await import("../../provider/migrations/checkpoints.js");
  const { migrationNames } = await import("../../provider/migrations/folder.js");
  const names = migrationNames(folder.directory);
  const name = given.padStart(4, "0");
  if (given === "" || !names.includes(name)) {
    const known =
      names.length > 0 ? `give a number from 0 to ${Number(names.at(-1))}` : "there are none yet";
    throw new SelvageError(
      "NO_SUCH_MIGRATION",
      `"${folder.namespace}" has no migration "${given}": ${known}.`,
    );
  }
  const { databaseUrl } = connectionFor(app.folder);
  const repeated = await withConnection(databaseUrl, (db) =>
    scriptsRunAfter(db, folder, Number(name)),
  );
  for (const one of repeated) {
    report(
      `warning: the script of ${one} has already run on this database. With the checkpoint at ${name}, the next deploy runs it AGAIN, on the rows that it has changed.`,
    );
  }
  if (!options.yes) {
    await confirm(
      `The next deploy to ${describeDatabase(databaseUrl)} will run every migration of "${folder.namespace}" after ${name}, and none before. Go on?`,
      "The checkpoint was not moved",
    );
  }
  await withConnection(databaseUrl, (db) =>
    setCheckpoint(db, folder.namespace, Number(name), report),
  );
  const { namespace } = folder;
  printResult(
    options,
    { namespace, checkpoint: name },
    `The checkpoint of "${namespace}" is now ${name}.`,
  );
}

export function addMigrationCommand(program: Command): void {
  const migration = program
    .command("migration")
    .description("keep a history of schema changes and their scripts");
  migration
    .command("generate")
    .description("write the next migration, from the changes to the types")
    .argument("[dir]", "the app's folder")
    .addOption(configOption())
    .option("-n, --name <description>", "what the migration is for")
    .option("--init", "delete the history and begin it again")
    .addOption(yesOption())
    .addOption(jsonOption("what was written"))
    .action(generate);
  migration
    .command("status")
    .description("show the checkpoint and the pending migrations")
    .argument("[dir]", "the app's folder")
    .addOption(configOption())
    .option("-n, --namespace <name>", "only this namespace")
    .addOption(jsonOption("the status"))
    .action(status);
  migration
    .command("set")
    .description("move the checkpoint, and change nothing else")
    .argument("<number>", "the last migration that counts as done, as 1 or 0001")
    .argument("[dir]", "the app's folder")
    .addOption(configOption())
    .option("-n, --namespace <name>", "the namespace, when several have migrations")
    .addOption(yesOption())
    .addOption(jsonOption("the checkpoint"))
    .action(set);
}
