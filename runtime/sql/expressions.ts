// Writes an expression afresh from its parse tree. No text of the script's reaches PostgreSQL
// except as a quoted literal.
import type { A_Const, A_Expr, FuncCall, Node, SubLink } from "libpg-query";
import { quoteName } from "../../model/sql-names.js";
import { literal } from "./literals.js";
import { itemsIn, only, refuseNode, unsupported, wordsOf } from "./parse.js";
import type { Column, Scope } from "./scope.js";
import { compileSelect } from "./select.js";
import { isSimilarity, similarity } from "./similarity.js";
import { functionName, operatorSql, typeSql } from "./vocabulary.js";

const COMPARISONS = ["=", "<", "<=", ">", ">=", "BETWEEN"];
const CLOCKS = ["SVFOP_CURRENT_DATE", "SVFOP_CURRENT_TIMESTAMP", "SVFOP_LOCALTIMESTAMP"];

/** From the parser's name for a test, such as `IS_NOT_NULL`. */
function spaced(name = ""): string {
  return name.replace(/^AEXPR_|^SVFOP_/, "").replaceAll("_", " ");
}

function constant({ ival, fval, boolval, sval, isnull }: A_Const): string {
  if (isnull) return "NULL";
  if (ival) return `(${ival.ival ?? 0})`;
  if (fval) return `(${literal(fval.fval ?? "0")}::numeric)`;
  if (boolval) return String(boolval.boolval ?? false);
  if (sval) return literal(sval.sval ?? "");
  throw unsupported("A bit string");
}

export function columnIn(node: Node | undefined, scope: Scope): Column | undefined {
  return node && "ColumnRef" in node ? scope.column(wordsOf(node.ColumnRef.fields)) : undefined;
}

function list(nodes: Node[] | undefined, scope: Scope): string {
  return (nodes ?? []).map((node) => expression(node, scope)).join(", ");
}

function operation(node: A_Expr, scope: Scope, side = expression): string {
  const { kind, name, lexpr, rexpr } = only(node, "kind", "name", "lexpr", "rexpr");
  const left = lexpr ? side(lexpr, scope) : "";
  const right = (): string => side(rexpr, scope);
  switch (kind) {
    case "AEXPR_OP":
    case "AEXPR_LIKE":
    case "AEXPR_ILIKE":
      return `(${left} ${operatorSql(wordsOf(name))} ${right()})`;
    case "AEXPR_OP_ANY":
    case "AEXPR_OP_ALL":
      return `(${left} ${operatorSql(wordsOf(name))} ${kind.slice(-3)} (${right()}))`;
    case "AEXPR_DISTINCT":
    case "AEXPR_NOT_DISTINCT":
      return `(${left} IS ${spaced(kind)} FROM ${right()})`;
    case "AEXPR_NULLIF":
      return `NULLIF(${left}, ${right()})`;
    case "AEXPR_IN":
      return `(${left} ${wordsOf(name)[0] === "=" ? "IN" : "NOT IN"} (${list(itemsIn(rexpr), scope)}))`;
    case "AEXPR_BETWEEN":
    case "AEXPR_NOT_BETWEEN": {
      const bounds = itemsIn(rexpr).map((bound) => expression(bound, scope));
      return `(${left} ${spaced(kind)} ${bounds.join(" AND ")})`;
    }
    default:
      throw unsupported(spaced(kind));
  }
}

/** `resolve` gives the SQL of what is sorted by. */
export function ordering(nodes: Node[] | undefined, resolve: (node?: Node) => string): string {
  const terms = (nodes ?? []).map((item) => {
    if (!("SortBy" in item)) throw refuseNode(item);
    const sort = only(item.SortBy, "node", "sortby_dir", "sortby_nulls");
    const nulls = /NULLS_(FIRST|LAST)/.exec(sort.sortby_nulls ?? "")?.[0];
    return `${resolve(sort.node)} ${sort.sortby_dir === "SORTBY_DESC" ? "DESC" : "ASC"} ${spaced(nulls)}`;
  });
  return terms.length > 0 ? ` ORDER BY ${terms.join(", ")}` : "";
}

function call(node: FuncCall, scope: Scope): string {
  if (isSimilarity(node)) return similarity(node, scope);
  const name = functionName(wordsOf(node.funcname));
  only(
    node,
    "funcname",
    "args",
    "agg_star",
    "agg_distinct",
    "agg_order",
    "agg_filter",
    "funcformat",
  );
  const given = node.agg_star ? "*" : list(node.args, scope);
  const order = ordering(node.agg_order, (term) => expression(term, scope));
  const filter = node.agg_filter ? ` FILTER (WHERE ${expression(node.agg_filter, scope)})` : "";
  return `pg_catalog.${quoteName(name)}(${node.agg_distinct ? "DISTINCT " : ""}${given}${order})${filter}`;
}

function subquery(node: SubLink, scope: Scope): string {
  const { subLinkType, testexpr, operName } = only(
    node,
    "subLinkType",
    "testexpr",
    "operName",
    "subselect",
  );
  const query = `(${compileSelect(node.subselect, scope.compilation, scope).sql})`;
  const kind = subLinkType?.replace("_SUBLINK", "");
  if (kind === "EXPR") return query;
  if (kind === "EXISTS" || kind === "ARRAY") return `(${kind} ${query})`;
  if (kind !== "ANY" && kind !== "ALL") throw unsupported("This kind of subquery");
  const operator = operatorSql(operName ? wordsOf(operName) : ["="]);
  return `(${expression(testexpr, scope)} ${operator} ${kind} ${query})`;
}

export function expression(node: Node | undefined, scope: Scope): string {
  if (!node) throw refuseNode(node);
  const inner = (part: Node | undefined): string => expression(part, scope);
  const column = columnIn(node, scope);
  if (column) return column.sql;
  if ("A_Const" in node) return constant(node.A_Const);
  if ("ParamRef" in node) return literal(scope.compilation.value(node.ParamRef.number));
  if ("A_Expr" in node) return operation(node.A_Expr, scope);
  if ("FuncCall" in node) return call(node.FuncCall, scope);
  if ("SubLink" in node) return subquery(node.SubLink, scope);
  if ("TypeCast" in node)
    return `(${inner(node.TypeCast.arg)}::${typeSql(node.TypeCast.typeName)})`;
  if ("CoalesceExpr" in node) return `COALESCE(${list(node.CoalesceExpr.args, scope)})`;
  if ("A_ArrayExpr" in node) return `ARRAY[${list(node.A_ArrayExpr.elements, scope)}]`;
  if ("NullTest" in node)
    return `(${inner(node.NullTest.arg)} ${spaced(node.NullTest.nulltesttype)})`;
  if ("BooleanTest" in node) {
    return `(${inner(node.BooleanTest.arg)} ${spaced(node.BooleanTest.booltesttype)})`;
  }
  if ("MinMaxExpr" in node) {
    const { op, args } = node.MinMaxExpr;
    return `${op === "IS_LEAST" ? "LEAST" : "GREATEST"}(${list(args, scope)})`;
  }
  if ("BoolExpr" in node) {
    const { boolop, args = [] } = node.BoolExpr;
    if (boolop === "NOT_EXPR") return `(NOT ${inner(args[0])})`;
    return `(${args.map(inner).join(boolop === "AND_EXPR" ? " AND " : " OR ")})`;
  }
  if ("CaseExpr" in node) {
    const { arg, args = [], defresult } = node.CaseExpr;
    const branches = args.map((branch) => {
      if (!("CaseWhen" in branch)) throw refuseNode(branch);
      return `WHEN ${inner(branch.CaseWhen.expr)} THEN ${inner(branch.CaseWhen.result)}`;
    });
    const otherwise = defresult ? inner(defresult) : "NULL";
    return `(CASE ${arg ? inner(arg) : ""} ${branches.join(" ")} ELSE ${otherwise} END)`;
  }
  if ("A_Indirection" in node) {
    const { arg, indirection = [] } = node.A_Indirection;
    const subscripts = indirection.map((step) => {
      if (!("A_Indices" in step)) throw unsupported("Selecting a member with a dot");
      return `[${inner(only(step.A_Indices, "uidx").uidx)}]`;
    });
    return `(${inner(arg)})${subscripts.join("")}`;
  }
  if ("SQLValueFunction" in node) {
    const { op = "" } = node.SQLValueFunction;
    if (CLOCKS.includes(op)) return op.replace("SVFOP_", "");
    throw unsupported(op.replace("SVFOP_", ""));
  }
  throw refuseNode(node);
}

/** An expression in `WHERE` or `ON`, where comparing a column can use its index. */
export function condition(node: Node | undefined, scope: Scope): string {
  if (!node) return "true";
  if ("BoolExpr" in node && node.BoolExpr.boolop === "AND_EXPR") {
    return `(${(node.BoolExpr.args ?? []).map((part) => condition(part, scope)).join(" AND ")})`;
  }
  if (!("A_Expr" in node) || !COMPARISONS.includes(wordsOf(node.A_Expr.name).join())) {
    return expression(node, scope);
  }
  return operation(node.A_Expr, scope, (side) => {
    const column = columnIn(side, scope);
    // An outer query may be grouped by the column, and would not know its bare form.
    const isOwn = column && scope.sources.some(({ columns }) => columns.includes(column));
    return (isOwn ? column.key : undefined) ?? expression(side, scope);
  });
}
