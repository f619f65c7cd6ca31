// Foreign keys inside lists and nested objects. A writer locks the targets it points at, and a
// deleter looks for pointers only once it holds the row, so neither can slip past the other.
import { fieldError } from "../../model/api-errors.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import type { Transaction } from "../database/database.js";
import { Parameters } from "../database/statement.js";
import { ApiError } from "../errors.js";
import { ROOT_ROW, rowSource, valueJson } from "../read/columns.js";
import { parseExactJson, stringifyExactJson } from "../../model/values/exact-json.js";
import { isObject, itemsOf, own, type Value, type Values } from "../../model/values/value.js";
import type { InnerReference, Table } from "./tables.js";

const row = rowSource(ROOT_ROW);

export function missingTarget(
  place: string,
  fields: string[],
  target: string,
  key: string,
): ApiError {
  const reason = `there is no ${target} with this ${key}`;
  return fieldError("FOREIGN_KEY_VIOLATION", place, { fields, reason });
}

export function stillReferenced(type: TypeDefinition, place: string): ApiError {
  return new ApiError("FOREIGN_KEY_VIOLATION", `This ${type.name} is still referenced by ${place}`);
}

function placeOf({ source, path }: InnerReference): string {
  return [source, ...path].map(({ name }) => name).join(".");
}

/** The keys that a record holds, by their JSON text. */
function keysIn(record: Values | undefined, path: Field[]): Map<string, Value> {
  let values: Value[] = record ? [record] : [];
  for (const { name } of path) {
    values = values.flatMap((value) => (isObject(value) ? itemsOf(own(value, name)) : []));
  }
  return new Map(values.filter((key) => key !== null).map((key) => [stringifyExactJson(key), key]));
}

/** Where `holder` has any of `keys`, which are JSON texts. */
function pathsOf(keys: Set<string>, holder: Value, [field, ...rest]: Field[], at = ""): string[] {
  if (!field) return keys.has(stringifyExactJson(holder)) ? [at] : [];
  if (!isObject(holder)) return [];
  const path = at ? `${at}.${field.name}` : field.name;
  return itemsOf(own(holder, field.name)).flatMap((item, index) =>
    pathsOf(keys, item, rest, field.array ? `${path}[${index}]` : path),
  );
}

/** Checks the keys that `record` has gained since `previous`. */
export async function checkTargets(
  transaction: Transaction,
  table: Table,
  record: Values,
  previous?: Values,
): Promise<void> {
  for (const reference of table.references) {
    const { path, target, key } = reference;
    const held = keysIn(previous, path);
    const added = [...keysIn(record, path)].filter(([text]) => !held.has(text));
    if (added.length === 0) continue;
    const parameters = new Parameters();
    const keys = parameters.addValue(
      key,
      added.map(([, value]) => value),
    );
    const found = await transaction.query(
      parameters.statement(
        `SELECT ${valueJson(key, row(key), true)} FROM ${quoteTable(target)} ${ROOT_ROW} WHERE ${table.guard} AND ${row(key)} = ANY(${keys}) FOR KEY SHARE`,
      ),
    );
    if (new Set(found.flat()).size < added.length) {
      const missing = new Set(added.map(([text]) => text));
      for (const [json] of found) missing.delete(stringifyExactJson(parseExactJson(String(json))));
      throw missingTarget(
        placeOf(reference),
        pathsOf(missing, record, path),
        target.name,
        key.name,
      );
    }
  }
}

/** Checks that nothing points at a key which `previous` had, and `record` (if any) has not. */
export async function checkReferrers(
  transaction: Transaction,
  table: Table,
  previous: Values,
  record?: Values,
): Promise<void> {
  for (const reference of table.referrers) {
    const { source, path, key } = reference;
    const lost = own(previous, key.name) ?? null;
    if (lost === null) continue;
    if (record && stringifyExactJson(record[key.name]) === stringifyExactJson(lost)) continue;
    const [column] = path;
    const pattern = path.reduceRight<Value>((inner, field, depth) => {
      const value = field.array ? [inner] : inner;
      return depth === 0 ? value : { [field.name]: value };
    }, lost);
    const parameters = new Parameters();
    const found = await transaction.query(
      parameters.statement(
        `SELECT FROM ${quoteTable(source)} ${ROOT_ROW} WHERE ${table.guard} AND ${row(column)} @> ${parameters.addValue(column, pattern)} LIMIT 1`,
      ),
    );
    if (found.length > 0) throw stillReferenced(table.type, placeOf(reference));
  }
}
