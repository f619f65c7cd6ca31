import type { Queryable } from "../../catalog/connection.js";
import { readCheckpoints, writeCheckpoint } from "../../catalog/migrations.js";
import { upgradeCatalog } from "../../catalog/version.js";
import type { MigrationFolder } from "../../model/errors.js";
import { withDeployLock } from "../reconciler/apply/deploy-lock.js";
import { printable } from "../reconciler/plan-text.js";
import { readFolder } from "./folder.js";
import { alreadyRun } from "./script-runs.js";
import { migrationName } from "./snapshot.js";

/** The names of the migrations after `number` whose scripts have committed on this database. */
export async function scriptsRunAfter(
  db: Queryable,
  { namespace, directory }: MigrationFolder,
  number: number,
): Promise<string[]> {
  const migrations = (readFolder(directory)?.migrations ?? []).map((migration, at) => ({
    ...migration,
    namespace,
    number: at + 1,
  }));
  return (await alreadyRun(db, migrations.slice(number))).map((one) => migrationName(one.number));
}

/** A namespace's checkpoint and pending migrations, to be read. */
export async function statusText(
  db: Queryable,
  { namespace, directory }: MigrationFolder,
): Promise<string> {
  const migrations = readFolder(directory)?.migrations ?? [];
  const checkpoint = (await readCheckpoints(db)).get(namespace);
  const { number = 0, scriptCommitted = false } = checkpoint ?? {};
  const ran = await scriptsRunAfter(db, { namespace, directory }, number);
  const pending = migrations.slice(number).map(({ description, script }, at) => {
    const name = migrationName(number + at + 1);
    const due = ran.includes(name) ? "(its script has run, and will run AGAIN)" : "(has a script)";
    const note = at === 0 && scriptCommitted ? "(its script has run)" : script && due;
    const parts = [name, description && printable(description), note];
    return `    ${parts.filter(Boolean).join(" ")}`;
  });
  const ahead = number > migrations.length ? `, past the last migration here` : "";
  return [
    `Namespace: ${namespace}`,
    `  Checkpoint: ${migrationName(number)}${checkpoint ? ahead : " (none is recorded yet)"}`,
    `  Pending migrations:${pending.length === 0 ? " none" : ""}`,
    ...pending,
  ].join("\n");
}

/** Moves the checkpoint, and changes nothing else. */
export async function setCheckpoint(
  db: Queryable,
  namespace: string,
  number: number,
  onProgress?: (line: string) => void,
): Promise<void> {
  await withDeployLock(db, onProgress, async () => {
    await upgradeCatalog(db);
    await writeCheckpoint(db, namespace, number);
  });
}
