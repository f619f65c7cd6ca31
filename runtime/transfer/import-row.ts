// A row whose cells have been read as values, on its way to becoming a record.
import type { TypeDefinition } from "../../model/manifest.js";
import { isObject, own, type Value, type Values } from "../../model/values/value.js";
import { ApiError } from "../errors.js";
import type { Column, Lookup } from "./columns.js";
import type { BadRow, Fault } from "./options.js";
import type { RawRow } from "./read/rows.js";
import type { CellReader } from "./values/cells.js";

/** A cell that names its targets by one of their unique fields. */
export interface Wanted {
  column: Column;
  lookup: Lookup;
  value: Value;
}

export interface ImportRow {
  line: number;
  input: Values;
  wanted: Wanted[];
  /** Cells that each set one member of a nested object. */
  members: [Column, Value][];
  columns: Column[];
  /** About how many characters it has. */
  size: number;
}

export function readRow({ line, cells, faults }: RawRow, reader: CellReader): ImportRow | BadRow {
  const row: ImportRow = { line, input: {}, wanted: [], members: [], columns: [], size: 0 };
  const found = [...faults];
  for (const cell of cells) {
    const { column, value: written } = cell;
    const { path, lookup } = column;
    row.columns.push(column);
    row.size += (typeof written === "string" ? written : JSON.stringify(written)).length;
    try {
      const value = reader.read(cell);
      if (lookup && value !== null) row.wanted.push({ column, lookup, value });
      else if (path.length > 1) row.members.push([column, value]);
      // An empty cell leaves a serial to be drawn, or as it is.
      else if (value !== null || !path[0].serial) row.input[path[0].name] = value;
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      found.push({ column: column.header, message: error.message.replace(/^(?:: |\.)/, "") });
    }
  }
  return found.length > 0 ? { line, faults: found } : row;
}

/** An object none of whose members has a value is null. */
function withMember(object: Value | undefined, [name, ...rest]: string[], value: Value): Value {
  if (name === undefined) return value;
  const before: Values = isObject(object) ? object : {};
  const after = { ...before, [name]: withMember(own(before, name), rest, value) };
  return Object.values(after).every((member) => member === null) ? null : after;
}

/** `before` has the values of the record that is updated, whose other members are kept. */
export function inputOf({ input, members }: ImportRow, before: Values): Values {
  if (members.length === 0) return input;
  const whole = { ...input };
  for (const [{ path }, value] of members) {
    const [{ name }, ...inner] = path;
    const object = own(Object.hasOwn(whole, name) ? whole : before, name);
    whole[name] = withMember(
      object,
      inner.map((member) => member.name),
      value,
    );
  }
  return whole;
}

/** The write path's messages name a field before anything else, which gives the column. */
export function faultOf(row: ImportRow, type: TypeDefinition, { message }: ApiError): Fault {
  const place = new RegExp(
    `^(?:(?:The [\\w ]+ of )?${type.name}\\.|${type.name} with this )?([\\w.[\\]]+)(?::| failed| already| and| \\()`,
  );
  const path = `${place.exec(message)?.[1] ?? ""}.`.replace(/\[\d+\]/g, "");
  const column = row.columns.find((one) =>
    path.startsWith(one.path.map(({ name }) => `${name}.`).join("")),
  );
  return column ? { column: column.header, message } : { message };
}
