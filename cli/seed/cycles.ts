// Records that point at each other can only be created in one transaction.
import { fieldOf, TypeIndex } from "../../model/relations.js";
import { ApiError } from "../../runtime/errors.js";
import type { Invocation } from "../../runtime/logic/invocation.js";
import { BatchWriter } from "../../runtime/write/batch-writer.js";
import type { Change } from "../../runtime/write/record-writer.js";
import { checkTargets } from "../../runtime/write/references.js";
import type { InnerReference, Table, Tables } from "../../runtime/write/tables.js";
import { writerFor } from "../../runtime/write/writer-for.js";
import { seedFailure, type SeedRecord } from "./read.js";

/** With the keys that PostgreSQL would check only at the commit, and without naming the record. */
function withEveryKey(tables: Tables, { type }: SeedRecord): Table {
  const index = new TypeIndex(tables.types);
  const references = type.fields.flatMap((field): InnerReference[] => {
    const target = field.foreignKey && index.find(type.namespace, field.foreignKey.type);
    const key = target && fieldOf(target, field.foreignKey?.field ?? "id");
    return key && !target.extends ? [{ source: type, path: [field], target, key }] : [];
  });
  return { ...tables.of(type), references };
}

async function at({ place }: SeedRecord, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    // A conflict is not the record's fault, and has the transaction run again.
    if (!(error instanceof ApiError) || error.code === "CONFLICT") throw error;
    throw seedFailure(place, error.message, error);
  }
}

/** All or none. Gives how many were created, the others being repeats. */
export function createTogether(invocation: Invocation, records: SeedRecord[]): Promise<number> {
  return invocation.revision.act(invocation, (context) =>
    context.database.write(async (transaction) => {
      const { tables } = context;
      const writer = writerFor(context, transaction);
      await transaction.query({ text: "SET CONSTRAINTS ALL DEFERRED", values: [] });
      const stored = new Map<SeedRecord, Change>();
      for (const record of records) {
        await at(record, async () => {
          const change = await writer.prepareCreate(record.type, record.input);
          const batch = new BatchWriter(writer, tables, transaction, record.type);
          const refusal = (await batch.store([change])).get(change);
          if (!refusal) stored.set(record, change);
          else if (refusal.code !== "ALREADY_EXISTS") throw refusal;
        });
      }
      for (const [record, change] of stored) {
        await at(record, async () => {
          await checkTargets(transaction, withEveryKey(tables, record), change.record);
          await writer.finish(record.type, [change]);
        });
      }
      return stored.size;
    }),
  );
}
