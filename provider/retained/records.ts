import { dropIdleClaims } from "../../catalog/claims.js";
import type { Queryable } from "../../catalog/connection.js";
import { clearJournal } from "../../catalog/journal.js";
import { deleteTableRecord, type StoredField, writeTableRecord } from "../../catalog/tables.js";
import { memberKey } from "../../model/members.js";
import type { Retained } from "./list.js";

function without(fields: StoredField[], gone: string[], holder = ""): StoredField[] {
  return fields
    .filter(({ name }) => !gone.includes(holder + name))
    .map((field) => ({
      ...field,
      fields: field.fields && without(field.fields, gone, `${holder}${field.name}.`),
    }));
}

/** Takes what is purged out of the catalog, so that its name is free again. */
export async function forget(db: Queryable, items: Retained[]): Promise<void> {
  for (const record of new Set(items.map((item) => item.record))) {
    const gone = items.filter((item) => item.record === record).map(({ path }) => path.join("."));
    if (gone.includes("")) {
      await deleteTableRecord(db, record);
      await clearJournal(db, [memberKey("type", record)]);
      await dropIdleClaims(db, [memberKey("type", record)]);
      continue;
    }
    await writeTableRecord(db, {
      ...record,
      releasedFields: record.releasedFields && without(record.releasedFields, gone),
      stagedFields: record.stagedFields.filter((name) => !gone.includes(name)),
      priorColumns: record.priorColumns.filter(({ column }) => !gone.includes(column)),
    });
  }
}
