// A writing statement becomes a query for its rows and values, and then one call of the write path
// for each row.
import type { DeleteStmt, InsertStmt, UpdateStmt } from "libpg-query";
import type { TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { columnType } from "../../model/sql-names.js";
import type { Values } from "../../model/values/value.js";
import type { Transaction } from "../database/database.js";
import { permissionDenied } from "../errors.js";
import type { RecordWriter } from "../write/record-writer.js";
import { assign, assignmentsIn, targetsOf, valuesOf, valuesSql } from "./assignments.js";
import { Upsert } from "./conflicts.js";
import { condition } from "./expressions.js";
import { literal } from "./literals.js";
import { invalid, itemsIn, only, unsupported } from "./parse.js";
import { type ResultBuilder, stream } from "./rows.js";
import { type Compilation, Scope } from "./scope.js";
import { compileSelect, fromItem, outputs, selectList } from "./select.js";

export interface WriteContext {
  transaction: Transaction;
  writer: RecordWriter;
  builder: ResultBuilder;
  compile(): Compilation;
}

type Writing = Pick<UpdateStmt, "relation" | "returningClause">;

/** With no id it reads nothing, and only refuses what is wrong with the clause. */
async function addReturning(context: WriteContext, writing: Writing, id?: string): Promise<void> {
  if (!writing.returningClause) return;
  const compilation = context.compile();
  const table = compilation.table(writing.relation);
  const { exprs = [] } = only(writing.returningClause, "exprs");
  const columns = outputs(exprs, new Scope(compilation, [table]));
  if (id === undefined) return;
  const sql = `SELECT ${selectList(columns)} FROM ${table.sql} WHERE ${table.key} = ${literal(id)}`;
  if ((await context.builder.add({ sql, columns }, compilation)) > 0) return;
  throw permissionDenied("read", `this ${compilation.typeOf(writing.relation).name}`);
}

async function eachMatch(
  context: WriteContext,
  statement: UpdateStmt,
  write: (type: TypeDefinition, id: string, values: Values) => Promise<void>,
): Promise<void> {
  await addReturning(context, statement);
  const compilation = context.compile();
  const type = compilation.typeOf(statement.relation);
  const table = compilation.table(statement.relation);
  const scope = new Scope(compilation, [table]);
  const from = [table.sql, ...(statement.fromClause ?? []).map((item) => fromItem(item, scope))];
  const assignments = [
    { field: ID_FIELD, sql: table.key },
    ...assignmentsIn(type, statement.targetList, scope),
  ];
  const rest = `FROM ${from.join(", ")} WHERE ${condition(statement.whereClause, scope)} FOR NO KEY UPDATE OF ${table.alias}`;
  // A join may find a row more than once.
  const seen = from.length > 1 ? new Set<string>() : undefined;
  const query = compilation.parameters.statement(valuesSql(assignments, rest));
  for await (const row of stream(context.transaction, query)) {
    const { id, ...values } = valuesOf(assignments, row) as Values & { id: string };
    if (seen?.has(id)) continue;
    seen?.add(id);
    await write(type, id, values);
    context.builder.result.rowCount++;
  }
}

export function runUpdate(context: WriteContext, statement: UpdateStmt): Promise<void> {
  only(statement, "relation", "targetList", "whereClause", "fromClause", "returningClause");
  return eachMatch(context, statement, async (type, id, values) => {
    await context.writer.update(type, id, values);
    await addReturning(context, statement, id);
  });
}

export function runDelete(context: WriteContext, statement: DeleteStmt): Promise<void> {
  only(statement, "relation", "whereClause", "usingClause", "returningClause");
  return eachMatch(
    context,
    { ...statement, fromClause: statement.usingClause },
    async (type, id) => {
      await addReturning(context, statement, id);
      await context.writer.delete(type, id);
    },
  );
}

async function* insertedRows(context: WriteContext, statement: InsertStmt): AsyncGenerator<Values> {
  const { relation, cols, selectStmt } = statement;
  if (!selectStmt) {
    yield {};
    return;
  }
  if (!cols) throw unsupported("INSERT without a list of columns");
  const fields = targetsOf(context.compile().typeOf(relation), cols).map(({ field }) => field);
  const checkCount = ({ length }: unknown[]): void => {
    if (length === fields.length) return;
    throw invalid(`INSERT names ${fields.length} columns and gives ${length} values.`);
  };
  if ("SelectStmt" in selectStmt && selectStmt.SelectStmt.valuesLists) {
    const { valuesLists = [] } = only(selectStmt.SelectStmt, "valuesLists", "limitOption", "op");
    for (const cells of valuesLists.map(itemsIn)) {
      checkCount(cells);
      const scope = new Scope(context.compile());
      const assignments = fields.map((field, at) => assign(field, cells[at], scope));
      const query = scope.compilation.parameters.statement(valuesSql(assignments));
      const [row = []] = await context.transaction.query(query);
      yield valuesOf(assignments, row);
    }
    return;
  }
  const compilation = context.compile();
  const { sql, columns } = compileSelect(selectStmt, compilation);
  checkCount(columns);
  const assignments = fields.map((field, at) => ({
    field,
    sql: `found.c${at}::${columnType(field)}`,
  }));
  const query = compilation.parameters.statement(valuesSql(assignments, `FROM (${sql}) found`));
  for await (const row of stream(context.transaction, query)) yield valuesOf(assignments, row);
}

export async function runInsert(context: WriteContext, statement: InsertStmt): Promise<void> {
  only(
    statement,
    "relation",
    "cols",
    "selectStmt",
    "onConflictClause",
    "returningClause",
    "override",
  );
  await addReturning(context, statement);
  const type = context.compile().typeOf(statement.relation);
  const { onConflictClause: clause } = statement;
  const upsert = clause && new Upsert(context, statement.relation, clause);
  for await (const values of insertedRows(context, statement)) {
    const id = upsert ? await upsert.write(values) : (await context.writer.create(type, values)).id;
    if (id === undefined) continue;
    await addReturning(context, statement, id);
    context.builder.result.rowCount++;
  }
}
