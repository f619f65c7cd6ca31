// Tables that Selvage did not make.
import type { Queryable } from "../../../catalog/connection.js";
import { CATALOG_SCHEMA, quoteName } from "../../../model/sql-names.js";
import { jsonList, type LiveTable, readLiveTables } from "../live-tables.js";

interface Facts {
  schema: string;
  name: string;
  /** `pg_class.relkind`. */
  kind: string;
  inherits: boolean;
  rowSecurity: boolean;
  /** Whether the role that deploys may alter it. */
  alterable: boolean;
  /** The identity and generated columns, which refuse a value. */
  generated: string[];
  /** The columns with a collation of their own, which is given as SQL. */
  collations: { column: string; collation: string }[];
  /** The user's functions whose text has its name, which a rename does not follow. */
  namedIn: string[];
}

export type ExistingTable = LiveTable & Facts;

interface Place {
  schema: string;
  name: string;
}

export interface Search {
  ours: Place[];
  schema?: string;
  names?: string[];
  /** Only those whose primary key is `id uuid`, as it must be for adoption. */
  keyedById?: boolean;
}

const FACTS = `
  WITH functions AS MATERIALIZED (
    SELECT oid::regprocedure::text AS signature, prosrc FROM pg_proc
    WHERE pronamespace::regnamespace::text !~ '^(pg_|information_schema$|${CATALOG_SCHEMA})')
  SELECT nspname AS schema, relname AS name, relkind AS kind, relrowsecurity AS "rowSecurity",
    EXISTS (SELECT FROM pg_inherits WHERE t.oid IN (inhrelid, inhparent)) AS inherits,
    pg_has_role(relowner, 'USAGE') AS alterable,
    ARRAY(SELECT attname::text FROM pg_attribute
      WHERE attrelid = t.oid AND (attidentity <> '' OR attgenerated <> '')) AS generated,
    ${jsonList(`SELECT attname AS column, attcollation::regcollation::text AS collation
      FROM pg_attribute JOIN pg_type y ON y.oid = atttypid
      WHERE attrelid = t.oid AND attcollation <> typcollation`)} AS collations,
    ARRAY(SELECT signature FROM functions
      WHERE prosrc ~* ('\\m' || regexp_replace(relname::text COLLATE "default", '\\W', '.', 'g') || '\\M')
      ORDER BY 1) AS "namedIn"
  FROM (
    SELECT t.oid, nspname, relname, relkind, relrowsecurity, relowner
    FROM pg_class t JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT relispartition
      AND nspname !~ '^(pg_|information_schema$|${CATALOG_SCHEMA})'
      AND ($3::text IS NULL OR nspname = $3) AND ($4::text[] IS NULL OR relname = ANY($4))
      AND (nspname::text, relname::text) NOT IN (SELECT * FROM unnest($1::text[], $2::text[]))
    OFFSET 0) t
  WHERE NOT $5 OR EXISTS (
    SELECT FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
    WHERE indrelid = t.oid AND indisprimary AND attname = 'id' AND atttypid = 'uuid'::regtype)
  ORDER BY 1, 2`;

/** By quoted and qualified name. */
export async function readExistingTables(
  db: Queryable,
  { ours, schema, names, keyedById = false }: Search,
): Promise<Map<string, ExistingTable>> {
  const { rows } = await db.query<Facts>(FACTS, [
    ours.map((table) => table.schema),
    ours.map((table) => table.name),
    schema,
    names,
    keyedById,
  ]);
  const tables = new Map<string, ExistingTable>();
  if (rows.length === 0) return tables;
  const live = await readLiveTables(db, rows);
  for (const facts of rows) {
    const key = `${quoteName(facts.schema)}.${quoteName(facts.name)}`;
    const table = live.get(key);
    if (table) tables.set(key, { ...table, ...facts });
  }
  return tables;
}
