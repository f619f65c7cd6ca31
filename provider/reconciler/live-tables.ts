import type { Queryable } from "../../catalog/connection.js";
import { MANAGED_PREFIX, quoteName, WATCH_TRIGGER } from "../../model/sql-names.js";

export interface LiveColumn {
  name: string;
  type: string;
  notNull: boolean;
  default: string | null;
}

export interface LiveIndex {
  name: string;
  columns: string[];
  unique: boolean;
  /** False after a concurrent build that did not finish. */
  valid: boolean;
  /** A B-tree over whole columns and all rows, as Selvage builds them. */
  plain: boolean;
}

export interface LiveConstraint {
  name: string;
  kind: "p" | "f" | "c";
  columns: string[];
  validated: boolean;
  /** A check's expression, in PostgreSQL's spelling. */
  expression: string | null;
  references: { schema: string; table: string; columns: string[]; plain: boolean } | null;
}

export interface LiveSequence {
  name: string;
  /** The column that owns it. */
  column: string;
  start: string;
  max: string;
  /** Null before the first draw, or when the role may not read it. */
  last: string | null;
  /** Counts up by one and never wraps. */
  plain: boolean;
}

/** A relation as `pg_catalog` has it, with the indexes, constraints and sequences that are ours. */
export interface LiveTable {
  schema: string;
  name: string;
  bytes: number;
  columns: LiveColumn[];
  indexes: LiveIndex[];
  constraints: LiveConstraint[];
  sequences: LiveSequence[];
  /** The triggers of a deploy, which is under way or was cut short. */
  watchers: string[];
  /** The user's own objects that depend on one of its columns. */
  dependents: { column: string; description: string }[];
}

export function columnNames(relation: string, numbers: string): string {
  return `ARRAY(
    SELECT (SELECT a.attname FROM pg_attribute a WHERE a.attrelid = ${relation} AND a.attnum = number)
    FROM unnest(${numbers}) WITH ORDINALITY AS key(number, position)
    WHERE number <> 0 ORDER BY position)`;
}

export function jsonList(query: string): string {
  return `(SELECT coalesce(json_agg(item), '[]') FROM (${query}) item)`;
}

const COLUMNS = `
  SELECT attname AS name, format_type(atttypid, atttypmod) AS type, attnotnull AS "notNull",
    pg_get_expr(adbin, adrelid) AS default
  FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

const INDEXES = `
  SELECT i.relname AS name, ${columnNames("t.oid", "indkey::int2[]")} AS columns,
    indisunique AS unique, indisvalid AS valid,
    indexprs IS NULL AND indpred IS NULL AND am.amname = 'btree' AS plain
  FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_am am ON am.oid = i.relam
  WHERE indrelid = t.oid AND NOT indisprimary AND starts_with(i.relname, $3) ORDER BY i.relname`;

const CONSTRAINTS = `
  SELECT conname AS name, contype AS kind, ${columnNames("t.oid", "conkey")} AS columns,
    convalidated AS validated, pg_get_expr(conbin, conrelid) AS expression,
    (SELECT json_build_object('schema', fn.nspname, 'table', f.relname,
       'columns', ${columnNames("confrelid", "confkey")},
       'plain', confdeltype = 'a' AND confupdtype = 'a')
     FROM pg_class f JOIN pg_namespace fn ON fn.oid = f.relnamespace
     WHERE f.oid = confrelid) AS references
  FROM pg_constraint
  WHERE conrelid = t.oid AND (contype = 'p' OR contype IN ('f', 'c') AND starts_with(conname, $3))
  ORDER BY conname`;

const SEQUENCES = `
  SELECT s.relname AS name,
    (SELECT attname FROM pg_attribute WHERE attrelid = t.oid AND attnum = refobjsubid) AS column,
    seqstart::text AS start, seqmax::text AS max,
    CASE WHEN has_sequence_privilege(seqrelid, 'SELECT, USAGE')
      THEN pg_sequence_last_value(seqrelid)::text END AS last,
    seqincrement = 1 AND NOT seqcycle AS plain
  FROM pg_depend JOIN pg_sequence ON seqrelid = objid JOIN pg_class s ON s.oid = objid
  WHERE classid = 'pg_class'::regclass AND refclassid = 'pg_class'::regclass AND refobjid = t.oid
    AND starts_with(s.relname, $3) ORDER BY s.relname`;

// Nearly all that depends on a column is ours, so that is ruled out before anything is looked up.
const DEPENDENTS = `
  SELECT DISTINCT attname AS column,
    regexp_replace(pg_describe_object(classid, objid, 0), '^rule _RETURN on ', '') AS description
  FROM (
    SELECT classid, objid,
      (SELECT attname FROM pg_attribute WHERE attrelid = t.oid AND attnum = refobjsubid)
    FROM pg_depend
    WHERE refclassid = 'pg_class'::regclass AND refobjid = t.oid AND refobjsubid <> 0
      AND NOT CASE classid
        WHEN 'pg_class'::regclass THEN (SELECT starts_with(relname, $3) FROM pg_class WHERE oid = objid)
        WHEN 'pg_trigger'::regclass THEN (SELECT starts_with(tgname, $3) FROM pg_trigger WHERE oid = objid)
        WHEN 'pg_constraint'::regclass THEN
          (SELECT contype = 'n' OR starts_with(conname, $3) FROM pg_constraint WHERE oid = objid)
        ELSE false END
    OFFSET 0) dependent
  WHERE attname NOT IN ('id', '_created') ORDER BY 1, 2`;

// Any kind of relation is read, since a view or an index would take a table's name just as well.
const TABLES = `
  SELECT n.nspname AS schema, t.relname AS name, pg_relation_size(t.oid)::float8 AS bytes,
    ${jsonList(COLUMNS)} AS columns, ${jsonList(INDEXES)} AS indexes,
    ${jsonList(CONSTRAINTS)} AS constraints, ${jsonList(SEQUENCES)} AS sequences,
    ARRAY(SELECT tgname::text FROM pg_trigger
      WHERE tgrelid = t.oid AND starts_with(tgname, '${WATCH_TRIGGER}') ORDER BY 1) AS watchers,
    ${jsonList(DEPENDENTS)} AS dependents
  FROM unnest($1::text[], $2::text[]) AS wanted(schema, name)
  JOIN pg_namespace n ON n.nspname = wanted.schema::name
  JOIN pg_class t ON t.relnamespace = n.oid AND t.relname = wanted.name::name`;

/** The tables among `wanted` that exist, by quoted and qualified name. */
export async function readLiveTables(
  db: Queryable,
  wanted: { schema: string; name: string }[],
): Promise<Map<string, LiveTable>> {
  const { rows } = await db.query<LiveTable>(TABLES, [
    wanted.map(({ schema }) => schema),
    wanted.map(({ name }) => name),
    MANAGED_PREFIX,
  ]);
  return new Map(rows.map((row) => [`${quoteName(row.schema)}.${quoteName(row.name)}`, row]));
}
