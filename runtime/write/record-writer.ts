// The one write path: serials and hooks, permission, required fields, validators, store, events.
import { randomUUID } from "node:crypto";
import type { Field, RecordAction, TypeDefinition } from "../../model/manifest.js";
import { quoteColumn, quoteTable } from "../../model/sql-names.js";
import type { ScriptSession } from "../../sandbox/index.js";
import { authorId } from "../auth/caller.js";
import type { Transaction } from "../database/database.js";
import type { InsertParts, LastStatement } from "../database/inserts.js";
import { Parameters } from "../database/statement.js";
import { ApiError, permissionDenied } from "../errors.js";
import { deleteFiles } from "../files/sql.js";
import type { Invocation } from "../logic/invocation.js";
import type { Access } from "../permissions/access.js";
import { ruleHolds, ruleSql } from "../permissions/rule.js";
import { CREATED_BY, GRANTS, ROOT_ROW, UPDATED, UPDATED_BY } from "../read/columns.js";
import { type Filter, filterSql } from "../read/filter.js";
import { rejectUnknownFields, toId, toRecordValue } from "../../model/values/convert.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import { isAbsent, own, type Values } from "../../model/values/value.js";
import { explainConstraint } from "./constraint-errors.js";
import { FieldRules } from "./field-rules.js";
import { type RecordChange, recordEvents } from "./record-events.js";
import { checkReferrers, checkTargets } from "./references.js";
import { drawSerials } from "./serials.js";
import { declaredPart, withRetained } from "./stored-record.js";
import { hasHook, type Table, type Tables } from "./tables.js";

export interface WriteOptions {
  /** A text expression over the written row, whose alias is `ROOT_ROW`. */
  returning?: (parameters: Parameters) => string;
  /** Nothing follows in the transaction, so a write of one statement can commit by itself. */
  last?: boolean;
}

export interface Written {
  id: string;
  /** The declared fields, as they are now stored. */
  record: Values;
  /** What `returning` yielded. */
  returned: string | null;
}

/** A write that has passed hooks, permission and validators, and is yet to be stored. */
export interface Change {
  id: string;
  record: Values;
  /** The columns to store, and their values. */
  columns: Field[];
  values: Values;
  /** The row before an update. */
  stored?: Values;
}

export type Input = Readonly<Record<string, unknown>>;

export function notFound(type: TypeDefinition, id: string): ApiError {
  return new ApiError("NOT_FOUND", `${type.name} with id ${id} was not found`);
}

/** The fields that `input` gives, in wire form. An absent field is left out, and a null is kept. */
function givenValues(type: TypeDefinition, input: Input): Values {
  rejectUnknownFields(type.fields, input, type.name);
  const values: Values = {};
  for (const field of type.fields) {
    const given = own(input, field.name);
    if (given === undefined) continue;
    values[field.name] = toRecordValue(type.name, field, given);
  }
  return values;
}

/** Writes records as one caller, within one transaction. It knows nothing of GraphQL. */
export class RecordWriter {
  constructor(
    private readonly tables: Pick<Tables, "of" | "guard" | "types">,
    private readonly access: Access,
    private readonly scripts: ScriptSession,
    private readonly transaction: Transaction,
    /** Absent for a deploy's own writes, which publish no events. */
    private readonly cause?: Invocation,
  ) {}

  /** `input` may hold an `id`. */
  async create(type: TypeDefinition, input: Input, options: WriteOptions = {}): Promise<Written> {
    const table = this.tables.of(type);
    const change = await this.prepareCreate(type, input);
    const { id, record, columns, values } = change;
    const parameters = new Parameters();
    const row = columns.map((field) =>
      parameters.addValue(field, values[field.name] ?? null, field.array),
    );
    const queueing = this.queueing(type, "created", change, parameters);
    const parts = { into: table.insert, alias: ROOT_ROW, row: row.join(", "), guard: table.guard };
    const insert = `${queueing}${parts.into} SELECT ${parts.row} WHERE ${parts.guard}`;
    const returned = await this.store(type, columns, insert, parameters, {
      returning: options.returning,
      last: options.last && table.references.length === 0,
      parts: queueing === "" ? parts : undefined,
    });
    if (table.references.length > 0) await this.checkReferences(table, change);
    return { id, record, returned };
  }

  async update(
    type: TypeDefinition,
    givenId: unknown,
    input: Input,
    { condition, returning }: WriteOptions & { condition?: Filter | null } = {},
  ): Promise<Written> {
    const table = this.tables.of(type);
    const id = toId(givenId);
    const given = givenValues(type, input);
    const stored = await this.lock(table, id, "NO KEY UPDATE", condition);
    const change = await this.changeOf(type, stored, given);
    const { record, columns, values } = change;
    const parameters = new Parameters();
    const assignments = columns.map(
      (field) =>
        `${quoteColumn(field.name)} = ${parameters.addValue(field, values[field.name] ?? null, field.array)}`,
    );
    assignments.push(`${quoteColumn(UPDATED.name)} = clock_timestamp()`);
    const update =
      `${this.queueing(type, "updated", change, parameters)}UPDATE ${quoteTable(type)} ${ROOT_ROW} ` +
      `SET ${assignments.join(", ")} WHERE ${table.guard} AND id = ${parameters.add(id, "uuid")}`;
    const returned = await this.store(type, columns, update, parameters, { returning });
    await this.checkReferences(table, change);
    return { id, record, returned };
  }

  /** All of a create that comes before its statement. */
  async prepareCreate(type: TypeDefinition, input: Input): Promise<Change> {
    const table = this.tables.of(type);
    // A caller who can create nothing should not use up serial numbers.
    if (this.access.records(type, "create") === false) throw permissionDenied("create", type.name);
    const { id: givenId, ...fields } = input;
    const id = isAbsent(givenId) ? randomUUID() : toId(givenId);
    const record = declaredPart(type.fields, givenValues(type, fields), { id });
    const rules = new FieldRules(this.scripts, type, record);

    await drawSerials(this.transaction, table, record);
    if (table.scripted) await rules.runHooks("create");
    const values: Values = Object.assign({}, record);
    values[CREATED_BY.name] = authorId(this.access.caller);
    values[GRANTS.name] = table.initialGrants;
    this.permit(type, "create", values);
    rules.requireValues(type.fields);
    if (table.scripted) await rules.validate();
    return { id, record, values, columns: table.created };
  }

  /** All of an update between its lock and its statement. `stored` is the row's `storedJson`. */
  async prepareUpdate(type: TypeDefinition, stored: Values, input: Input): Promise<Change> {
    return this.changeOf(type, stored, givenValues(type, input));
  }

  /** All that follows a statement of the caller's own that stored `changes`. */
  async finish(type: TypeDefinition, changes: Change[]): Promise<void> {
    for (const change of changes) await this.checkReferences(this.tables.of(type), change);
    const { cause } = this;
    if (!cause) return;
    for (const action of ["created", "updated"] as const) {
      const ofAction = changes.filter(({ stored }) => (stored ? "updated" : "created") === action);
      const events = recordEvents(cause, type, action, ofAction);
      if (events) await cause.revision.events.publishAll(this.transaction, events, cause);
    }
  }

  /** `record` in the result is the record as it was. */
  async delete(type: TypeDefinition, givenId: unknown): Promise<Omit<Written, "returned">> {
    const table = this.tables.of(type);
    const id = toId(givenId);
    const stored = await this.lock(table, id, "UPDATE");
    this.permit(type, "delete", stored);
    const parameters = new Parameters();
    const remove = `${this.queueing(type, "deleted", { id, stored }, parameters)}DELETE FROM ${quoteTable(type)} WHERE ${table.guard} AND id = ${parameters.add(id, "uuid")}`;
    await this.store(type, [], remove, parameters, {});
    if (type.files?.length) await this.transaction.query(deleteFiles(type, id));
    await checkReferrers(this.transaction, table, stored);
    return { id, record: { id, ...declaredPart(type.fields, stored) } };
  }

  /** Replaces the record's own lists that `grants` gives, and keeps the others. */
  async changeGrants(type: TypeDefinition, givenId: unknown, grants: Values): Promise<void> {
    const admin = this.access.typeGrants(type, "admin");
    if (admin === false) throw permissionDenied("change the permissions of", type.name);
    const id = toId(givenId);
    const parameters = new Parameters();
    const column = quoteColumn(GRANTS.name);
    const rows = await this.transaction.query(
      parameters.statement(
        `UPDATE ${quoteTable(type)} ${ROOT_ROW} ` +
          `SET ${column} = coalesce(${column}, '{}') || ${parameters.addValue(GRANTS, grants)} ` +
          `WHERE ${this.tables.guard} AND id = ${parameters.add(id, "uuid")} ` +
          `AND ${ruleSql(admin, ROOT_ROW, parameters)} RETURNING id`,
      ),
    );
    if (rows.length === 0) throw notFound(type, id);
  }

  private async changeOf(type: TypeDefinition, stored: Values, given: Values): Promise<Change> {
    if (this.access.records(type, "update") === false) throw permissionDenied("update", type.name);
    const id = stored.id as string;
    const record: Values = { id, ...declaredPart(type.fields, stored), ...given };
    const rules = new FieldRules(this.scripts, type, record);

    const replaced = type.fields.filter(
      (field) => Object.hasOwn(given, field.name) || field.hooks?.update,
    );
    await rules.runHooks("update", replaced);
    this.permit(type, "update", stored, record);
    const written = type.fields.filter(
      (field) => Object.hasOwn(given, field.name) || hasHook(field, "update"),
    );
    rules.requireValues(written);
    await rules.validate();

    const values: Values = { [UPDATED_BY.name]: authorId(this.access.caller) };
    for (const field of written) {
      const value = record[field.name] ?? null;
      values[field.name] = replaced.includes(field)
        ? value
        : withRetained(value, stored[field.name]);
    }
    return { id, record, values, stored, columns: [...written, UPDATED_BY] };
  }

  private async checkReferences(table: Table, { record, stored }: Change): Promise<void> {
    await checkTargets(this.transaction, table, record, stored);
    if (stored) await checkReferrers(this.transaction, table, stored, record);
  }

  /** A `WITH` clause that queues the write's event, which so costs no statement of its own. */
  private queueing(
    type: TypeDefinition,
    action: "created" | "updated" | "deleted",
    change: RecordChange,
    parameters: Parameters,
  ): string {
    const { cause } = this;
    const events = cause && recordEvents(cause, type, action, [change]);
    return events
      ? `WITH _queued AS (${cause.revision.events.sql(events, cause, parameters)}) `
      : "";
  }

  private permit(type: TypeDefinition, action: RecordAction, record: Values, next?: Values): void {
    if (!ruleHolds(this.access.records(type, action), record, next)) {
      throw permissionDenied(action, `this ${type.name}`);
    }
  }

  /** After waiting for the lock, PostgreSQL tests and returns the row as the other writer left it. */
  private async lock(
    { type, storedJson, guard }: Table,
    id: string,
    strength: "UPDATE" | "NO KEY UPDATE",
    condition?: Filter | null,
  ): Promise<Values> {
    const parameters = new Parameters();
    const readable = ruleSql(this.access.records(type, "read"), ROOT_ROW, parameters);
    const met = filterSql(type, condition, { row: ROOT_ROW, readable, parameters });
    const [[json, matches] = []] = await this.transaction.query(
      parameters.statement(
        `SELECT ${storedJson}, (${met})::text FROM ${quoteTable(type)} ${ROOT_ROW} WHERE ${guard} AND id = ${parameters.add(id, "uuid")} AND ${readable} FOR ${strength} OF ${ROOT_ROW}`,
      ),
    );
    if (!json) throw notFound(type, id);
    if (matches !== "true") {
      const tested = Object.keys(condition ?? {}).join(", ");
      const message = `${type.name} with id ${id} does not meet the condition on ${tested}`;
      throw new ApiError("CONDITION_FAILED", message);
    }
    return parseExactJson(json) as Values;
  }

  private async store(
    type: TypeDefinition,
    written: Field[],
    text: string,
    parameters: Parameters,
    { last, parts, ...options }: WriteOptions & { parts?: Omit<InsertParts, "returning"> },
  ): Promise<string | null> {
    const returning = options.returning?.(parameters);
    const statement: LastStatement = parameters.statement(
      returning ? `${text} RETURNING ${returning}` : text,
    );
    if (parts && returning) statement.insert = { returning, ...parts };
    try {
      const rows = await this.transaction[last ? "queryLast" : "query"](statement);
      return rows[0]?.[0] ?? null;
    } catch (error) {
      const names = written.map(({ name }) => name);
      throw explainConstraint(error, type, names, this.tables.types);
    }
  }
}
