// A retained member is a key inside the `jsonb` objects of a served column.
import pg from "pg";
import { quoteName } from "../../model/sql-names.js";
import type { Retained } from "./list.js";

/** A JSON path to the member's values. In lax mode a key is sought in each element of a list. */
export function memberPath({ path }: Retained): string {
  const keys = path.slice(1).map((name) => `.${JSON.stringify(name)}`);
  return pg.escapeLiteral(`lax $${keys.join("")}`);
}

export function holdsMember(item: Retained): string {
  return `jsonb_path_exists(${quoteName(item.column ?? "")}, ${memberPath(item)})`;
}

/** SQL for `value`, an object or a list of them, less the member at `path`. */
export function withoutMember(value: string, [head = "", ...rest]: string[]): string {
  const key = `${pg.escapeLiteral(head)}::text`;
  const strip = (object: string): string => {
    const stripped =
      rest.length === 0
        ? `${object} - ${key}`
        : `jsonb_set(${object}, ARRAY[${key}], ${withoutMember(`(${object} -> ${key})`, rest)})`;
    return `CASE WHEN jsonb_typeof(${object}) = 'object' AND ${object} ? ${key} THEN ${stripped} ELSE ${object} END`;
  };
  const list = `_list${rest.length}`;
  return `CASE WHEN jsonb_typeof(${value}) = 'array' THEN (SELECT coalesce(jsonb_agg(${strip(`${list}._item`)} ORDER BY ${list}._place), '[]') FROM jsonb_array_elements(${value}) WITH ORDINALITY AS ${list}(_item, _place)) ELSE ${strip(value)} END`;
}
