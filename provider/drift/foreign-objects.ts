import type { Queryable } from "../../catalog/connection.js";
import type { TableRecord } from "../../catalog/tables.js";
import {
  columnName,
  MANAGED_PREFIX,
  schemaName,
  SHADOW_PREFIX,
  SYSTEM_COLUMNS,
  tableName,
} from "../../model/sql-names.js";

/** Something in an app's schemas that Selvage did not make. */
export interface ForeignObject {
  kind: string;
  /** Qualified, as PostgreSQL writes it. */
  name: string;
}

// A foreign table's own columns and indexes are not listed, nor is what an extension brings.
const FOREIGN_OBJECTS = `
  WITH schemas AS (SELECT oid FROM pg_namespace WHERE nspname = ANY($1)),
  ours AS (
    SELECT t.oid, columns
    FROM json_to_recordset($2) AS wanted(schema text, name text, columns text[])
    JOIN pg_namespace n ON n.nspname = wanted.schema
    JOIN pg_class t ON t.relnamespace = n.oid AND t.relname = wanted.name),
  found(catalog, id, part, kind) AS (
    SELECT tableoid, oid, 0, NULL FROM pg_class
    WHERE relnamespace IN (TABLE schemas) AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S')
      AND oid NOT IN (SELECT oid FROM ours) AND NOT (relkind = 'S' AND starts_with(relname, $3))
    UNION ALL SELECT 'pg_class'::regclass, attrelid, attnum, 'column'
    FROM pg_attribute JOIN ours ON ours.oid = attrelid
    WHERE attnum > 0 AND NOT attisdropped AND attname <> ALL(columns)
      AND NOT starts_with(attname, '${SHADOW_PREFIX}')
    UNION ALL SELECT i.tableoid, i.oid, 0, 'index'
    FROM pg_index JOIN ours ON ours.oid = indrelid JOIN pg_class i ON i.oid = indexrelid
    WHERE NOT starts_with(relname, $3)
      AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = i.oid AND contype <> 'f')
    UNION ALL SELECT c.tableoid, c.oid, 0, 'constraint'
    FROM pg_constraint c JOIN ours ON ours.oid = conrelid
    WHERE contype NOT IN ('n', 't') AND NOT starts_with(conname, $3)
    UNION ALL SELECT t.tableoid, t.oid, 0, 'trigger' FROM pg_trigger t JOIN ours ON ours.oid = tgrelid
    WHERE NOT tgisinternal AND NOT starts_with(tgname, $3)
    UNION ALL SELECT p.tableoid, p.oid, 0, 'policy' FROM pg_policy p JOIN ours ON ours.oid = polrelid
    UNION ALL SELECT tableoid, oid, 0, NULL FROM pg_proc WHERE pronamespace IN (TABLE schemas))
  SELECT coalesce(kind, object.type) AS kind, object.identity COLLATE "C" AS name
  FROM found, pg_identify_object(catalog, id, part) object
  WHERE NOT EXISTS (SELECT FROM pg_depend WHERE classid = catalog AND objid = id AND deptype = 'e')
  ORDER BY 1, 2`;

/** The columns that Selvage made in a table, apart from the shadows of a deploy under way. */
export function ownColumns({ releasedFields, stagedFields, priorColumns }: TableRecord): string[] {
  const fields = [...(releasedFields ?? []).map(({ name }) => name), ...stagedFields];
  return [
    ...["id", ...Object.values(SYSTEM_COLUMNS), ...fields].map(columnName),
    ...priorColumns.map(({ column }) => column),
  ];
}

export async function readForeignObjects(
  db: Queryable,
  namespaces: string[],
  records: TableRecord[],
): Promise<ForeignObject[]> {
  const ours = records
    .filter(({ namespace }) => namespaces.includes(namespace))
    .map((record) => ({
      schema: schemaName(record.namespace),
      name: tableName(record.name),
      columns: ownColumns(record),
    }));
  const { rows } = await db.query<ForeignObject>(FOREIGN_OBJECTS, [
    namespaces.map(schemaName),
    JSON.stringify(ours),
    MANAGED_PREFIX,
  ]);
  return rows;
}
