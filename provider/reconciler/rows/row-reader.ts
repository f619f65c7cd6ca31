import type { Queryable } from "../../../catalog/connection.js";
import type { StoredField } from "../../../catalog/tables.js";
import { quoteColumn } from "../../../model/sql-names.js";
import { parseExactJson } from "../../../model/values/exact-json.js";
import { SCALARS } from "../../../model/values/scalars.js";
import type { Value, Values } from "../../../model/values/value.js";
import type { RowSource } from "../plan/plan.js";

/** Small enough that writing a batch holds its rows for a few milliseconds. */
export const BATCH_SIZE = 250;

/** A record in wire form, by the names that its columns have now. */
export type Row = Values & { id: string };

/** A value that was stored by hand and has no wire form stays as PostgreSQL spells it. */
function inWireForm(value: Value, field: StoredField): Value {
  if (value === null || field.type === "nested") return value;
  if (Array.isArray(value)) return value.map((item) => inWireForm(item, field));
  return SCALARS[field.type].read(value, field) ?? value;
}

function columnsOf({ stored, fills }: RowSource): StoredField[] {
  return [
    ...stored,
    ...fills.flatMap(({ priors = [] }) =>
      priors.map(({ before, column }) => ({ ...before, name: column })),
    ),
  ];
}

async function readRows(
  db: Queryable,
  work: RowSource,
  where: string,
  parameter: unknown,
): Promise<Row[]> {
  const columns = columnsOf(work);
  const values = columns.map(({ name }) => `to_json(${quoteColumn(name)})`).join(", ");
  const { rows } = await db.query<{ id: string; json: string }>(
    `SELECT id, array_to_json(ARRAY[${values}]::json[])::text AS json FROM ${work.table} WHERE ${where}`,
    [parameter],
  );
  return rows.map(({ id, json }) => {
    const stored = parseExactJson(json) as Value[];
    const entries = columns.map((field, at) => [field.name, inWireForm(stored[at] ?? null, field)]);
    return { ...(Object.fromEntries(entries) as Values), id };
  });
}

/** The batch that follows the row `after`, in the order of ids. */
export function readRowsAfter(
  db: Queryable,
  work: RowSource,
  after: string | undefined,
): Promise<Row[]> {
  const where = after === undefined ? "$1::uuid IS NULL" : "id > $1";
  return readRows(db, work, `${where} ORDER BY id LIMIT ${BATCH_SIZE}`, after);
}

export function readRowsById(db: Queryable, work: RowSource, ids: string[]): Promise<Row[]> {
  return readRows(db, work, "id = ANY($1)", ids);
}
