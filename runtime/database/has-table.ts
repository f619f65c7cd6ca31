import type { Database } from "./database.js";

/** For a catalog that no deploy has made or upgraded yet. */
export async function hasTable(database: Database, name: string): Promise<boolean> {
  const [row] = await database.read({ text: "SELECT to_regclass($1)::text", values: [name] });
  return Boolean(row?.[0]);
}
