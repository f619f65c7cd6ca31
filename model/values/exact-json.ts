// JSON that keeps every digit. Node 20's `JSON.parse` does not show a reviver the source text.
import { randomUUID } from "node:crypto";
import { Decimal } from "decimal.js";
import { isObject, type Value } from "./value.js";

const MAY_LOSE_DIGITS = /[:,[]\s*-?(?:[\d.]{16}|[\d.]+[eE])/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** A JavaScript number where that spells the same value, and otherwise a `Decimal`. */
export function exactNumber(digits: string | Decimal): number | Decimal {
  const exact = new Decimal(digits);
  const rounded = exact.toNumber();
  return exact.equals(rounded) ? rounded : exact;
}

/** Parses an object or a list. */
export function parseExactJson(text: string): Value {
  // Parsed first in any case, so that the scan below only ever meets well-formed JSON.
  const plain = JSON.parse(text) as Value;
  if (!MAY_LOSE_DIGITS.test(text)) return plain;
  const mark = randomUUID();
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    token.startsWith('"') || typeof exactNumber(token) === "number" ? token : `"${mark}${token}"`,
  );
  if (marked.length === text.length) return plain;
  return JSON.parse(marked, (_key, item: unknown) =>
    typeof item === "string" && item.startsWith(mark) ? new Decimal(item.slice(mark.length)) : item,
  ) as Value;
}

export function stringifyExactJson(value: unknown): string {
  if (value instanceof Decimal) return value.toString();
  if (Array.isArray(value)) return `[${value.map(stringifyExactJson).join(",")}]`;
  if (!isObject(value)) return JSON.stringify(value ?? null);
  const members = Object.entries(value).map(
    ([key, item]) => `${JSON.stringify(key)}:${stringifyExactJson(item)}`,
  );
  return `{${members.join(",")}}`;
}
