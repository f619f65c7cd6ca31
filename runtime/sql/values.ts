// Values on their way between a script and its SQL.
import { Decimal } from "decimal.js";
import { isObject, type Value } from "../../model/values/value.js";
import type { QueryResult } from "../../sandbox/functions/host.js";
import { invalid } from "./parse.js";
import type { SqlResult } from "./rows.js";

export function toParameter(value: unknown): Value {
  if (value instanceof Date) {
    if (Number.isNaN(value.getTime())) throw invalid("A value is an invalid Date.");
    return value.toISOString();
  }
  if (value instanceof Uint8Array) throw invalid("A value cannot be bytes: store them as a file.");
  if (typeof value === "bigint") return new Decimal(value.toString());
  if (typeof value === "number" && !Number.isFinite(value)) {
    throw invalid(`A value cannot be ${value}.`);
  }
  if (Array.isArray(value)) return value.map(toParameter);
  if (!isObject(value)) return (value ?? null) as Value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, toParameter(item)]));
}

function toDates(value: Value): unknown {
  if (Array.isArray(value)) return value.map(toDates);
  if (typeof value !== "string") return value;
  // JavaScript would take a time without an offset for a local one.
  return new Date(/T[\d:.]+$/.test(value) ? `${value}Z` : value);
}

export function toQueryResult({ command, rowCount, columns, rows }: SqlResult): QueryResult {
  const objectOf = (row: Value[]): Record<string, unknown> =>
    Object.fromEntries(
      columns.map(({ name, dates }, at) => [name, dates ? toDates(row[at] ?? null) : row[at]]),
    );
  return { command, rowCount, rows: rows.map(objectOf) };
}
