// Sort orders, and the cursors that mark a place in one. Nulls sort highest, as in PostgreSQL.
import { spellings } from "../../model/former-names.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { fieldOf, ID_FIELD } from "../../model/relations.js";
import { allOf, anyOf, type Parameters, quoteText } from "../database/statement.js";
import { badInput } from "../errors.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import { SCALARS } from "../../model/values/scalars.js";
import type { Value } from "../../model/values/value.js";
import { CREATED, type Source, valueJson } from "./columns.js";
import { concat } from "./template.js";

export interface SortKey {
  field: Field;
  descending: boolean;
  /** For a rank: the fields that are searched, and a hash of the texts. */
  search?: { fields: Field[]; hash: string };
}

export type OrderInput = ({ field: string; direction?: "Asc" | "Desc" | null } | null)[];

export const CREATION_ORDER: SortKey[] = [
  { field: CREATED, descending: false },
  { field: ID_FIELD, descending: false },
];

const STORED_TIME = /^(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?$|^24:00:00$/;

/** The result always holds `id`, so no two rows tie. */
export function sortKeys(type: TypeDefinition, order: OrderInput | null | undefined): SortKey[] {
  const keys = new Map<string, SortKey>();
  for (const item of order ?? []) {
    const field = item && fieldOf(type, item.field);
    if (field && !keys.has(field.name)) {
      keys.set(field.name, { field, descending: item.direction === "Desc" });
    }
  }
  if (keys.size === 0) return CREATION_ORDER;
  if (!keys.has("id")) keys.set("id", { field: ID_FIELD, descending: false });
  return [...keys.values()];
}

export function reversed(keys: SortKey[]): SortKey[] {
  return keys.map(({ field, descending }) => ({ field, descending: !descending }));
}

export function orderSql(keys: SortKey[], row: Source): string {
  return keys.map(({ field, descending }) => row(field) + (descending ? " DESC" : "")).join(", ");
}

function signedFields(keys: SortKey[]): Field[] {
  return [...keys.map(({ field }) => field), ...keys.flatMap(({ search }) => search?.fields ?? [])];
}

function signature(keys: SortKey[], names = signedFields(keys).map(({ name }) => name)): string {
  const order = names.map((name, index) => (keys[index]?.descending ? "-" : "") + name);
  return [...order, ...keys.flatMap(({ search }) => search?.hash ?? [])].join();
}

/** The JSON text of a row's cursor: base64 of the order's signature and the row's sort values. */
export function cursorJson(keys: SortKey[], row: Source): string {
  const values = keys.flatMap(({ field }) => {
    // A time keeps its seconds here, since a row written by other means may have them.
    const shown: Field = field.type === "time" ? { ...field, type: "string" } : field;
    return ["','", `coalesce(${valueJson(shown, row(field), true)}, 'null')`];
  });
  const list = concat([quoteText(`[${JSON.stringify(signature(keys))}`), ...values, "']'"]);
  return `('"' || replace(encode(convert_to(${list}, 'UTF8'), 'base64'), chr(10), '') || '"')`;
}

function sortValue(field: Field, value: Value | undefined): Value | undefined {
  if (value === null) return field.required ? undefined : null;
  if (field.type === "nested") return undefined;
  if (field.type === "time") {
    return typeof value === "string" && STORED_TIME.test(value) ? value : undefined;
  }
  return SCALARS[field.type === "enum" ? "string" : field.type].read(value, {});
}

export function decodeCursor(cursor: string, keys: SortKey[], argument: string): Value[] {
  let list: Value = null;
  try {
    list = parseExactJson(Buffer.from(cursor, "base64").toString());
  } catch {
    // Reported below, like any other text that is not a cursor.
  }
  const [order, ...given] = Array.isArray(list) ? list : [];
  const values = keys.map(({ field }, index) => sortValue(field, given[index]));
  // A cursor outlasts the renaming of its fields.
  const mixes = spellings(signedFields(keys));
  const known = mixes.some((names) => order === signature(keys, names));
  if (known && values.every((value) => value !== undefined)) return values;
  const what = keys.some(({ search }) => search) ? "order and search text" : "order";
  throw badInput(`${argument}: this is not a cursor of a list with this ${what}.`);
}

/** The rows that come strictly after the place that `values` marks. */
export function afterSql(
  keys: SortKey[],
  values: Value[],
  row: Source,
  parameters: Parameters,
): string {
  const marks = keys.map(({ field, descending }, index) => {
    const value = values[index] ?? null;
    const mark = value === null ? undefined : parameters.addValue(field, value);
    return { column: row(field), mark, descending, nullable: !field.required };
  });
  const [first] = marks;
  if (marks.every((key) => !key.nullable && key.descending === first?.descending)) {
    // A row comparison lets an index start at the mark.
    const [columns, places] = [marks.map((key) => key.column), marks.map((key) => key.mark)];
    return `(${columns.join(", ")}) ${first?.descending ? "<" : ">"} (${places.join(", ")})`;
  }
  const after = marks.reduceRight((rest, { column, mark, descending, nullable }) => {
    if (mark === undefined) {
      return anyOf([
        String(descending && `${column} IS NOT NULL`),
        `(${column} IS NULL AND ${rest})`,
      ]);
    }
    const nulls = nullable && !descending ? [`${column} IS NULL`] : [];
    const beyond = `${column} ${descending ? "<" : ">"} ${mark}`;
    return anyOf([beyond, ...nulls, `(${column} = ${mark} AND ${rest})`]);
  }, "false");
  if (first?.mark === undefined || (first.nullable && !first.descending)) return after;
  return allOf([`${first.column} ${first.descending ? "<=" : ">="} ${first.mark}`, after]);
}
