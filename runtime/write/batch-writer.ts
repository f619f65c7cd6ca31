// Stores many of a `RecordWriter`'s changes with one statement, and finds those that are refused.
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { columnType, quoteColumn, quoteTable } from "../../model/sql-names.js";
import { ID_FIELD } from "../../model/relations.js";
import { stringifyExactJson } from "../../model/values/exact-json.js";
import type { Value } from "../../model/values/value.js";
import type { Transaction } from "../database/database.js";
import { Parameters } from "../database/statement.js";
import { ApiError, type ErrorCode } from "../errors.js";
import { ROOT_ROW, UPDATED } from "../read/columns.js";
import { explainConstraint } from "./constraint-errors.js";
import type { Change, RecordWriter } from "./record-writer.js";
import type { Tables } from "./tables.js";

export const BATCH_ROWS = 1000;

/** The failures that one record can cause, and that leave the others sound. */
const OF_ONE_RECORD = new Set<ErrorCode>([
  "ALREADY_EXISTS",
  "BAD_USER_INPUT",
  "CONSTRAINT_VIOLATION",
  "FOREIGN_KEY_VIOLATION",
  "LIMIT_EXCEEDED",
  "PERMISSION_DENIED",
  "REQUIRED_FIELD",
  "SCRIPT_FAILED",
  "SCRIPT_MEMORY",
  "SCRIPT_TIMEOUT",
  "VALIDATION_FAILED",
]);

export type Refusals = Map<Change, ApiError>;

export function isRefusal(error: unknown): error is ApiError {
  return error instanceof ApiError && OF_ONE_RECORD.has(error.code);
}

export function chunksOf<Item>(items: Item[], size = BATCH_ROWS): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) =>
    items.slice(at * size, (at + 1) * size),
  );
}

/** A `FROM` item `given`, whose columns `c0`, `c1` and so on hold the values of `fields`. */
export function givenRows(
  fields: Pick<Field, "type" | "array">[],
  rows: Value[][],
  parameters: Parameters,
): string {
  const objects = rows.map((row) => {
    const members = row.map((value, at) => {
      const json = typeof value === "object" ? stringifyExactJson(value) : JSON.stringify(value);
      return `"c${at}":${json}`;
    });
    return `{${members.join()}}`;
  });
  const columns = fields.map(({ type, array }, at) => `c${at} ${columnType({ type, array })}`);
  return `json_to_recordset(${parameters.add(`[${objects.join()}]`, "json")}) AS given(${columns.join(", ")})`;
}

export class BatchWriter {
  constructor(
    private readonly writer: RecordWriter,
    private readonly tables: Tables,
    private readonly transaction: Transaction,
    private readonly type: TypeDefinition,
  ) {}

  /** Stores every change that it does not give back. Each must be of another record. */
  store(changes: Change[]): Promise<Refusals> {
    return this.sift(chunksOf(changes), (some) => this.storeAll(some));
  }

  /** For stored changes, which may point at each other. The caller must undo those it gives back. */
  finish(changes: Change[]): Promise<Refusals> {
    return this.sift(chunksOf(changes), (some) => this.writer.finish(this.type, some));
  }

  /** A group that is refused is tried again in smaller ones, down to the records at fault. */
  private async sift(
    groups: Change[][],
    work: (changes: Change[]) => Promise<void>,
    refusals: Refusals = new Map(),
  ): Promise<Refusals> {
    const command = (text: string): Promise<unknown> =>
      this.transaction.query({ text, values: [] });
    for (const group of groups) {
      await command("SAVEPOINT sift");
      try {
        await work(group);
        await command("RELEASE sift");
      } catch (error) {
        if (!isRefusal(error)) throw error;
        await command("ROLLBACK TO sift; RELEASE sift");
        const [only, second] = group;
        if (only && !second) refusals.set(only, error);
        else await this.sift(chunksOf(group, group.length > 32 ? 32 : 1), work, refusals);
      }
    }
    return refusals;
  }

  private async storeAll(changes: Change[]): Promise<void> {
    const byColumns = new Map<string, Change[]>();
    for (const change of changes) {
      const key = change.stored ? change.columns.map(({ name }) => name).join() : "";
      const alike = byColumns.get(key);
      if (alike) alike.push(change);
      else byColumns.set(key, [change]);
    }
    for (const alike of byColumns.values()) await this.storeAlike(alike);
  }

  private async storeAlike(changes: Change[]): Promise<void> {
    const { type, tables } = this;
    const { columns = [], stored } = changes[0] ?? {};
    const parameters = new Parameters();
    const rows = changes.map(({ id, values }) => {
      const row = columns.map(({ name }) => values[name] ?? null);
      return stored ? [...row, id] : row;
    });
    const given = givenRows(stored ? [...columns, ID_FIELD] : columns, rows, parameters);
    const names = columns.map(({ name }) => quoteColumn(name));
    const assignments = names.map((name, at) => `${name} = given.c${at}`);
    // The list of ids keeps the join to these rows, whatever the planner believes of the table.
    const text = stored
      ? `UPDATE ${quoteTable(type)} ${ROOT_ROW} SET ${assignments.join(", ")}, ${quoteColumn(UPDATED.name)} = clock_timestamp() FROM ${given}
         WHERE ${tables.guard} AND ${ROOT_ROW}.id = given.c${names.length} AND ${ROOT_ROW}.id = ANY(${parameters.addValue(
           ID_FIELD,
           changes.map(({ id }) => id),
         )})`
      : `INSERT INTO ${quoteTable(type)} (${names.join(", ")}) SELECT * FROM ${given} WHERE ${tables.guard}`;
    try {
      await this.transaction.query(parameters.statement(text));
    } catch (error) {
      throw explainConstraint(
        error,
        type,
        columns.map(({ name }) => name),
        tables.types,
      );
    }
  }
}
