import type { Queryable } from "../../catalog/connection.js";
import { readCheckpoints, writeCheckpoint } from "../../catalog/migrations.js";
import { upgradeCatalog } from "../../catalog/version.js";
import type { MigrationFolder } from "../../model/loaded-app.js";
import { printableLine } from "../../model/wording.js";
import { withDeployLock } from "../reconciler/apply/deploy-lock.js";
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

export interface MigrationStatus {
  namespace: string;
  /** Null until a deploy records one. */
  checkpoint: string | null;
  /** Whether the checkpoint is past the last migration in the folder. */
  ahead: boolean;
  pending: { name: string; description: string | null; script: keyof typeof SCRIPT_NOTES }[];
}

const SCRIPT_NOTES = {
  none: "",
  due: "(has a script)",
  done: "(its script has run)",
  again: "(its script has run, and will run AGAIN)",
};

export async function readStatus(db: Queryable, folder: MigrationFolder): Promise<MigrationStatus> {
  const migrations = readFolder(folder.directory)?.migrations ?? [];
  const checkpoint = (await readCheckpoints(db)).get(folder.namespace);
  const { number = 0, scriptCommitted = false } = checkpoint ?? {};
  const ran = await scriptsRunAfter(db, folder, number);
  return {
    namespace: folder.namespace,
    checkpoint: checkpoint ? migrationName(number) : null,
    ahead: number > migrations.length,
    pending: migrations.slice(number).map(({ description = null, script }, at) => {
      const name = migrationName(number + at + 1);
      if (at === 0 && scriptCommitted) return { name, description, script: "done" };
      return { name, description, script: !script ? "none" : ran.includes(name) ? "again" : "due" };
    }),
  };
}

export function statusText({ namespace, checkpoint, ahead, pending }: MigrationStatus): string {
  const place = checkpoint ?? `${migrationName(0)} (none is recorded yet)`;
  return [
    `Namespace: ${namespace}`,
    `  Checkpoint: ${place}${ahead ? ", past the last migration here" : ""}`,
    `  Pending migrations:${pending.length === 0 ? " none" : ""}`,
    ...pending.map(({ name, description, script }) => {
      const parts = [name, description && printableLine(description), SCRIPT_NOTES[script]];
      return `    ${parts.filter(Boolean).join(" ")}`;
    }),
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
