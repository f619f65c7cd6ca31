// How a record's files are found in SQL.
import type { TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { Parameters, quoteText, type Statement } from "../database/statement.js";
import { CREATED, type Source } from "../read/columns.js";

/** One file field of one type. */
export interface FileSlot {
  type: TypeDefinition;
  name: string;
}

export const FILES_PATH = "/files/tailordb/";

export function typeIdSql({ namespace, name }: TypeDefinition): string {
  return `(SELECT id FROM _selvage.type_ids WHERE namespace = ${quoteText(namespace)} AND name = ${quoteText(name)})`;
}

/** Must come before the transaction locks any record, which is the order that a release keeps. */
export function registerType({ namespace, name }: TypeDefinition, guard: string): Statement {
  return {
    text: `INSERT INTO _selvage.type_ids (namespace, name) SELECT $1, $2 WHERE ${guard} ON CONFLICT DO NOTHING`,
    values: [namespace, name],
  };
}

/** Holds for the row of `_selvage.files`, called `file`, that belongs to the record in `row`. */
export function isFileOf({ type, name }: FileSlot, row: Source): string {
  return `file.type = ${typeIdSql(type)} AND file.record = ${row(ID_FIELD)} AND file.field = ${quoteText(name)} AND file.record_created = ${row(CREATED)}`;
}

export function fileExistsSql(slot: FileSlot, row: Source, exists: unknown): string {
  if (typeof exists !== "boolean") return "true";
  return `${exists ? "" : "NOT "}EXISTS (SELECT FROM _selvage.files file WHERE ${isFileOf(slot, row)})`;
}

/** Deletes one of a record's files, or all of them, and yields a row for each. */
export function deleteFiles(type: TypeDefinition, id: string, field?: string): Statement {
  const parameters = new Parameters();
  const only = field === undefined ? "" : ` AND field = ${parameters.add(field, "text")}`;
  return parameters.statement(
    `DELETE FROM _selvage.files WHERE type = ${typeIdSql(type)} AND record = ${parameters.add(id, "uuid")}${only} RETURNING field`,
  );
}

/** A file's path, up to its record's id. */
export function pathPrefix({ type, name }: FileSlot): string {
  return `${FILES_PATH}${[type.namespace, type.name, name].map(encodeURIComponent).join("/")}/`;
}
