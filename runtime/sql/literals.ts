// A script's values go into SQL as quoted literals, whose type PostgreSQL takes from their place.
import { Decimal } from "decimal.js";
import type { Field } from "../../model/manifest.js";
import { columnType } from "../../model/sql-names.js";
import { stringifyExactJson } from "../../model/values/exact-json.js";
import { mismatch, SCALARS } from "../../model/values/scalars.js";
import { isObject, type Value } from "../../model/values/value.js";
import { quoteText } from "../database/statement.js";
import { invalid } from "./parse.js";

function textOf(value: Value): string {
  if (typeof value === "string") return value;
  if (!Array.isArray(value) || value.some(isObject)) return stringifyExactJson(value);
  const items = value.map((item) =>
    item === null ? "NULL" : `"${textOf(item).replace(/["\\]/g, "\\$&")}"`,
  );
  return `{${items.join(",")}}`;
}

function isFraction(value: Value): boolean {
  return value instanceof Decimal || (typeof value === "number" && value % 1 !== 0);
}

export function literal(value: Value): string {
  if (value === null) return "NULL";
  const text = textOf(value);
  if (SCALARS.string.read(text, {}) === undefined) {
    throw invalid(`A value must be ${SCALARS.string.expected({})}.`);
  }
  // Beside an integer column, a fraction of no type would have to be an integer.
  return isFraction(value) ? `(${quoteText(text)}::numeric)` : quoteText(text);
}

/** A value for a field. An object may also be given as its JSON text. */
export function fieldLiteral(field: Field, value: Value): string {
  // The cast would round it.
  if (field.type === "integer" && isFraction(value)) {
    throw invalid(`${field.name}: ${mismatch(SCALARS.integer.expected({}), value)}.`);
  }
  const asJson = field.type === "nested" && value !== null && typeof value !== "string";
  return `${literal(asJson ? stringifyExactJson(value) : value)}::${columnType(field)}`;
}
