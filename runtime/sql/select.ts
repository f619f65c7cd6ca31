import type { Node, SelectStmt } from "libpg-query";
import { columnIn, condition, expression, ordering } from "./expressions.js";
import { only, refuseNode, unsupported, wordsOf } from "./parse.js";
import { type Column, type Compilation, named, Scope, type Source } from "./scope.js";

/** Its result's columns are called `c0`, `c1` and so on. */
export interface Query {
  sql: string;
  columns: Column[];
}

const JOINS: Record<string, string> = {
  JOIN_INNER: "JOIN",
  JOIN_LEFT: "LEFT JOIN",
  JOIN_RIGHT: "RIGHT JOIN",
  JOIN_FULL: "FULL JOIN",
};
const LOCKS: Record<string, string> = {
  LCS_FORUPDATE: "UPDATE",
  LCS_FORNOKEYUPDATE: "NO KEY UPDATE",
  LCS_FORSHARE: "SHARE",
  LCS_FORKEYSHARE: "KEY SHARE",
};
const APPROXIMATES = /pg_catalog\.(?:"(?:avg|sqrt|power)"|\/)/;
const WAITS: Record<string, string> = { LockWaitSkip: " SKIP LOCKED", LockWaitError: " NOWAIT" };

/** Adds the sources that `node` names to `scope`, and gives its SQL. */
export function fromItem(node: Node | undefined, scope: Scope): string {
  if (node && "JoinExpr" in node) {
    const {
      jointype = "",
      larg,
      rarg,
      quals,
    } = only(node.JoinExpr, "jointype", "larg", "rarg", "quals");
    const join = JOINS[jointype];
    if (!join) throw unsupported("This kind of join");
    return `(${fromItem(larg, scope)} ${join} ${fromItem(rarg, scope)} ON ${condition(quals, scope)})`;
  }
  let source: Source;
  if (node && "RangeVar" in node) source = scope.compilation.table(node.RangeVar);
  else if (node && "RangeSubselect" in node) {
    const { subquery, alias: given = {} } = only(node.RangeSubselect, "subquery", "alias");
    const query = compileSelect(subquery, scope.compilation);
    const alias = scope.compilation.alias();
    source = {
      name: only(given, "aliasname").aliasname ?? "",
      alias,
      sql: `(${query.sql}) ${alias}`,
      columns: query.columns.map(({ name, field, approximate }, at) => ({
        name,
        field,
        approximate,
        sql: `${alias}.c${at}`,
      })),
    };
  } else throw refuseNode(node);
  scope.sources.push(source);
  return source.sql;
}

function defaultName(node: Node | undefined): string {
  if (!node) return "?column?";
  if ("FuncCall" in node) return wordsOf(node.FuncCall.funcname).at(-1)?.toLowerCase() ?? "";
  if ("TypeCast" in node) return defaultName(node.TypeCast.arg);
  if ("ColumnRef" in node) return wordsOf(node.ColumnRef.fields).at(-1) ?? "";
  if ("CoalesceExpr" in node) return "coalesce";
  return "CaseExpr" in node ? "case" : "?column?";
}

function computed(node: Node | undefined, scope: Scope): Column {
  const sql = expression(node, scope);
  return { name: defaultName(node), sql, approximate: APPROXIMATES.test(sql) };
}

/** The list after `SELECT` or `RETURNING`, with each `*` spelt out. */
export function outputs(targets: Node[], scope: Scope): Column[] {
  return targets.flatMap((target): Column[] => {
    if (!("ResTarget" in target)) throw refuseNode(target);
    const { name, val } = only(target.ResTarget, "name", "val");
    const path = val && "ColumnRef" in val ? (val.ColumnRef.fields ?? []) : [];
    if (path.some((part) => "A_Star" in part)) {
      const table = wordsOf(path.slice(0, -1)).join(".");
      return (table ? [scope.source(table)] : scope.sources).flatMap(({ columns }) => columns);
    }
    const column = columnIn(val, scope) ?? computed(val, scope);
    return [{ ...column, name: name ?? column.name }];
  });
}

export function selectList(columns: Pick<Column, "sql">[]): string {
  return columns.map(({ sql }, at) => `${sql} AS c${at}`).join(", ");
}

function locking(clauses: Node[], scope: Scope): string[] {
  return clauses.map((clause) => {
    if (!("LockingClause" in clause)) throw refuseNode(clause);
    const { strength = "", waitPolicy = "", lockedRels = [] } = clause.LockingClause;
    const tables = lockedRels.map((table) => {
      if (!("RangeVar" in table)) throw refuseNode(table);
      return scope.source(table.RangeVar.relname ?? "").alias;
    });
    const of = tables.length > 0 ? ` OF ${tables.join(", ")}` : "";
    return `FOR ${LOCKS[strength] ?? "UPDATE"}${of}${WAITS[waitPolicy] ?? ""}`;
  });
}

const CLAUSES = [
  ...(["distinctClause", "targetList", "fromClause", "whereClause", "groupClause"] as const),
  ...(["havingClause", "sortClause", "limitCount", "limitOffset", "limitOption"] as const),
  ...(["lockingClause", "op"] as const),
] satisfies (keyof SelectStmt)[];

export function compileSelect(
  node: Node | undefined,
  compilation: Compilation,
  outer?: Scope,
): Query {
  if (!node || !("SelectStmt" in node)) throw refuseNode(node);
  const select = only(node.SelectStmt, ...CLAUSES);
  if (select.limitOption === "LIMIT_OPTION_WITH_TIES") throw unsupported("WITH TIES");
  const scope = new Scope(compilation, [], outer);
  const from = (select.fromClause ?? []).map((item) => fromItem(item, scope));
  const columns = outputs(select.targetList ?? [], scope);

  // A number or a bare name may stand for an output. `GROUP BY` prefers a table's column to it.
  const term = (item: Node | undefined, rivals: Column[] = []): string => {
    if (item && "A_Const" in item && item.A_Const.ival) return String(item.A_Const.ival.ival ?? 0);
    const [name, more] = item && "ColumnRef" in item ? wordsOf(item.ColumnRef.fields) : [];
    const bare = name !== undefined && more === undefined && !named(rivals, name)[0];
    const output = bare ? named(columns, name)[0] : undefined;
    return output ? String(columns.indexOf(output) + 1) : expression(item, scope);
  };
  const inputs = scope.sources.flatMap((source) => source.columns);
  const groups = (select.groupClause ?? []).map((item) => term(item, inputs));
  const distinctOn = (select.distinctClause ?? []).filter((item) => Object.keys(item).length > 0);
  const clauses = [
    "SELECT",
    select.distinctClause && "DISTINCT",
    distinctOn.length > 0 && `ON (${distinctOn.map((item) => term(item)).join(", ")})`,
    selectList(columns),
    from.length > 0 && `FROM ${from.join(", ")}`,
    `WHERE ${condition(select.whereClause, scope)}`,
    groups.length > 0 && `GROUP BY ${groups.join(", ")}`,
    select.havingClause && `HAVING ${expression(select.havingClause, scope)}`,
    ordering(select.sortClause, term),
    select.limitCount && `LIMIT ${expression(select.limitCount, scope)}`,
    select.limitOffset && `OFFSET ${expression(select.limitOffset, scope)}`,
    ...locking(select.lockingClause ?? [], scope),
  ];
  return { sql: clauses.filter(Boolean).join(" "), columns };
}
