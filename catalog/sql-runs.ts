import type { Queryable } from "./connection.js";

/** The hash of the text that each Sql member last ran, by key. It outlives the member. */
export async function readSqlRuns(db: Queryable): Promise<Map<string, string>> {
  const { rows } = await db.query<{ key: string; hash: string }>(
    "SELECT key, hash FROM _selvage.sql_runs",
  );
  return new Map(rows.map(({ key, hash }) => [key, hash]));
}

export async function recordSqlRun(db: Queryable, key: string, hash: string): Promise<void> {
  await db.query(
    `INSERT INTO _selvage.sql_runs (key, hash) VALUES ($1, $2)
     ON CONFLICT (key) DO UPDATE SET hash = excluded.hash`,
    [key, hash],
  );
}
