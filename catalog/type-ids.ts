import type { Queryable } from "./connection.js";

/**
 * Has a type's files and embeddings follow a rename that no revision records as a move. A type that
 * holds the new name gets `aside` instead.
 */
export async function renameTypeId(
  db: Queryable,
  namespace: string,
  { from, to, aside }: Record<"from" | "to" | "aside", string>,
): Promise<void> {
  // A type's first upload must not slip in under a name that is about to go.
  await db.query("LOCK TABLE _selvage.type_ids IN SHARE ROW EXCLUSIVE MODE");
  const rename = "UPDATE _selvage.type_ids SET name = $3 WHERE namespace = $1 AND name = $2";
  await db.query(rename, [namespace, to, aside]);
  await db.query(rename, [namespace, from, to]);
}
