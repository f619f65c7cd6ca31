// `vector_similarity(column, text)`, which ranks as the `vector` argument of a list does.
import type { FuncCall, Node } from "libpg-query";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import type { Value } from "../../model/values/value.js";
import type { Search } from "../search/index.js";
import { rankSql, type Score } from "../search/ranking.js";
import { vectorFields } from "../search/sql.js";
import { invalid, only, unsupported, wordsOf } from "./parse.js";
import { named, type Namespace, type Scope } from "./scope.js";

const NAME = "vector_similarity";
const MENTION = new RegExp(NAME, "i");
/** Each text may cost a request to the embedding endpoint. */
const MAX_CALLS = 16;

export function isSimilarity({ funcname }: FuncCall): boolean {
  return wordsOf(funcname).join(".").toLowerCase() === NAME;
}

function callsIn(part: unknown): FuncCall[] {
  if (typeof part !== "object" || part === null) return [];
  const inner = Object.values(part).flatMap(callsIn);
  const { FuncCall: call } = part as { FuncCall?: FuncCall };
  return call && isSimilarity(call) ? [call, ...inner] : inner;
}

function columnPath({ args = [] }: FuncCall): string[] {
  const [column] = args;
  if (args.length === 2 && column && "ColumnRef" in column) return wordsOf(column.ColumnRef.fields);
  throw invalid(`${NAME} takes a column and a text.`);
}

function textOf(node: Node | undefined, values: Value[]): string {
  if (node && "TypeCast" in node) return textOf(node.TypeCast.arg, values);
  if (node && "A_Const" in node && node.A_Const.sval) return node.A_Const.sval.sval ?? "";
  const value = node && "ParamRef" in node ? values[(node.ParamRef.number ?? 0) - 1] : undefined;
  if (typeof value === "string") return value;
  throw invalid(`The text of ${NAME} must be a string, written out or given as a parameter.`);
}

/** Embeds the statement's texts, so that compiling it need not wait. */
export async function prepareScores(
  sql: string,
  statement: Node,
  values: Value[],
  types: TypeDefinition[],
  search: Search | undefined,
): Promise<Namespace["score"]> {
  const scores = new Map<FuncCall, Map<Field, Score[]>>();
  const calls = MENTION.test(sql) ? callsIn(statement) : [];
  if (calls.length > MAX_CALLS)
    throw invalid(`A statement may call ${NAME} ${MAX_CALLS} times at most.`);
  for (const call of calls) {
    if (!search) throw unsupported(`In a migration, ${NAME}`);
    const [name, text] = [columnPath(call).at(-1) ?? "", textOf(call.args?.[1], values)];
    const byField = new Map<Field, Score[]>();
    for (const type of types) {
      for (const field of named(vectorFields(type), name)) {
        byField.set(field, await search.scores(type, { [field.name]: text }));
      }
    }
    scores.set(call, byField);
  }
  return (call, field) => scores.get(call)?.get(field);
}

export function similarity(call: FuncCall, scope: Scope): string {
  const path = columnPath(only(call, "funcname", "args", "funcformat"));
  const { field, sql, record } = scope.column(path);
  const scores = field && scope.compilation.namespace.score(call, field);
  if (!scores || !record) {
    throw invalid(`${NAME} needs a type's own vector field, and "${path.join(".")}" is not one.`);
  }
  // A blank text matches every row alike.
  if (scores.length === 0) return "0::float8";
  const row = (wanted: Field): string => (wanted === field ? sql : record);
  return `${rankSql(scores, row, scope.compilation.parameters)}::float8`;
}
