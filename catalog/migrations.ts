import pg from "pg";
import type { Queryable } from "./connection.js";
import { readCatalogVersion } from "./version.js";

/** How far a namespace has come in its migration history. */
export interface Checkpoint {
  /** The last migration that is complete. */
  number: number;
  /** The next migration's script has committed, and only its tightening is left. */
  scriptCommitted: boolean;
}

/** By namespace. One that has never been deployed with migrations has none. */
export async function readCheckpoints(db: Queryable): Promise<Map<string, Checkpoint>> {
  if ((await readCatalogVersion(db)) === 0) return new Map();
  const { rows } = await db.query<Checkpoint & { namespace: string }>(
    `SELECT namespace, number, script_committed AS "scriptCommitted" FROM _selvage.checkpoints`,
  );
  return new Map(rows.map(({ namespace, ...checkpoint }) => [namespace, checkpoint]));
}

/** As text, since a plan shows it. */
export function checkpointSql(namespace: string, number: number, scriptCommitted = false): string {
  const ran = String(scriptCommitted);
  return `INSERT INTO _selvage.checkpoints VALUES (${pg.escapeLiteral(namespace)}, ${number}, ${ran}) ON CONFLICT (namespace) DO UPDATE SET number = ${number}, script_committed = ${ran}`;
}

export async function writeCheckpoint(
  db: Queryable,
  ...checkpoint: Parameters<typeof checkpointSql>
): Promise<void> {
  await db.query(checkpointSql(...checkpoint));
}
