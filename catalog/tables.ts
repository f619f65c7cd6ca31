import type { Field, TypeDefinition } from "../model/manifest.js";
import { memberKey } from "../model/members.js";
import type { Queryable } from "./connection.js";

/** What decides how a field's values are stored. */
export interface StoredField extends Pick<
  Field,
  "name" | "type" | "array" | "scale" | "required" | "values"
> {
  fields?: StoredField[];
}

/** A column that a release set aside, with the values as they were before it. */
export interface PriorColumn {
  /** The column's own name. */
  column: string;
  /** The field that it belonged to, by today's name. */
  field: string;
  revision: number;
  before: StoredField;
  /** What the values were converted to, with the hints that did it; absent if they were not. */
  after?: Field;
}

/** The record that Selvage made a table. It outlives the type, as the data does. */
export interface TableRecord {
  namespace: string;
  name: string;
  /** Every field ever released, retained ones included; null until the type's first release. */
  releasedFields: StoredField[] | null;
  /** Fields that have a column but were never released, so that no client has written to them. */
  stagedFields: string[];
  priorColumns: PriorColumn[];
}

export async function readTableRecords(
  db: Queryable,
  names?: string[],
): Promise<Map<string, TableRecord>> {
  const { rows } = await db.query<TableRecord>(
    `SELECT namespace, name, released_fields AS "releasedFields", staged_fields AS "stagedFields",
       prior_columns AS "priorColumns"
     FROM _selvage.tables WHERE $1::text[] IS NULL OR name = ANY($1) ORDER BY namespace, name`,
    [names],
  );
  return new Map(rows.map((record) => [memberKey("type", record), record]));
}

function mergeFields(stored: StoredField[], declared: Field[]): StoredField[] {
  const current = declared.map(({ name, type, array, scale, required, values, fields }) => ({
    ...{ name, type, array, scale, required },
    values: values?.map(({ value }) => ({ value })),
    fields: fields && mergeFields(stored.find((old) => old.name === name)?.fields ?? [], fields),
  }));
  const retained = stored.filter((old) => !declared.some((field) => field.name === old.name));
  // Rows written from now on lack the retained fields.
  return [...current, ...retained.map((old) => ({ ...old, required: undefined }))];
}

async function writeTableRecord(
  db: Queryable,
  type: TypeDefinition,
  releasedFields: StoredField[] | null,
  fieldsWithColumns: string[],
): Promise<void> {
  const released = new Set(releasedFields?.map((field) => field.name));
  await db.query(
    `INSERT INTO _selvage.tables (namespace, name, released_fields, staged_fields)
     VALUES ($1, $2, $3, $4)
     ON CONFLICT (namespace, name) DO UPDATE SET released_fields = $3, staged_fields = $4`,
    [
      type.namespace,
      type.name,
      releasedFields && JSON.stringify(releasedFields),
      [...new Set(fieldsWithColumns)].filter((name) => !released.has(name)),
    ],
  );
}

export async function recordStagedTable(
  db: Queryable,
  type: TypeDefinition,
  before: TableRecord | undefined,
): Promise<void> {
  const names = [...(before?.stagedFields ?? []), ...type.fields.map((field) => field.name)];
  await writeTableRecord(db, type, before?.releasedFields ?? null, names);
}

export async function recordReleasedTable(
  db: Queryable,
  type: TypeDefinition,
  before: TableRecord | undefined,
): Promise<void> {
  const fields = mergeFields(before?.releasedFields ?? [], type.fields);
  await writeTableRecord(db, type, fields, before?.stagedFields ?? []);
}
