import type { Field, Script } from "../model/manifest.js";
import { memberKey } from "../model/members.js";
import type { Queryable } from "./connection.js";

/** A `convert` that has run, and the kind of value that it was given. */
export interface Conversion {
  script: Script;
  from: Pick<Field, "type" | "array" | "scale">;
}

/** What decides how a field's values are stored, and the rename hint that it was released with. */
export interface StoredField extends Pick<
  Field,
  "name" | "type" | "array" | "scale" | "required" | "values" | "foreignKey" | "renamedFrom"
> {
  fields?: StoredField[];
  /** The hash of a `convert` that has done its work, and must not run on its own results. */
  converted?: string;
  /** The hash of a `convert` that is released, and has yet to run. */
  waiting?: string;
  /** The conversions that values have been through, as of each revision that changed that. */
  history?: { revision: number; conversions: Conversion[] }[];
  /** No longer declared. */
  retained?: true;
}

/** A column that a release set aside, with the values as they were before it. */
export interface PriorColumn {
  /** The column's own name. */
  column: string;
  /** The field that it belonged to, by today's name; `column` while that field is displaced. */
  field: string;
  revision: number;
  before: StoredField;
  /** What the values were converted to, with the hints that did it; absent if they were not. */
  after?: Field;
  /** If that release was a rollback: the revision that it went back to. */
  backTo?: number;
}

/** The record that Selvage made a table. It outlives the type, as the data does. */
export interface TableRecord {
  namespace: string;
  name: string;
  /** The hint that the type was last released with. */
  renamedFrom: string | null;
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
    `SELECT namespace, name, renamed_from AS "renamedFrom", released_fields AS "releasedFields",
       staged_fields AS "stagedFields", prior_columns AS "priorColumns"
     FROM _selvage.tables
     WHERE $1::text[] IS NULL OR name = ANY($1) OR substring(name FROM '^(.*)_before_[0-9]+$') = ANY($1)
     ORDER BY namespace, name`,
    [names],
  );
  return new Map(rows.map((record) => [memberKey("type", record), record]));
}

export async function writeTableRecord(db: Queryable, record: TableRecord): Promise<void> {
  const { namespace, name, renamedFrom, releasedFields, stagedFields, priorColumns } = record;
  await db.query(
    `INSERT INTO _selvage.tables
       (namespace, name, renamed_from, released_fields, staged_fields, prior_columns)
     VALUES ($1, $2, $3, $4, $5, $6)
     ON CONFLICT (namespace, name) DO UPDATE SET renamed_from = excluded.renamed_from,
       released_fields = excluded.released_fields, staged_fields = excluded.staged_fields,
       prior_columns = excluded.prior_columns`,
    [
      namespace,
      name,
      renamedFrom,
      releasedFields && JSON.stringify(releasedFields),
      stagedFields,
      JSON.stringify(priorColumns),
    ],
  );
}

export async function deleteTableRecord(
  db: Queryable,
  { namespace, name }: Pick<TableRecord, "namespace" | "name">,
): Promise<void> {
  await db.query("DELETE FROM _selvage.tables WHERE namespace = $1 AND name = $2", [
    namespace,
    name,
  ]);
}
