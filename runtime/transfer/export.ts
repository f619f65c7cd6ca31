// Writes the records that a caller may read, as they all were at one moment.
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { quoteTable } from "../../model/sql-names.js";
import { parseExactJson, stringifyExactJson } from "../../model/values/exact-json.js";
import type { Row } from "../database/connection-pool.js";
import { allOf, Parameters, type Statement } from "../database/statement.js";
import { permissionDenied } from "../errors.js";
import type { ActingContext } from "../graphql/root-field.js";
import type { Invocation } from "../logic/invocation.js";
import { ruleSql } from "../permissions/rule.js";
import { CREATED, nestedValue, ROOT_ROW, rowSource, valueJson } from "../read/columns.js";
import { type Filter, filterSql } from "../read/filter.js";
import { declaredPart } from "../write/stored-record.js";
import type { Format } from "./options.js";
import { inOneTransaction } from "./transaction.js";
import { guardFormula } from "./values/formulas.js";
import { isShortened } from "./values/numbers.js";

export interface ExportOptions {
  format: Format;
  /** Starts with a byte-order mark, by which Excel knows UTF-8. */
  bom?: boolean;
  /** A coerced `TQueryInput`. Without one, every readable record is written. */
  filter?: Filter;
  signal?: AbortSignal;
  onProgress?: (rows: number) => void;
}

/** The first fetch is small, and later ones are sized from how long its rows were. */
const FETCH = { first: 20, most: 2000, characters: 2_000_000 };
/** A spreadsheet may split at any of these, and an import trims spaces that are not in quotes. */
const NEEDS_QUOTES = /[",;\t|\r\n]|^\s|\s$|^$/;

interface Layout {
  start: string;
  row: (values: Row, index: number) => string;
  end: string;
}

function csvCell({ type, array }: Field, json: string | null): string {
  if (json === null) return "";
  const isText = !array && (type === "string" || type === "enum");
  if (!isText && !array && type !== "nested")
    return json.startsWith('"') ? json.slice(1, -1) : json;
  const text = isText ? guardFormula(JSON.parse(json) as string) : json;
  return NEEDS_QUOTES.test(text) || isShortened(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function layoutOf(format: Format, fields: Field[]): Layout {
  const keys = fields.map(({ name }) => JSON.stringify(name));
  const object = (values: Row): string =>
    `{${keys.map((key, at) => `${key}:${values[at] ?? "null"}`).join()}}`;
  switch (format) {
    case "jsonl":
      return { start: "", row: (values) => `${object(values)}\n`, end: "" };
    case "json":
      return {
        start: "[",
        row: (values, index) => `${index > 0 ? "," : ""}\n${object(values)}`,
        end: "\n]\n",
      };
    case "csv":
      return {
        start: `${fields.map(({ name }) => name).join()}\r\n`,
        row: (values) =>
          `${fields.map((field, at) => csvCell(field, values[at] ?? null)).join()}\r\n`,
        end: "",
      };
  }
}

/** A stored object may have members that the app no longer declares. */
function withDeclaredMembers(fields: Field[], values: Row): Row {
  return fields.map((field, at) => {
    const json = values[at] ?? null;
    if (json === null || field.type !== "nested") return json;
    return stringifyExactJson(
      declaredPart([field], { [field.name]: parseExactJson(json) })[field.name],
    );
  });
}

function exportedFields(type: TypeDefinition): Field[] {
  return [ID_FIELD, ...type.fields];
}

function cursorStatement(
  { access, tables }: ActingContext,
  type: TypeDefinition,
  filter: Filter | undefined,
): Statement {
  access.requireUse(type, "read");
  const rule = access.records(type, "read");
  // An empty file would pass for a type without records.
  if (rule === false) throw permissionDenied("read", type.name);
  const row = rowSource(ROOT_ROW);
  const values = exportedFields(type).map((field) =>
    valueJson(field, field.type === "nested" ? nestedValue(field, row(field)) : row(field), true),
  );
  const parameters = new Parameters();
  const readable = ruleSql(rule, ROOT_ROW, parameters);
  const matches = filterSql(type, filter, { row: ROOT_ROW, readable, parameters });
  const conditions = allOf([tables.guard, readable, matches]);
  const select = `SELECT ${values.join(", ")} FROM ${quoteTable(type)} ${ROOT_ROW} WHERE ${conditions} ORDER BY ${row(CREATED)}, ${row(ID_FIELD)}`;
  return parameters.statement(`DECLARE exported NO SCROLL CURSOR FOR ${select}`);
}

/** Rejects as `exportRows` would for want of permission or for a bad filter, and reads no record. */
export function checkExport(
  invocation: Invocation,
  type: TypeDefinition,
  filter: Filter | undefined,
): Promise<void> {
  return invocation.revision.act(invocation, (context) => {
    const cursor = cursorStatement(context, type, filter);
    return inOneTransaction(context, async (transaction) => {
      await transaction.query(cursor);
    });
  });
}

/** Sends the text a piece at a time, waiting for each `send`, and gives the number of records. */
export function exportRows(
  invocation: Invocation,
  type: TypeDefinition,
  send: (text: string) => Promise<void>,
  { format, bom, filter, signal, onProgress }: ExportOptions,
): Promise<number> {
  return invocation.revision.act(invocation, async (context) => {
    const fields = exportedFields(type);
    const cursor = cursorStatement(context, type, filter);
    const layout = layoutOf(format, fields);
    let count = 0;
    await inOneTransaction(context, async (transaction) => {
      // A cursor sees the table as it was when it was declared.
      await transaction.query(cursor);
      let text = (bom ? "\uFEFF" : "") + layout.start;
      for (let wanted = FETCH.first; ;) {
        signal?.throwIfAborted();
        const rows = await transaction.query({ text: `FETCH ${wanted} FROM exported`, values: [] });
        for (const one of rows) text += layout.row(withDeclaredMembers(fields, one), count++);
        const last = rows.length < wanted;
        await send(last ? text + layout.end : text);
        onProgress?.(count);
        if (last) return;
        wanted = Math.min(
          FETCH.most,
          wanted * 4,
          Math.ceil((wanted * FETCH.characters) / text.length),
        );
        text = "";
      }
    });
    return count;
  });
}
