// `INSERT … ON CONFLICT`, for one row.
import type { OnConflictClause, RangeVar } from "libpg-query";
import type { TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { quoteColumn, quoteTable } from "../../model/sql-names.js";
import { own, type Values } from "../../model/values/value.js";
import { anyOf } from "../database/statement.js";
import { ApiError, permissionDenied } from "../errors.js";
import { type Assignment, assignmentsIn, valuesOf, valuesSql } from "./assignments.js";
import { condition } from "./expressions.js";
import { fieldLiteral } from "./literals.js";
import { invalid, only, refuseNode } from "./parse.js";
import { type Column, pick, Scope } from "./scope.js";
import type { WriteContext } from "./writes.js";

/** The sets of fields on which a new row counts as a conflict. */
function conflictKeys(type: TypeDefinition, { infer }: OnConflictClause): string[][] {
  const keys = [
    ...[ID_FIELD, ...type.fields].filter(({ unique }) => unique).map(({ name }) => [name]),
    ...(type.indexes ?? []).filter(({ unique }) => unique).map(({ fields }) => fields),
  ];
  if (!infer) return keys;
  const names = (only(infer, "indexElems").indexElems ?? []).map((element) => {
    if (!("IndexElem" in element)) throw refuseNode(element);
    return only(element.IndexElem, "name", "ordering", "nulls_ordering").name ?? "";
  });
  if (keys.some((key) => key.toSorted().join() === names.toSorted().join())) return [names];
  throw invalid(
    `ON CONFLICT needs a unique key, and ${type.name} has none on ${names.join(", ")}.`,
  );
}

/** The stored record that a row collides with, and what to change in it, if anything. */
interface Conflict {
  id: string;
  changes?: Values;
}

export class Upsert {
  private readonly type: TypeDefinition;
  private readonly keys: string[][];
  private readonly updates: boolean;

  constructor(
    private readonly context: WriteContext,
    private readonly relation: RangeVar | undefined,
    private readonly clause: OnConflictClause,
  ) {
    this.type = context.compile().typeOf(relation);
    this.keys = conflictKeys(this.type, clause);
    this.updates = clause.action === "ONCONFLICT_UPDATE";
  }

  /** Gives the id of the record that was written, if one was. */
  async write(values: Values): Promise<string | undefined> {
    const { transaction, writer } = this.context;
    const command = (text: string): Promise<unknown> => transaction.query({ text, values: [] });
    const known = await this.find(values);
    if (known) return this.resolve(known);
    await command("SAVEPOINT upsert");
    try {
      const { id } = await writer.create(this.type, values);
      await command("RELEASE upsert");
      return id;
    } catch (error) {
      if (!(error instanceof ApiError) || error.code !== "ALREADY_EXISTS") throw error;
      await command("ROLLBACK TO upsert; RELEASE upsert");
      // Another transaction has just stored the key, or a hook makes it, or its record is hidden.
      const { record } = await writer.prepareCreate(this.type, values);
      const late = await this.find(record);
      if (late) return this.resolve(late);
      if (!(await this.collidesUnseen(record))) throw error;
      if (this.updates) throw permissionDenied("update", `this ${this.type.name}`);
      return undefined;
    }
  }

  private async resolve({ id, changes }: Conflict): Promise<string | undefined> {
    return changes && (await this.context.writer.update(this.type, id, changes)).id;
  }

  private proposed(values: Values): Column[] {
    return [ID_FIELD, ...this.type.fields].map((field) => ({
      name: field.name,
      sql: `(${fieldLiteral(field, own(values, field.name) ?? null)})`,
    }));
  }

  private collides(proposed: Column[], stored: (name: string) => string): string {
    const same = (name: string): string =>
      `${stored(name)} = ${pick(proposed, name, "column").sql}`;
    return anyOf(this.keys.map((key) => key.map(same).join(" AND ")));
  }

  private async collidesUnseen(values: Values): Promise<boolean> {
    const collides = this.collides(this.proposed(values), quoteColumn);
    const text = `SELECT FROM ${quoteTable(this.type)} WHERE ${collides} LIMIT 1`;
    return (await this.context.transaction.query({ text, values: [] })).length > 0;
  }

  private async find(values: Values): Promise<Conflict | undefined> {
    const { context, clause } = this;
    const compilation = context.compile();
    const table = compilation.table(this.relation);
    const excluded = { name: "excluded", alias: "", sql: "", columns: this.proposed(values) };
    const scope = new Scope(compilation, [table], new Scope(compilation, [excluded]));
    const collides = this.collides(excluded.columns, (name) => {
      const stored = pick(table.columns, name, "column");
      return stored.key ?? stored.sql;
    });
    const assignments: Assignment[] = [
      { field: ID_FIELD, sql: table.key },
      { field: { name: "_met", type: "boolean" }, sql: condition(clause.whereClause, scope) },
      ...assignmentsIn(this.type, clause.targetList, scope),
    ];
    const lock = this.updates ? `FOR NO KEY UPDATE OF ${table.alias}` : "";
    const rest = `FROM ${table.sql} WHERE ${collides} ${lock}`;
    const query = compilation.parameters.statement(valuesSql(assignments, rest));
    const [row] = await context.transaction.query(query);
    if (!row) return undefined;
    const { id, _met: met, ...changes } = valuesOf(assignments, row) as Values & { id: string };
    return this.updates && met === true ? { id, changes } : { id };
  }
}
