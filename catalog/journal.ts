// SQL that ran ahead of a release waits here for the revision that records it.
import type { Queryable } from "./connection.js";

export async function appendToJournal(db: Queryable, key: string, sql: string): Promise<void> {
  await db.query("INSERT INTO _selvage.journal (key, sql) VALUES ($1, $2)", [key, sql]);
}

export async function readJournalKeys(db: Queryable): Promise<Set<string>> {
  const { rows } = await db.query<{ key: string }>("SELECT DISTINCT key FROM _selvage.journal");
  return new Set(rows.map(({ key }) => key));
}

/** Removes and returns the SQL run for `keys`, oldest first. */
export async function takeFromJournal(
  db: Queryable,
  keys: string[],
): Promise<{ key: string; sql: string }[]> {
  const { rows } = await db.query<{ key: string; sql: string }>(
    `WITH taken AS (DELETE FROM _selvage.journal WHERE key = ANY($1) RETURNING *)
     SELECT key, sql FROM taken ORDER BY position`,
    [keys],
  );
  return rows;
}
