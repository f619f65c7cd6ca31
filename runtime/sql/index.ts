import type { RangeVar } from "libpg-query";
import { didYouMean } from "../../model/errors.js";
import type { TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import type { Value } from "../../model/values/value.js";
import type { Transaction } from "../database/database.js";
import { Parameters } from "../database/statement.js";
import { Access } from "../permissions/access.js";
import { ruleSql } from "../permissions/rule.js";
import type { Search } from "../search/index.js";
import { RecordWriter } from "../write/record-writer.js";
import { Tables } from "../write/tables.js";
import { explainSqlFailure } from "./failures.js";
import { invalid, parseStatement, refuseNode } from "./parse.js";
import { ResultBuilder, type SqlResult } from "./rows.js";
import { Compilation, type Namespace } from "./scope.js";
import { compileSelect } from "./select.js";
import { prepareScores } from "./similarity.js";
import { runDelete, runInsert, runUpdate, type WriteContext } from "./writes.js";

export { toParameter, toQueryResult } from "./values.js";
export { Access, RecordWriter, Tables };
export type { SqlResult, Transaction };

export interface SqlOptions {
  namespace: string;
  tables: Tables;
  access: Access;
  /** Writes in `transaction`, with the rights of `access`. */
  writer: RecordWriter;
  /** Open, with UTC as its time zone. After a statement fails, it must be rolled back. */
  transaction: Transaction;
  /** Without it, `vector_similarity` is refused. */
  search?: Search;
  /** The most characters that one result may hold. */
  resultSize: number;
}

interface Contents {
  types: TypeDefinition[];
  /** Of the types and their fields. */
  names: Set<string>;
}

const contents = new WeakMap<Tables, Map<string, Contents>>();

function contentsOf(tables: Tables, namespace: string): Contents {
  let all = contents.get(tables);
  if (!all) {
    contents.set(tables, (all = new Map<string, Contents>()));
    for (const type of tables.types) {
      const one = all.get(type.namespace) ?? { types: [], names: new Set<string>() };
      all.set(type.namespace, one);
      one.types.push(type);
      for (const { name } of [type, ...type.fields]) one.names.add(name);
    }
  }
  const found = all.get(namespace);
  if (found) return found;
  const suggestion = didYouMean(namespace, all.keys());
  throw invalid(`The app has no types in the namespace "${namespace}".${suggestion}`);
}

/** Runs a script's SQL as one caller: reads obey permission, and writes take the one write path. */
export class SqlSession {
  /** Those in which a statement has changed a row. */
  readonly typesWritten = new Set<TypeDefinition>();
  private readonly typesRead = new Set<TypeDefinition>();

  constructor(private readonly options: SqlOptions) {}

  /** One statement at a time. `values` stand for `$1`, `$2` and so on. */
  async query(sql: string, values: Value[] = []): Promise<SqlResult> {
    try {
      return await this.run(sql, values);
    } catch (error) {
      throw explainSqlFailure(error);
    }
  }

  /** How many rows the caller may not read, of each type that a statement has read. */
  async hiddenRows(): Promise<{ type: TypeDefinition; count: number }[]> {
    const { access, transaction } = this.options;
    const hidden = [];
    for (const type of this.typesRead) {
      const parameters = new Parameters();
      const readable = ruleSql(access.records(type, "read"), "stored", parameters);
      const text = `SELECT count(*)::text FROM ${quoteTable(type)} stored WHERE (${readable}) IS NOT TRUE`;
      const rows = await transaction.query(parameters.statement(text));
      hidden.push({ type, count: Number(rows[0]?.[0]) });
    }
    return hidden.filter(({ count }) => count > 0);
  }

  private async run(sql: string, values: Value[]): Promise<SqlResult> {
    const { tables, access, writer, transaction, search, resultSize } = this.options;
    const { types, names } = contentsOf(tables, this.options.namespace);
    const node = await parseStatement(sql, names);
    const namespace: Namespace = {
      types,
      guard: tables.guard,
      readRule: (type) => {
        this.typesRead.add(type);
        return access.records(type, "read");
      },
      score: await prepareScores(sql, node, values, types, search),
    };
    const compile = (): Compilation => new Compilation(namespace, values);
    const write = async <Statement extends { relation?: RangeVar }>(
      command: SqlResult["command"],
      run: (context: WriteContext, statement: Statement) => Promise<void>,
      statement: Statement,
    ): Promise<SqlResult> => {
      const builder = new ResultBuilder(command, transaction, resultSize);
      await run({ transaction, writer, builder, compile }, statement);
      if (builder.result.rowCount > 0) this.typesWritten.add(compile().typeOf(statement.relation));
      return builder.result;
    };
    if ("InsertStmt" in node) return write("INSERT", runInsert, node.InsertStmt);
    if ("UpdateStmt" in node) return write("UPDATE", runUpdate, node.UpdateStmt);
    if ("DeleteStmt" in node) return write("DELETE", runDelete, node.DeleteStmt);
    if (!("SelectStmt" in node)) throw refuseNode(node);

    const compilation = compile();
    const builder = new ResultBuilder("SELECT", transaction, resultSize);
    const rowCount = await builder.add(compileSelect(node, compilation), compilation);
    return { ...builder.result, rowCount };
  }
}
