// A column's default as a create hook, since a type's table has none.
import type { Field } from "../../model/manifest.js";
import { json } from "../retained/typescript-declaration.js";

/** The value, as an expression in each language. */
export interface DefaultValue {
  typeScript: string;
  cel: string;
}

const NOW =
  /^(now\(\)|CURRENT_TIMESTAMP(\(\d\))?|(clock|statement|transaction)_timestamp\(\)|timezone\('(utc|UTC)'::text, now\(\)\)|\(now\(\) AT TIME ZONE '(utc|UTC)'::text\))$/;
/** As PostgreSQL prints a constant: bare, or quoted with a cast. */
const CONSTANT =
  /^(?:([\d.]+|true|false)|'((?:[^']|'')*)'::[a-z ]+(?:\(\d+(?:,\d+)?\))?(?:\[\])?)$/;

function literal(value: unknown): DefaultValue {
  const text = json(value);
  return { typeScript: text, cel: text };
}

/** Nothing for a default that only PostgreSQL can work out. */
export function defaultValue({ type, array }: Field, expression: string): DefaultValue | undefined {
  if (type === "datetime" && NOW.test(expression))
    return { typeScript: "new Date()", cel: "now()" };
  if (type === "date" && expression === "CURRENT_DATE") {
    return { typeScript: "new Date().toISOString().slice(0, 10)", cel: "date(today())" };
  }
  const [, bare, quoted] = CONSTANT.exec(expression) ?? [];
  const text = bare ?? quoted?.replaceAll("''", "'");
  if (text === undefined) return undefined;
  if (array) return text === "{}" ? literal([]) : undefined;
  if (type === "integer" || type === "boolean") return literal(JSON.parse(text));
  if (type === "decimal") return /^-?\d+(\.\d+)?$/.test(text) ? literal(text) : undefined;
  if (type === "date") return /^\d{4}-\d\d-\d\d$/.test(text) ? literal(text) : undefined;
  return type === "time" || type === "datetime" ? undefined : literal(text);
}
