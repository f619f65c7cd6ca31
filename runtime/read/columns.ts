// Where a field's value is found in SQL, and how it becomes JSON text in the wire form.
import type { Field } from "../../model/manifest.js";
import { columnType, quoteColumn, SYSTEM_COLUMNS } from "../../model/sql-names.js";
import { quoteText } from "../database/statement.js";
import { nullJson } from "./template.js";

export const CREATED: Field = { name: SYSTEM_COLUMNS.created, type: "datetime", required: true };
export const UPDATED: Field = { name: SYSTEM_COLUMNS.updated, type: "datetime" };
export const CREATED_BY: Field = { name: SYSTEM_COLUMNS.createdBy, type: "uuid" };
export const UPDATED_BY: Field = { name: SYSTEM_COLUMNS.updatedBy, type: "uuid" };
export const GRANTS: Field = { name: SYSTEM_COLUMNS.grants, type: "nested" };

/** The alias of the table that a root field reads or a write changes. */
export const ROOT_ROW = "t0";

/** Gives a field's value as an expression of its column type, in a row or a nested object alike. */
export type Source = (field: Field) => string;

export function rowSource(alias: string): Source {
  return (field) => `${alias}.${quoteColumn(field.name)}`;
}

/** `jsonb` has a null of its own, and a member may be left from a time when it had another type. */
function ofJsonType(json: string, type: string, value: string): string {
  return `CASE WHEN jsonb_typeof(${json}) = '${type}' THEN ${value} END`;
}

export function objectSource(object: string): Source {
  return (member) => {
    const key = quoteText(member.name);
    const json = `(${object}->${key})`;
    if (member.type === "nested") return json;
    const type = columnType({ type: member.type, scale: member.scale });
    if (!member.array) return `(${object}->>${key})::${type}`;
    // A bare alias would lose to an outer column of its name, such as an enclosing list's `item`.
    const items = `ARRAY(SELECT item::${type} FROM jsonb_array_elements_text(${json}) AS member(item))`;
    return `(${ofJsonType(json, "array", items)})`;
  };
}

/** A nested field's value if it has the declared shape, and otherwise null. */
export function nestedValue(field: Field, json: string): string {
  return `(${ofJsonType(json, field.array ? "array" : "object", json)})`;
}

/** A `FROM` item with a row for each element, in order. The element is `alias.item`. */
export function elementsOf(field: Field, value: string, alias: string): string {
  const rows =
    field.type === "nested"
      ? `jsonb_array_elements(${nestedValue(field, value)})`
      : `unnest(${value})`;
  return `${rows} AS ${alias}(item)`;
}

/** Null for null. None of these forms depends on the session's time zone or `DateStyle`. */
function scalarJson({ type }: Field, value: string): string {
  switch (type) {
    // These need no escaping, and `to_json` looks its argument's type up at every call.
    case "integer":
    case "boolean":
      return `(${value})::text`;
    case "uuid":
      return `('"' || (${value})::text || '"')`;
    case "float":
      return `to_json(trim_scale(${value}))::text`;
    case "decimal":
      return `to_json(${value}::text)::text`;
    case "time":
      return `to_json(left(${value}::text, 5))::text`;
    case "datetime":
      return `(rtrim(to_json(${value} AT TIME ZONE 'UTC')::text, '"') || 'Z"')`;
    case "nested":
      return `${value}::text`;
    default:
      return `to_json(${value})::text`;
  }
}

/** The JSON text of a field's value, or null. A nested value is given whole, as it is stored. */
export function valueJson(field: Field, value: string, nullItems: boolean): string {
  if (!field.array || field.type === "nested") return scalarJson(field, value);
  const item = `coalesce(${scalarJson(field, "list.item")}, ${nullJson(nullItems)})`;
  const items = `ARRAY(SELECT ${item} FROM ${elementsOf(field, value, "list")})`;
  return `CASE WHEN ${value} IS NOT NULL THEN '[' || array_to_string(${items}, ',') || ']' END`;
}
