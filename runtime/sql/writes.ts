// A writing statement becomes a query for its rows and values, and then one call of the write path
// for each row.
import type { DeleteStmt, InsertStmt, Node, OnConflictClause, UpdateStmt } from "libpg-query";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { columnType } from "../../model/sql-names.js";
import { own, type Values } from "../../model/values/value.js";
import type { Row } from "../database/connection-pool.js";
import type { Transaction } from "../database/database.js";
import { anyOf } from "../database/statement.js";
import { valueJson } from "../read/columns.js";
import type { RecordWriter } from "../write/record-writer.js";
import { condition, expression } from "./expressions.js";
import { fieldLiteral, literal } from "./literals.js";
import { invalid, itemsIn, only, refuseNode, unsupported } from "./parse.js";
import { parseCell, type ResultBuilder, resultStatement, stream } from "./rows.js";
import { type Compilation, pick, Scope } from "./scope.js";
import { compileSelect, fromItem, outputs, selectList } from "./select.js";

export interface WriteContext {
  transaction: Transaction;
  writer: RecordWriter;
  builder: ResultBuilder;
  compile(): Compilation;
}

/** A field, and an expression of its column's type. */
interface Assignment {
  field: Field;
  sql: string;
}

type Writing = Pick<UpdateStmt, "relation" | "returningClause">;

function targetsOf(type: TypeDefinition, targets: Node[]): { field: Field; val?: Node }[] {
  const fields = new Set<Field>();
  return targets.map((target) => {
    if (!("ResTarget" in target)) throw refuseNode(target);
    const { name = "", val } = only(target.ResTarget, "name", "val");
    const field = pick([ID_FIELD, ...type.fields], name, "column");
    if (fields.size === fields.add(field).size) throw invalid(`"${name}" is assigned twice.`);
    return { field, val };
  });
}

function assign(field: Field, node: Node | undefined, scope: Scope): Assignment {
  // No column has a default of its own: ids, serials and hooks fill what is null.
  if (node && "SetToDefault" in node) return { field, sql: fieldLiteral(field, null) };
  if (node && "ParamRef" in node) {
    return { field, sql: fieldLiteral(field, scope.compilation.value(node.ParamRef.number)) };
  }
  return { field, sql: `${expression(node, scope)}::${columnType(field)}` };
}

function assignmentsIn(type: TypeDefinition, targets: Node[] = [], scope: Scope): Assignment[] {
  return targetsOf(type, targets).map(({ field, val }) => {
    if (field === ID_FIELD) throw unsupported("Changing a record's id");
    return assign(field, val, scope);
  });
}

/** Selects the JSON of each value. `rest` follows the list that computes them. */
function valuesSql(assignments: Assignment[], rest = ""): string {
  const cells = assignments.map(({ field }, at) => valueJson(field, `given.c${at}`, true));
  // The offset keeps each value from being computed once for every mention.
  return `SELECT ${cells.join(", ")} FROM (SELECT ${selectList(assignments)} ${rest} OFFSET 0) given`;
}

function valuesOf(assignments: Assignment[], row: Row): Values {
  return Object.fromEntries(assignments.map(({ field }, at) => [field.name, parseCell(row[at])]));
}

/** With no id it reads nothing, and only refuses what is wrong with the clause. */
async function addReturning(context: WriteContext, writing: Writing, id?: string): Promise<void> {
  if (!writing.returningClause) return;
  const compilation = context.compile();
  const table = compilation.table(writing.relation);
  const { exprs = [] } = only(writing.returningClause, "exprs");
  const columns = outputs(exprs, new Scope(compilation, [table]));
  if (id === undefined) return;
  const sql = `SELECT ${selectList(columns)} FROM ${table.sql} WHERE ${table.key} = ${literal(id)}`;
  const rows = await context.transaction.query(resultStatement({ sql, columns }, compilation));
  for (const row of rows) context.builder.add(columns, row);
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

/** The stored record that `values` collides with, and what to change in it, if anything. */
async function findConflict(
  context: WriteContext,
  { relation }: InsertStmt,
  clause: OnConflictClause,
  values: Values,
): Promise<{ id: string; changes?: Values } | undefined> {
  const compilation = context.compile();
  const type = compilation.typeOf(relation);
  const table = compilation.table(relation);
  const proposed = [ID_FIELD, ...type.fields].map((field) => ({
    name: field.name,
    sql: `(${fieldLiteral(field, own(values, field.name) ?? null)})`,
  }));
  const excluded = { name: "excluded", alias: "", sql: "", columns: proposed };
  const scope = new Scope(compilation, [table], new Scope(compilation, [excluded]));
  const same = (name: string): string => {
    const stored = pick(table.columns, name, "column");
    return `${stored.key ?? stored.sql} = ${pick(proposed, name, "column").sql}`;
  };
  const collides = anyOf(conflictKeys(type, clause).map((key) => key.map(same).join(" AND ")));
  const assignments: Assignment[] = [
    { field: ID_FIELD, sql: table.key },
    { field: { name: "_met", type: "boolean" }, sql: condition(clause.whereClause, scope) },
    ...assignmentsIn(type, clause.targetList, scope),
  ];
  const rest = `FROM ${table.sql} WHERE ${collides} FOR NO KEY UPDATE OF ${table.alias}`;
  const query = compilation.parameters.statement(valuesSql(assignments, rest));
  const [row] = await context.transaction.query(query);
  if (!row) return undefined;
  const { id, _met: met, ...changes } = valuesOf(assignments, row) as Values & { id: string };
  return clause.action === "ONCONFLICT_UPDATE" && met === true ? { id, changes } : { id };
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
  for await (const values of insertedRows(context, statement)) {
    const conflict = clause && (await findConflict(context, statement, clause, values));
    if (conflict && !conflict.changes) continue;
    const { id } = conflict?.changes
      ? await context.writer.update(type, conflict.id, conflict.changes)
      : await context.writer.create(type, values);
    await addReturning(context, statement, id);
    context.builder.result.rowCount++;
  }
}
