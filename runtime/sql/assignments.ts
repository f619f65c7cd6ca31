// The values that a writing statement gives its fields. PostgreSQL computes them, and the write
// path stores them.
import type { Node } from "libpg-query";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { columnType } from "../../model/sql-names.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import { canonicalDateTime } from "../../model/values/temporal.js";
import { isObject, type Value, type Values } from "../../model/values/value.js";
import type { Row } from "../database/connection-pool.js";
import { valueJson } from "../read/columns.js";
import { expression } from "./expressions.js";
import { fieldLiteral } from "./literals.js";
import { invalid, only, refuseNode, unsupported } from "./parse.js";
import { pick, type Scope } from "./scope.js";
import { selectList } from "./select.js";

/** The driver ends the process on a text too long for a string. */
const MAX_VALUE_LENGTH = 32 * 1024 * 1024;

/** A field, and an expression of its column's type. */
export interface Assignment {
  field: Field;
  sql: string;
}

export function targetsOf(type: TypeDefinition, targets: Node[]): { field: Field; val?: Node }[] {
  const fields = new Set<Field>();
  return targets.map((target) => {
    if (!("ResTarget" in target)) throw refuseNode(target);
    const { name = "", val } = only(target.ResTarget, "name", "val");
    const field = pick([ID_FIELD, ...type.fields], name, "column");
    if (fields.size === fields.add(field).size) throw invalid(`"${name}" is assigned twice.`);
    return { field, val };
  });
}

export function assign(field: Field, node: Node | undefined, scope: Scope): Assignment {
  // No column has a default of its own: ids, serials and hooks fill what is null.
  if (node && "SetToDefault" in node) return { field, sql: fieldLiteral(field, null) };
  if (node && "ParamRef" in node) {
    return { field, sql: fieldLiteral(field, scope.compilation.value(node.ParamRef.number)) };
  }
  return { field, sql: `${expression(node, scope)}::${columnType(field)}` };
}

export function assignmentsIn(
  type: TypeDefinition,
  targets: Node[] = [],
  scope: Scope,
): Assignment[] {
  return targetsOf(type, targets).map(({ field, val }) => {
    if (field === ID_FIELD) throw unsupported("Changing a record's id");
    return assign(field, val, scope);
  });
}

/** Selects the JSON of each value, or '' for one too long. `rest` follows the list that computes them. */
export function valuesSql(assignments: Assignment[], rest = ""): string {
  const cells = assignments.map(({ field }, at) => ({
    sql: valueJson(field, `given.c${at}`, true),
  }));
  const bounded = cells.map(
    (_, at) => `CASE WHEN length(c${at}) > ${MAX_VALUE_LENGTH} THEN '' ELSE c${at} END`,
  );
  // The offsets keep each value from being computed once for every mention.
  const given = `SELECT ${selectList(assignments)} ${rest} OFFSET 0`;
  return `SELECT ${bounded.join(", ")} FROM (SELECT ${selectList(cells)} FROM (${given}) given OFFSET 0) cells`;
}

/** A `Date` arrives as an instant. PostgreSQL cuts that to a day for a column, but not in an object. */
function withDays({ type, fields = [] }: Field, value: Value): Value {
  if (Array.isArray(value)) return value.map((item) => withDays({ name: "", type, fields }, item));
  if (type === "date" && typeof value === "string") {
    return canonicalDateTime(value)?.slice(0, 10) ?? value;
  }
  if (!isObject(value)) return value;
  const members = Object.entries(value).map(([key, item]) => {
    const member = fields.find(({ name }) => name === key);
    return [key, member ? withDays(member, item) : item] as const;
  });
  return Object.fromEntries(members);
}

export function valuesOf(assignments: Assignment[], row: Row): Values {
  const entries = assignments.map(({ field }, at) => {
    if (row[at] === "") {
      throw invalid(`The value for "${field.name}" is longer than ${MAX_VALUE_LENGTH} characters.`);
    }
    const [value = null] = parseExactJson(`[${row[at] ?? "null"}]`) as Value[];
    return [field.name, field.type === "nested" ? withDays(field, value) : value] as const;
  });
  return Object.fromEntries(entries);
}
