import type { RangeVar } from "libpg-query";
import pg from "pg";
import { SelvageError } from "../../model/errors.js";
import type { PermissionDefinition, TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import type { Value } from "../../model/values/value.js";
import type { ScriptSession } from "../../sandbox/index.js";
import type { Caller } from "../auth/caller.js";
import type { Transaction } from "../database/database.js";
import { Parameters } from "../database/statement.js";
import { Access } from "../permissions/access.js";
import { ruleSql } from "../permissions/rule.js";
import { RecordWriter } from "../write/record-writer.js";
import { Tables } from "../write/tables.js";
import { invalid, parseStatement, refuseNode } from "./parse.js";
import { ResultBuilder, resultStatement, type SqlResult, stream } from "./rows.js";
import { Compilation, type Namespace } from "./scope.js";
import { compileSelect } from "./select.js";
import { runDelete, runInsert, runUpdate, type WriteContext } from "./writes.js";

export type { SqlResult, Transaction };

export interface SqlOptions {
  /** The types of one namespace. */
  types: TypeDefinition[];
  permissions: ReadonlyMap<TypeDefinition, PermissionDefinition>;
  caller: Caller;
  scripts: ScriptSession;
  /** Open, with UTC as its time zone. After a statement fails, it must be rolled back. */
  transaction: Transaction;
  /** The most characters that one result may hold. */
  resultSize: number;
}

/** Runs a script's SQL as one caller: reads obey permission, and writes take the one write path. */
export class SqlSession {
  /** Those in which a statement has changed a row. */
  readonly typesWritten = new Set<TypeDefinition>();
  private readonly access: Access;
  private readonly writer: RecordWriter;
  private readonly names: Set<string>;
  private readonly namespace: Namespace;
  private readonly typesRead = new Set<TypeDefinition>();

  constructor(private readonly options: SqlOptions) {
    const { types, permissions, caller, scripts, transaction } = options;
    this.access = new Access(permissions, caller);
    this.writer = new RecordWriter(
      new Tables(types, permissions),
      this.access,
      scripts,
      transaction,
    );
    this.names = new Set(types.flatMap((type) => [type, ...type.fields].map(({ name }) => name)));
    this.namespace = {
      types,
      readRule: (type) => {
        this.typesRead.add(type);
        return this.access.records(type, "read");
      },
    };
  }

  /** One statement at a time. `values` stand for `$1`, `$2` and so on. */
  async query(sql: string, values: Value[] = []): Promise<SqlResult> {
    try {
      return await this.run(sql, values);
    } catch (error) {
      if (error instanceof RangeError) throw invalid("The statement is nested too deeply.");
      if (!(error instanceof pg.DatabaseError)) throw error;
      throw new SelvageError("SQL_FAILED", `PostgreSQL refused: ${error.message}.`, {
        cause: error,
      });
    }
  }

  /** How many rows the caller may not read, of each type that a statement has read. */
  async hiddenRows(): Promise<{ type: TypeDefinition; count: number }[]> {
    const hidden = [];
    for (const type of this.typesRead) {
      const parameters = new Parameters();
      const readable = ruleSql(this.access.records(type, "read"), "stored", parameters);
      const text = `SELECT count(*)::text FROM ${quoteTable(type)} stored WHERE (${readable}) IS NOT TRUE`;
      const rows = await this.options.transaction.query(parameters.statement(text));
      hidden.push({ type, count: Number(rows[0]?.[0]) });
    }
    return hidden.filter(({ count }) => count > 0);
  }

  private async run(sql: string, values: Value[]): Promise<SqlResult> {
    const { transaction, resultSize } = this.options;
    const node = await parseStatement(sql, this.names);
    const compile = (): Compilation => new Compilation(this.namespace, values);
    const write = async <Statement extends { relation?: RangeVar }>(
      command: SqlResult["command"],
      run: (context: WriteContext, statement: Statement) => Promise<void>,
      statement: Statement,
    ): Promise<SqlResult> => {
      const builder = new ResultBuilder(command, resultSize);
      await run({ transaction, writer: this.writer, builder, compile }, statement);
      if (builder.result.rowCount > 0) this.typesWritten.add(compile().typeOf(statement.relation));
      return builder.result;
    };
    if ("InsertStmt" in node) return write("INSERT", runInsert, node.InsertStmt);
    if ("UpdateStmt" in node) return write("UPDATE", runUpdate, node.UpdateStmt);
    if ("DeleteStmt" in node) return write("DELETE", runDelete, node.DeleteStmt);
    if (!("SelectStmt" in node)) throw refuseNode(node);

    const compilation = compile();
    const query = compileSelect(node, compilation);
    const builder = new ResultBuilder("SELECT", resultSize);
    for await (const row of stream(transaction, resultStatement(query, compilation))) {
      builder.add(query.columns, row);
    }
    return { ...builder.result, rowCount: builder.result.rows.length };
  }
}
