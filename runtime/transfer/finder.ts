// Finds the records that many rows name, with a statement for each thousand.
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import type { Value, Values } from "../../model/values/value.js";
import type { Transaction } from "../database/database.js";
import { allOf, Parameters } from "../database/statement.js";
import type { ActingContext } from "../graphql/root-field.js";
import { ruleSql } from "../permissions/rule.js";
import { ROOT_ROW, rowSource, valueJson } from "../read/columns.js";
import { chunksOf, givenRows } from "../write/batch-writer.js";
import type { Lookup } from "./columns.js";

const row = rowSource(ROOT_ROW);

export interface Found<Item> {
  value: Item;
  readable: boolean;
}

export class Finder {
  constructor(
    private readonly context: ActingContext,
    private readonly transaction: Transaction,
  ) {}

  /** The `key` of the target that has each value. */
  async targets(
    { target, by, key }: Lookup,
    values: Value[],
  ): Promise<(Found<Value> | undefined)[]> {
    const json = `coalesce(${valueJson(key, row(key), true)}, 'null')`;
    const found = await this.find<Value>(
      target,
      [by],
      values.map((value) => [value]),
      json,
      "",
    );
    if (this.context.access.mayUse(target, "read")) return found;
    return found.map((one) => one && { ...one, readable: false });
  }

  /** The record that has each key, locked so that it keeps it. */
  records(
    type: TypeDefinition,
    key: Field[],
    keys: Value[][],
  ): Promise<(Found<Values> | undefined)[]> {
    const { storedJson } = this.context.tables.of(type);
    return this.find(type, key, keys, storedJson, "FOR NO KEY UPDATE");
  }

  private async find<Item extends Value>(
    type: TypeDefinition,
    fields: Field[],
    keys: Value[][],
    json: string,
    lock: string,
  ): Promise<(Found<Item> | undefined)[]> {
    const { access, tables } = this.context;
    const found = new Array<Found<Item> | undefined>(keys.length);
    for (const some of chunksOf(keys.map((key, at) => [...key, at]))) {
      const parameters = new Parameters();
      const given = givenRows([...fields, { type: "integer" }], some, parameters);
      const tests = fields.map((field, at) => `${row(field)} = given.c${at}`);
      const readable = ruleSql(access.records(type, "read"), ROOT_ROW, parameters);
      const rows = await this.transaction.query(
        parameters.statement(
          `SELECT given.c${fields.length}::text, found.* FROM ${given}, ` +
            `LATERAL (SELECT ${json}, (${readable})::text FROM ${quoteTable(type)} ${ROOT_ROW} ` +
            `WHERE ${allOf(tests)} LIMIT 1 ${lock}) found WHERE ${tables.guard}`,
        ),
      );
      for (const [at, text, mayRead] of rows) {
        const [value] = parseExactJson(`[${String(text)}]`) as [Item];
        found[Number(at)] = { value, readable: mayRead === "true" };
      }
    }
    return found;
  }
}
