// What a database holds, in PostgreSQL's own words, read without any of the code under test.
import assert from "node:assert/strict";
import pg from "pg";

export interface Reader {
  query(text: string, values?: unknown[]): Promise<pg.QueryResultRow[]>;
}

interface SchemaItem {
  kind: "column" | "index" | "constraint" | "sequence" | "trigger" | "policy" | "view" | "function";
  table: string | null;
  name: string;
  line: string;
}

export async function readSchema(db: Reader) {
  const items = await db.query(`
    WITH shop AS (SELECT oid FROM pg_namespace WHERE nspname = 'shop'),
      c AS (SELECT * FROM pg_class WHERE relnamespace IN (TABLE shop))
    SELECT 'column' AS kind, relname AS table, attname AS name,
      concat_ws(' ', relname || '.' || attname, format_type(atttypid, atttypmod), attnotnull::text,
        pg_get_expr(adbin, adrelid)) AS line
    FROM pg_attribute JOIN c ON c.oid = attrelid
    LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
    WHERE relkind = 'r' AND attnum > 0 AND NOT attisdropped
    UNION ALL SELECT 'index', c.relname, i.relname, pg_get_indexdef(indexrelid) || ' ' || indisvalid
    FROM pg_index JOIN c ON c.oid = indrelid JOIN c i ON i.oid = indexrelid
    UNION ALL SELECT 'constraint', relname, conname, concat_ws(' ', relname, conname, pg_get_constraintdef(k.oid))
    FROM pg_constraint k JOIN c ON c.oid = conrelid WHERE contype <> 'n'
    UNION ALL SELECT 'sequence', NULL, relname, concat_ws(' ', relname, seqstart, seqmax, seqincrement, seqcycle)
    FROM pg_sequence JOIN c ON c.oid = seqrelid
    UNION ALL SELECT 'trigger', relname, tgname, pg_get_triggerdef(t.oid) || ' ' || tgenabled::text
    FROM pg_trigger t JOIN c ON c.oid = tgrelid WHERE NOT tgisinternal
    UNION ALL SELECT 'policy', relname, polname, concat_ws(' ', relname, polname, pg_get_expr(polqual, polrelid))
    FROM pg_policy JOIN c ON c.oid = polrelid
    UNION ALL SELECT 'view', NULL, relname, relname || pg_get_viewdef(oid) FROM c WHERE relkind IN ('v', 'm')
    UNION ALL SELECT 'function', NULL, proname, proname || ' ' || prosrc
    FROM pg_proc WHERE pronamespace IN (TABLE shop)`);
  return items as SchemaItem[];
}

const linesOf = (items: SchemaItem[]) => items.map(({ line }) => line).sort();

export async function describeSchema(db: Reader) {
  return linesOf(await readSchema(db));
}

export const isUsersOwn = ({ kind, name }: SchemaItem) =>
  kind !== "column" && !name.startsWith("sv_");

/**
 * Beside what was `built` directly, a changed schema may hold only the user's own objects and
 * retained data: whole tables, and columns with no rule on them, each with its serial.
 */
export function assertSameSchema(changed: SchemaItem[], built: SchemaItem[]) {
  const expected = new Set(linesOf(built));
  const has = (items: SchemaItem[], test: (column: SchemaItem) => boolean) =>
    items.some((item) => item.kind === "column" && test(item));
  const isKept = (item: SchemaItem) => {
    const { kind, table, name, line } = item;
    if (isUsersOwn(item)) return true;
    if (kind === "trigger" || kind === "function" || name.startsWith("_next_")) return false;
    if (kind === "sequence")
      return (
        has(changed, (column) => name === `sv_${column.table}_${column.name}_seq`) ||
        has(changed, (column) => column.table.includes("_before_"))
      );
    if (!has(built, (column) => column.table === table)) return true;
    const isDeclared = has(built, (column) => column.table === table && column.name === name);
    return kind === "column" && !isDeclared && / false( |$)/.test(line);
  };
  assert.deepEqual(
    linesOf(changed.filter((item) => expected.has(item.line) || !isKept(item))),
    linesOf(built),
  );
}

/** Each column's values in the order of ids, by `Table.column`. A `numeric` is given as text. */
export type Data = Record<string, unknown[]>;

export async function readData(db: Reader): Promise<Data> {
  const columns = await db.query(`
    SELECT relname, attname, CASE atttypid WHEN 'numeric'::regtype THEN '::text'
      WHEN 'numeric[]'::regtype THEN '::text[]' ELSE '' END AS cast
    FROM pg_attribute JOIN pg_class c ON c.oid = attrelid JOIN pg_namespace n ON n.oid = relnamespace
    WHERE nspname = 'shop' AND relkind = 'r' AND attnum > 0 AND NOT attisdropped`);
  const data: Data = {};
  for (const table of new Set(columns.map(({ relname }) => relname))) {
    const own = columns.filter(({ relname }) => relname === table);
    const lists = own.map(
      ({ attname, cast }) =>
        `coalesce(jsonb_agg(${pg.escapeIdentifier(attname)}${cast} ORDER BY id), '[]')`,
    );
    const [{ lists: found }] = await db.query(
      `SELECT to_jsonb(ARRAY[${lists}]) AS lists FROM shop.${pg.escapeIdentifier(table)}`,
    );
    own.forEach(({ attname }, index) => (data[`${table}.${attname}`] = found[index]));
  }
  return data;
}

/** The columns that clients can name, as opposed to those that a deploy sets aside. */
export function withoutSetAside(data: Data): Data {
  return Object.fromEntries(Object.entries(data).filter(([key]) => !/\._before_/.test(key)));
}

/** Every column's values must still be somewhere, whatever that is called now. */
export function assertNothingLost(before: Data, after: Data) {
  const kept = new Set(Object.values(after).map((values) => JSON.stringify(values)));
  const lost = Object.entries(before).filter(
    ([key, values]) =>
      !kept.has(JSON.stringify(values)) &&
      !values.every((value, row) => value === null || contains(after[key]?.[row], value)),
  );
  assert.deepEqual(lost, []);
}

/** A backfill may add to a value, by replacing its nulls. */
function contains(whole: unknown, part: unknown): boolean {
  if (part === null || typeof part !== "object") return part === null || whole === part;
  return Object.entries(part).every(([key, value]) => contains(whole?.[key], value));
}
