// Reads a file once to learn how it is written, and again to write its rows in one transaction.
import { uniqueKeys } from "../../model/api-inputs.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import type { Transaction } from "../database/database.js";
import { badInput, permissionDenied } from "../errors.js";
import type { ActingContext } from "../graphql/root-field.js";
import type { Invocation } from "../logic/invocation.js";
import { Batches } from "./batches.js";
import { type Column, Columns } from "./columns.js";
import { readRow } from "./import-row.js";
import {
  type ByteSource,
  type ImportOptions,
  type ImportReport,
  UnreadableFile,
} from "./options.js";
import { openRows } from "./read/index.js";
import type { RowSource } from "./read/rows.js";
import { RowQueue } from "./row-queue.js";
import { inOneTransaction } from "./transaction.js";
import { CellReader } from "./values/cells.js";
import { Conventions } from "./values/conventions.js";

interface Survey {
  source: RowSource;
  reader: CellReader;
  total: number;
}

/** Thrown to roll the transaction back. */
class Undone extends Error {}

function upsertKey(type: TypeDefinition, wanted: string): Field[] {
  const namesOf = (key: Field[]): string[] => key.map(({ name }) => name);
  const keys = [...uniqueKeys(type)].map(([name, key]) => [name, [key].flat()] as const);
  const listed = wanted
    .split(",")
    .map((name) => name.trim())
    .sort()
    .join();
  const found = keys.find(
    ([name, key]) => name === wanted || namesOf(key).sort().join() === listed,
  );
  if (found) return found[1];
  const choices = keys.map(([, key]) => namesOf(key).join()).join("; ");
  throw badInput(`"${wanted}" is not a unique key of ${type.name}. Its keys are: ${choices}.`);
}

async function survey(
  bytes: ByteSource,
  columns: Columns,
  key: Field[] | undefined,
  options: ImportOptions,
): Promise<Survey> {
  const note = (text: string): void => options.onNote?.(text);
  const source = await openRows(bytes, columns, options, note);
  const conventions = new Conventions(options, source.delimiter);
  const reader = new CellReader(options, conventions, source.delimiter !== undefined);
  const seen = new Set<Column["path"][0]>();
  let total = 0;
  for await (const rows of source.rows()) {
    options.signal?.throwIfAborted();
    for (const row of rows) {
      conventions.observe(row);
      for (const { column } of row.cells) seen.add(column.path[0]);
    }
    total += rows.length;
    options.onProgress?.(total);
  }
  if (total > 0) columns.requireNamedHeaders();
  conventions.decide(note);
  const lacking = key?.find((field) => !seen.has(field));
  if (lacking && seen.size > 0) {
    throw new UnreadableFile(
      `There is no column for ${lacking.name}, which rows are to be matched by.`,
    );
  }
  const hooked = [...seen].filter(({ hooks }) => hooks?.create ?? (key && hooks?.update));
  if (hooked.length > 0) {
    note(`Hooks may replace what the file gives for ${hooked.map(({ name }) => name).join(", ")}.`);
  }
  return { source, reader, total };
}

/** Fails once, before any row is read, for a caller who could write none of them. */
function requireRights({ access }: ActingContext, type: TypeDefinition, upserts: boolean): void {
  const may = (action: "create" | "update"): boolean =>
    access.mayUse(type, action) && access.records(type, action) !== false;
  if (!may("create") && !(upserts && may("update"))) throw permissionDenied("create", type.name);
}

/**
 * Imports with the invocation's rights. Bad rows are told to `onBadRow` and counted. A file that
 * cannot be read as a whole rejects with `UnreadableFile`, and then nothing is imported.
 */
export function importRows(
  invocation: Invocation,
  type: TypeDefinition,
  bytes: ByteSource,
  options: ImportOptions = {},
): Promise<ImportReport> {
  return invocation.revision.act(invocation, async (context) => {
    const { upsert, dryRun = false, skipBadRows = false, signal } = options;
    const key = upsert === undefined ? undefined : upsertKey(type, upsert);
    requireRights(context, type, key !== undefined);
    const columns = new Columns(type, context.tables.types, options);
    const { source, reader, total } = await survey(bytes, columns, key, options);
    const report = {
      rows: 0,
      created: 0,
      updated: 0,
      bad: 0,
      committed: false,
      drewSerials: false,
    };
    const isRehearsal = (): boolean => dryRun || (report.bad > 0 && !skipBadRows);
    const plan = { type, key, report, isRehearsal };

    const write = async (transaction: Transaction): Promise<void> => {
      // The table grows unseen by its statistics, and a plan made while it was small would scan it.
      await transaction.query({ text: "SET LOCAL enable_seqscan = off", values: [] });
      const queue = new RowQueue(new Batches(context, transaction, plan), plan, options.onBadRow);
      for await (const rows of source.rows()) {
        signal?.throwIfAborted();
        await queue.add(rows.map((row) => readRow(row, reader)));
        report.rows += rows.length;
        options.onProgress?.(report.rows, total);
      }
      if (report.rows !== total)
        throw new UnreadableFile("The file changed while it was being read.");
      await queue.end();
      signal?.throwIfAborted();
      if (isRehearsal()) throw new Undone();
    };
    try {
      const intended = { type, action: key ? "update" : "create" } as const;
      await context.admission.run(invocation.caller, intended, () =>
        inOneTransaction(context, write),
      );
      report.committed = true;
    } catch (error) {
      if (!(error instanceof Undone)) throw error;
    }
    return report;
  });
}
