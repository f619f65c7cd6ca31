// SQL that ran ahead of a release waits here for the revision that records it.
import type { Queryable } from "./connection.js";

export async function appendToJournal(db: Queryable, key: string, sql: string): Promise<void> {
  await db.query("INSERT INTO _selvage.journal (key, sql) VALUES ($1, $2)", [key, sql]);
}

export async function readJournalKeys(db: Queryable): Promise<Set<string>> {
  const { rows } = await db.query<{ key: string }>("SELECT DISTINCT key FROM _selvage.journal");
  return new Set(rows.map(({ key }) => key));
}

export async function clearJournal(db: Queryable, keys: string[]): Promise<void> {
  await db.query("DELETE FROM _selvage.journal WHERE key = ANY($1)", [keys]);
}
