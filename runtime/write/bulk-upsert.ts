// Many records of one type, each created or updated through the one write path, all or none.
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { quoteColumn, quoteTable } from "../../model/sql-names.js";
import { toRecordValue, toId } from "../../model/values/convert.js";
import { isAbsent, own, type Values } from "../../model/values/value.js";
import type { ScriptSession } from "../../sandbox/index.js";
import type { Database, Transaction } from "../database/database.js";
import { allOf, Parameters } from "../database/statement.js";
import { ApiError, badInput, permissionDenied } from "../errors.js";
import type { Invocation } from "../logic/invocation.js";
import type { Access } from "../permissions/access.js";
import { ruleSql } from "../permissions/rule.js";
import { ROOT_ROW, rowSource } from "../read/columns.js";
import { explainConstraint } from "./constraint-errors.js";
import { type Input, RecordWriter, type Written } from "./record-writer.js";
import { checkTargets } from "./references.js";
import type { Table, Tables } from "./tables.js";

const DEFAULT_MAX_ROWS = 1000;

/** The first half of the advisory lock's key; the table's oid is the second. */
const UPSERT_LOCK = 0x53_65_6c_55;

export interface WriteServices {
  invocation: Invocation;
  database: Database;
  tables: Tables;
  access: Access;
  scripts(): ScriptSession;
}

export interface Upsert {
  type: TypeDefinition;
  /** The fields of a unique key. */
  key: Field[];
  /** A null is passed over. */
  rows: (Input | null)[];
}

/** A plain create may have taken a row's key since it was looked for. */
class Overtaken extends Error {}

function atRow(error: unknown, index: number): unknown {
  // Subclasses tell the layers above what to do, and are not the row's fault.
  if (!(error instanceof ApiError) || error.constructor !== ApiError) return error;
  const { code, message, cause, blame } = error;
  return new ApiError(code, `${message} (input[${index}])`, { cause, blame });
}

class Attempt {
  private readonly table: Table;
  private readonly writer: RecordWriter;

  constructor(
    private readonly services: WriteServices,
    private readonly upsert: Upsert,
    private readonly transaction: Transaction,
    /** The rows that have met a duplicate in an earlier attempt. */
    private readonly collided: Set<number>,
  ) {
    const { tables, access, invocation } = services;
    this.table = tables.of(upsert.type);
    const references = this.table.references.filter(({ target }) => target !== upsert.type);
    const view = {
      guard: tables.guard,
      types: tables.types,
      of: () => ({ ...this.table, references }),
    };
    this.writer = new RecordWriter(view, access, services.scripts(), transaction, invocation);
  }

  /** Keys that point at the type itself are checked last, so rows may refer to later ones. */
  async run(): Promise<void> {
    const { type, rows } = this.upsert;
    await this.takeTurn();
    const defers = type.fields.some((field) => field.foreignKey?.type === type.name);
    if (defers) await this.transaction.query({ text: "SET CONSTRAINTS ALL DEFERRED", values: [] });
    const records = new Map<string, Values>();
    for (const [index, row] of rows.entries()) {
      if (!row) continue;
      const { id, record } = await this.write(row, index).catch((error: unknown) => {
        throw atRow(error, index);
      });
      records.set(id, record);
    }
    if (defers) await this.checkDeferred([...records.keys()]);
    const references = this.table.references.filter(({ target }) => target === type);
    for (const record of records.values()) {
      await checkTargets(this.transaction, { ...this.table, references }, record);
    }
  }

  /**
   * Sorting the rows would not keep two upserts from deadlock, since they can meet on any unique
   * key, and on values that hooks make. Other reads and writes do not wait for this lock.
   */
  private async takeTurn(): Promise<void> {
    await this.transaction.query({
      text: `SELECT pg_advisory_xact_lock(${UPSERT_LOCK}, $1::text::regclass::oid::int)::text`,
      values: [quoteTable(this.upsert.type)],
    });
  }

  private async checkDeferred(ids: string[]): Promise<void> {
    const { type } = this.upsert;
    // PostgreSQL gives one code both to a key that points at nothing and to a target that has gone.
    const suspects: string[] = [];
    for (const field of type.fields) {
      if (await this.mayDangle(field, ids)) suspects.push(field.name);
    }
    try {
      await this.transaction.query({ text: "SET CONSTRAINTS ALL IMMEDIATE", values: [] });
    } catch (error) {
      throw explainConstraint(error, type, suspects, this.services.tables.types);
    }
  }

  /** False for a key to the type itself that has its target in each of these records. */
  private async mayDangle({ name, array, foreignKey }: Field, ids: string[]): Promise<boolean> {
    const { type } = this.upsert;
    if (array || foreignKey?.type !== type.name) return true;
    const [table, held] = [quoteTable(type), `source.${quoteColumn(name)}`];
    const rows = await this.transaction.query({
      text: `SELECT FROM ${table} source WHERE ${this.table.guard} AND source.id = ANY(string_to_array($1, ',')::uuid[]) AND ${held} IS NOT NULL
        AND NOT EXISTS (SELECT FROM ${table} target WHERE target.${quoteColumn(foreignKey.field ?? "id")} = ${held}) LIMIT 1`,
      values: [ids.join()],
    });
    return rows.length > 0;
  }

  private async write(row: Input, index: number): Promise<Written> {
    const { type, key } = this.upsert;
    // Nulls do not collide, so a row without its whole key is new.
    if (key.some(({ name }) => isAbsent(own(row, name)))) return this.writer.create(type, row);
    const id = await this.find(row);
    if (id === undefined) {
      return this.writer.create(type, row).catch((error: unknown) => {
        const duplicate = error instanceof ApiError && error.code === "ALREADY_EXISTS";
        if (!duplicate || this.collided.has(index)) throw error;
        this.collided.add(index);
        throw new Overtaken();
      });
    }
    const { id: givenId, ...fields } = row;
    if (!isAbsent(givenId) && toId(givenId) !== id) {
      const names = key.map(({ name }) => name).join(" and ");
      throw badInput(`The ${type.name} with this ${names} has another id`);
    }
    return this.writer.update(type, id, fields);
  }

  /** Locks the record that has the row's key, so that it keeps that key, and gives its id. */
  private async find(row: Input): Promise<string | undefined> {
    const { type, key } = this.upsert;
    const parameters = new Parameters();
    const tests = key.map((field) => {
      const value = toRecordValue(type.name, field, row[field.name]);
      return `${rowSource(ROOT_ROW)(field)} = ${parameters.addValue(field, value)}`;
    });
    const readable = ruleSql(this.services.access.records(type, "read"), ROOT_ROW, parameters);
    const [[id, mayRead] = []] = await this.transaction.query(
      parameters.statement(
        `SELECT id::text, (${readable})::text FROM ${quoteTable(type)} ${ROOT_ROW} WHERE ${allOf([this.table.guard, ...tests])} FOR NO KEY UPDATE OF ${ROOT_ROW}`,
      ),
    );
    if (id && mayRead !== "true") throw permissionDenied("update", `this ${type.name}`);
    return id ?? undefined;
  }
}

/** Rows are written in order, so a later one with the same key updates what an earlier one made. */
export async function bulkUpsert(services: WriteServices, upsert: Upsert): Promise<void> {
  const { type, rows } = upsert;
  const limit = type.settings?.maxBulkUpsertSize ?? DEFAULT_MAX_ROWS;
  if (rows.length > limit) {
    const message = `A bulk upsert of ${type.name} takes at most ${limit} rows, and this has ${rows.length}. Send them in several calls.`;
    throw new ApiError("LIMIT_EXCEEDED", message);
  }
  const collided = new Set<number>();
  for (let done = rows.length === 0; !done;) {
    try {
      await services.database.write((transaction) =>
        new Attempt(services, upsert, transaction, collided).run(),
      );
      done = true;
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error;
    }
  }
}
