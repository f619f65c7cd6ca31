// What a declaration repeats of a table, beyond its columns' types.
import type { Queryable } from "../../catalog/connection.js";
import { columnNames, jsonList } from "../reconciler/live-tables.js";

export interface TableDetails {
  name: string;
  description: string | null;
  comments: { column: string; text: string }[];
  /** Whole, valid B-tree indexes on plain columns, other than the primary key's. */
  indexes: { name: string; columns: string[]; unique: boolean }[];
  /** Those of one column, within the schema. `acts` if a delete changes this table's rows. */
  foreignKeys: { column: string; table: string; key: string; acts: boolean }[];
  /** Those of one column, in PostgreSQL's spelling. */
  checks: { column: string; expression: string }[];
  triggers: string[];
}

const FIRST_COLUMN = `(${columnNames("conrelid", "conkey")})[1]`;

const DETAILS = `
  SELECT relname AS name, obj_description(t.oid, 'pg_class') AS description,
    ${jsonList(`SELECT attname AS column, description AS text FROM pg_description
      JOIN pg_attribute ON attrelid = objoid AND attnum = objsubid
      WHERE objoid = t.oid AND classoid = 'pg_class'::regclass`)} AS comments,
    ${jsonList(`SELECT i.relname AS name, indisunique AS unique,
        ${columnNames("t.oid", "(indkey::int2[])[0:indnkeyatts - 1]")} AS columns
      FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_am am ON am.oid = i.relam
      WHERE indrelid = t.oid AND indisvalid AND NOT indisprimary AND amname = 'btree'
        AND indexprs IS NULL AND indpred IS NULL ORDER BY 1`)} AS indexes,
    ${jsonList(`SELECT ${FIRST_COLUMN} AS column, f.relname AS table,
        (${columnNames("confrelid", "confkey")})[1] AS key, confdeltype NOT IN ('a', 'r') AS acts
      FROM pg_constraint JOIN pg_class f ON f.oid = confrelid
      WHERE conrelid = t.oid AND contype = 'f' AND cardinality(conkey) = 1
        AND f.relnamespace = t.relnamespace ORDER BY conname`)} AS "foreignKeys",
    ${jsonList(`SELECT ${FIRST_COLUMN} AS column, pg_get_expr(conbin, conrelid) AS expression
      FROM pg_constraint
      WHERE conrelid = t.oid AND contype = 'c' AND convalidated AND cardinality(conkey) = 1`)} AS checks,
    ARRAY(SELECT tgname::text FROM pg_trigger WHERE tgrelid = t.oid AND NOT tgisinternal ORDER BY 1) AS triggers
  FROM pg_class t JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = $1 AND relkind = 'r'`;

/** By table name. */
export async function readDetails(
  db: Queryable,
  schema: string,
): Promise<Map<string, TableDetails>> {
  const { rows } = await db.query<TableDetails>(DETAILS, [schema]);
  return new Map(rows.map((row) => [row.name, row]));
}
