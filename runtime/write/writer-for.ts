import type { Transaction } from "../database/database.js";
import type { ActingContext } from "../graphql/root-field.js";
import { RecordWriter } from "./record-writer.js";

/** A writer with the context's rights, whose writes publish their events. */
export function writerFor(context: ActingContext, transaction: Transaction): RecordWriter {
  const { tables, access, invocation } = context;
  return new RecordWriter(tables, access, context.scripts(), transaction, invocation);
}
