import { type Node, parse, scan, type ScanToken } from "libpg-query";
import { LRUCache } from "lru-cache";
import { messageOf, SelvageError } from "../../model/errors.js";

const MAX_STATEMENT_BYTES = 4 * 1024 * 1024;
/** For one namespace, in characters of SQL. */
const CACHE = { max: 1000, maxSize: 500_000, maxEntrySize: 50_000 };

const parsed = new WeakMap<Set<string>, LRUCache<string, Node>>();

export function invalid(message: string): SelvageError {
  return new SelvageError("SQL_INVALID", message);
}

export function unsupported(what: string): SelvageError {
  return new SelvageError("SQL_UNSUPPORTED", `${what} is not supported in a script's SQL.`);
}

/** What people call the parser's nodes and keys. */
const NAMES: Record<string, string> = {
  withClause: "WITH",
  intoClause: "SELECT INTO",
  windowClause: "WINDOW",
  over: "A window function (OVER)",
  valuesLists: "VALUES outside INSERT",
  larg: "UNION, INTERSECT or EXCEPT",
  all: "UNION, INTERSECT or EXCEPT",
  schemaname: "A table with a schema",
  catalogname: "A table with a schema",
  colnames: "A list of column aliases",
  isNatural: "NATURAL JOIN",
  usingClause: "JOIN … USING",
  lateral: "LATERAL",
  conname: "ON CONFLICT ON CONSTRAINT",
  indirection: "Assigning to a part of a column",
  RangeFunction: "A function in FROM",
  RangeTableSample: "TABLESAMPLE",
  RowExpr: "A row constructor",
  MultiAssignRef: "Assigning several columns at once",
  CollateClause: "COLLATE",
  CreateStmt: "CREATE TABLE",
  IndexStmt: "CREATE INDEX",
  VariableSetStmt: "SET",
  VariableShowStmt: "SHOW",
  TransactionStmt: "Transaction control (BEGIN, COMMIT, ROLLBACK, SAVEPOINT)",
};

function refuse(name: string): SelvageError {
  const words = name.replace(/Stmt$/, "").replace(/(?<=[a-z])(?=[A-Z])|_/g, " ");
  return unsupported(NAMES[name] ?? words.toUpperCase());
}

/** The error for a node of a kind that has no place here. */
export function refuseNode(node: Node | undefined): SelvageError {
  return refuse(Object.keys(node ?? {})[0] ?? "An empty expression");
}

/** Refuses any clause that the caller does not deal with, so that none is silently dropped. */
export function only<Part extends object>(part: Part, ...keys: (keyof Part & string)[]): Part {
  const known: string[] = keys;
  const other = Object.keys(part).find(
    (key) => !known.includes(key) && !/location$|list_start$|list_end$/.test(key),
  );
  if (other !== undefined) throw refuse(other);
  return part;
}

export function wordsOf(nodes: Node[] = []): string[] {
  return nodes.map((node) => {
    if ("String" in node) return node.String.sval ?? "";
    throw refuseNode(node);
  });
}

export function itemsIn(node: Node | undefined): Node[] {
  if (node && "List" in node) return node.List.items ?? [];
  throw refuseNode(node);
}

/** A type such as `Order` or `User` is a keyword too, which its spelling tells it from. */
function isName(token: ScanToken, next: ScanToken | undefined, names: Set<string>): boolean {
  const { text } = token;
  if (token.tokenName === "IDENT") return !text.includes('"');
  const mixedCase = text !== text.toLowerCase() && text !== text.toUpperCase();
  return mixedCase && names.has(text) && next?.text.toLowerCase() !== "by";
}

/** PostgreSQL folds unquoted names to lower case. Here they keep their case, so they get quotes. */
async function withQuotedNames(sql: string, names: Set<string>): Promise<string> {
  const bytes = Buffer.from(sql);
  const { tokens } = await scan(sql);
  // After AS, an unreserved keyword can only be a name.
  const aliases = tokens.filter(
    ({ keywordName, text }, at) =>
      keywordName === "UNRESERVED_KEYWORD" &&
      !/^double$/i.test(text) &&
      /^as$/i.test(tokens[at - 1]?.text ?? ""),
  );
  const known = new Set([...names, ...aliases.map(({ text }) => text)]);
  let [quoted, position] = ["", 0];
  for (const [at, token] of tokens.entries()) {
    if (!isName(token, tokens[at + 1], known)) continue;
    quoted += `${bytes.toString("utf8", position, token.start)} "${token.text}" `;
    position = token.end;
  }
  return quoted + bytes.toString("utf8", position);
}

async function parseAfresh(sql: string, names: Set<string>): Promise<Node> {
  if (sql.includes("\0")) throw invalid("A statement cannot hold a NUL character.");
  if (Buffer.byteLength(sql) > MAX_STATEMENT_BYTES) {
    throw invalid(`A statement may be at most ${MAX_STATEMENT_BYTES} bytes long.`);
  }
  const { stmts = [] } = await withQuotedNames(sql, names)
    // The parser words a fault better than the scanner does.
    .catch(async (error: unknown) => parse(sql).then(() => Promise.reject(error as Error)))
    .then(parse)
    .catch((error: unknown) => {
      throw invalid(`The statement cannot be read: ${messageOf(error)}.`);
    });
  const [first, second] = stmts;
  if (second) throw unsupported("More than one statement in a call");
  if (!first?.stmt) throw invalid("The statement is empty.");
  return first.stmt;
}

/** `names` are those of the types and fields that the statement may use. The tree is shared. */
export async function parseStatement(sql: string, names: Set<string>): Promise<Node> {
  let cache = parsed.get(names);
  if (!cache) parsed.set(names, (cache = new LRUCache<string, Node>(CACHE)));
  let node = cache.get(sql);
  if (!node) cache.set(sql, (node = await parseAfresh(sql, names)), { size: sql.length });
  return node;
}
