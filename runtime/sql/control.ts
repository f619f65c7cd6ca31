// The statements that begin and end transactions.
import type { Node } from "libpg-query";
import { only, parseStatement, refuseNode, unsupported } from "./parse.js";

export type Control =
  | { kind: "BEGIN"; modes: string }
  | { kind: "COMMIT" }
  | { kind: "ROLLBACK" }
  | { kind: "SAVEPOINT" | "RELEASE" | "ROLLBACK TO"; name: string };

const PLAINLY_DATA = /^\s*(?:select|insert|update|delete)\b/i;
const NO_NAMES = new Set<string>();

/** The parser admits only PostgreSQL's own isolation levels. */
function modeOf(option: Node): string {
  if (!("DefElem" in option)) throw refuseNode(option);
  const { defname, arg } = option.DefElem;
  const { sval, ival } = arg && "A_Const" in arg ? arg.A_Const : {};
  if (defname === "transaction_isolation") return `ISOLATION LEVEL ${sval?.sval ?? ""}`;
  if (defname === "transaction_read_only") return ival?.ival ? "READ ONLY" : "READ WRITE";
  return ival?.ival ? "DEFERRABLE" : "NOT DEFERRABLE";
}

/** Nothing for a statement of any other kind. */
export async function controlOf(sql: string): Promise<Control | undefined> {
  if (PLAINLY_DATA.test(sql)) return undefined;
  // The statement may need its names in order to be read. If not, running it says why.
  const node = await parseStatement(sql, NO_NAMES).catch(() => undefined);
  if (!node || !("TransactionStmt" in node)) return undefined;
  if (node.TransactionStmt.gid !== undefined) throw unsupported("A prepared transaction");
  const statement = only(node.TransactionStmt, "kind", "options", "savepoint_name");
  const { kind, options = [], savepoint_name: name = "" } = statement;
  switch (kind) {
    case "TRANS_STMT_COMMIT":
      return { kind: "COMMIT" };
    case "TRANS_STMT_ROLLBACK":
      return { kind: "ROLLBACK" };
    case "TRANS_STMT_SAVEPOINT":
      return { kind: "SAVEPOINT", name };
    case "TRANS_STMT_RELEASE":
      return { kind: "RELEASE", name };
    case "TRANS_STMT_ROLLBACK_TO":
      return { kind: "ROLLBACK TO", name };
    case "TRANS_STMT_BEGIN":
    case "TRANS_STMT_START":
      return { kind: "BEGIN", modes: options.map(modeOf).join(", ") };
    default:
      throw unsupported("A prepared transaction");
  }
}
