// Which scripts have committed on a database. The checkpoint cannot tell, since it can be moved.
import type { Queryable } from "../../catalog/connection.js";
import { hasCatalogTable } from "../../catalog/version.js";
import { sha256 } from "../../model/hash.js";
import type { Migration } from "./history.js";

type Identity = Pick<Migration, "namespace" | "number" | "changes">;

function rowOf({ namespace, number, changes }: Identity): unknown[] {
  return [namespace, number, sha256(JSON.stringify(changes))];
}

export async function recordScriptRun(db: Queryable, migration: Identity): Promise<void> {
  await db.query(
    "INSERT INTO _selvage.script_runs VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
    rowOf(migration),
  );
}

/** Those of `migrations` that have a script, and whose script has committed before. */
export async function alreadyRun<One extends Identity & { script?: string }>(
  db: Queryable,
  migrations: One[],
): Promise<One[]> {
  const scripted = migrations.filter(({ script }) => script);
  if (scripted.length === 0) return [];
  // A plan does not upgrade the catalog.
  if (!(await hasCatalogTable(db, "script_runs"))) return [];
  const found: One[] = [];
  for (const migration of scripted) {
    const { rowCount } = await db.query(
      "SELECT FROM _selvage.script_runs WHERE (namespace, number, hash) = ($1, $2, $3)",
      rowOf(migration),
    );
    if (rowCount) found.push(migration);
  }
  return found;
}
