import type { Queryable } from "../../catalog/connection.js";
import { MANAGED_PREFIX, quoteTable, SHADOW_PREFIX } from "../../model/sql-names.js";
import { ownColumns } from "../drift/foreign-objects.js";
import type { Retained } from "./list.js";

// What would be dropped with a table or column, or keep it from being dropped, and is not ours.
const DEPENDENTS = `
  WITH target AS (
    SELECT t.oid, t.reltype, a.attnum FROM pg_class t
    LEFT JOIN pg_attribute a ON a.attrelid = t.oid AND a.attname = $2
    WHERE t.oid = to_regclass($1) AND ($2 IS NULL OR a.attnum IS NOT NULL)),
  sequences AS (
    SELECT s.oid FROM target, pg_depend JOIN pg_class s ON s.oid = objid AND s.relkind = 'S'
    WHERE classid = 'pg_class'::regclass AND refclassid = classid AND refobjid = target.oid
      AND (attnum IS NULL OR refobjsubid = attnum))
  SELECT regexp_replace(pg_describe_object(classid, objid, objsubid), '^rule _RETURN on ', '') AS name
  FROM target, pg_depend
  LEFT JOIN pg_class r ON classid = r.tableoid AND objid = r.oid
  LEFT JOIN pg_constraint c ON classid = c.tableoid AND objid = c.oid
  LEFT JOIN pg_trigger g ON classid = g.tableoid AND objid = g.oid
  LEFT JOIN pg_attrdef d ON classid = d.tableoid AND objid = d.oid
  WHERE deptype IN ('n', 'a')
    AND (refclassid = 'pg_class'::regclass AND (refobjid IN (TABLE sequences)
        OR refobjid = target.oid AND (attnum IS NULL OR refobjsubid = attnum))
      OR refclassid = 'pg_type'::regclass AND refobjid = target.reltype AND attnum IS NULL)
    AND NOT starts_with(coalesce(r.relname, c.conname, g.tgname, ''), $3)
    AND c.contype IS DISTINCT FROM 'n'
    AND NOT coalesce(d.adrelid = target.oid AND (attnum IS NULL OR d.adnum = attnum), false)
  UNION
  SELECT pg_describe_object('pg_class'::regclass, attrelid, a.attnum)
  FROM target JOIN pg_attribute a ON attrelid = target.oid
  WHERE target.attnum IS NULL AND a.attnum > 0 AND NOT attisdropped
    AND attname <> ALL($4) AND NOT starts_with(attname, '${SHADOW_PREFIX}')
  ORDER BY 1`;

/** The user's own objects that stand in the way of dropping a table or column. */
export async function readDependents(db: Queryable, item: Retained): Promise<string[]> {
  const { rows } = await db.query<{ name: string }>(DEPENDENTS, [
    quoteTable(item.record),
    item.column,
    MANAGED_PREFIX,
    ownColumns(item.record),
  ]);
  return rows.map(({ name }) => name);
}
