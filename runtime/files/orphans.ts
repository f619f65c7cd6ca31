// Deletes the rows of a catalog table that belong to records which are gone, by whatever means.
import { quoteColumn, quoteTable } from "../../model/sql-names.js";
import { describeFailure } from "../chore.js";
import type { Database } from "../database/database.js";
import { CREATED } from "../read/columns.js";

export const FILES_TABLE = "_selvage.files";

const BATCH = 1000;

type Known = [id: string, namespace: string, name: string, recorded: string];

/** A retained type is still recorded. So is one whose table was dropped by hand, and may return. */
const RECORDED =
  "EXISTS (SELECT FROM _selvage.tables t WHERE t.namespace = known.namespace AND t.name = known.name)";

async function deleteBatch(
  database: Database,
  holder: string,
  [id, namespace, name, recorded]: Known,
): Promise<number> {
  const table = quoteTable({ namespace, name });
  // A later record with the same id does not own the files of an earlier one.
  const sameRecord =
    holder === FILES_TABLE ? ` AND r.${quoteColumn(CREATED.name)} = held.record_created` : "";
  return database.write(async (transaction) => {
    // A policy that hides records then raises an error, rather than make them seem deleted.
    await transaction.query({ text: "SET LOCAL row_security = off", values: [] });
    const [[found] = []] = await transaction.query({
      text: "SELECT to_regclass($1)::text",
      values: [table],
    });
    if (!found && recorded === "true") return 0;
    const gone = found
      ? `NOT EXISTS (SELECT FROM ${table} r WHERE r.id = held.record${sameRecord})`
      : `NOT ${RECORDED}`;
    // The name is tested again under the table's lock, since a release may have passed it on. A row
    // that is replaced meanwhile has another ctid, and so is spared.
    const rows = await transaction.query({
      text: `DELETE FROM ${holder} WHERE ctid = ANY(ARRAY(
          SELECT held.ctid FROM ${holder} held JOIN _selvage.type_ids known ON known.id = held.type
          WHERE known.id = $1 AND known.name = $2 AND ${gone} LIMIT ${BATCH}))
        RETURNING record`,
      values: [id, name],
    });
    return rows.length;
  });
}

/** `holder` has the columns `type` and `record`. One type's failure does not hold up the others. */
export async function deleteOrphans(
  database: Database,
  holder: string,
  signal: AbortSignal,
): Promise<void> {
  const types = await database.read({
    text: `SELECT id, namespace, name, (${RECORDED})::text FROM _selvage.type_ids known
      WHERE EXISTS (SELECT FROM ${holder} WHERE type = known.id) ORDER BY id`,
    values: [],
  });
  const failures: string[] = [];
  for (const known of types as Known[]) {
    try {
      while (!signal.aborted && (await deleteBatch(database, holder, known)) === BATCH);
    } catch (error) {
      failures.push(`${known[1]}/${known[2]}: ${describeFailure(error)}`);
    }
  }
  if (failures.length > 0) throw new Error(failures.join("; "));
}
