import type { ASTNode } from "@marcbachmann/cel-js";
import { parse } from "./syntax.js";

function isNode(value: unknown): value is ASTNode {
  return typeof value === "object" && value !== null && "op" in value;
}

/** The two sides of `a.b` or `a["b"]`, optional or not. */
function access(node: ASTNode): [owner: ASTNode, key: unknown] | undefined {
  if (node.op === "." || node.op === ".?") return node.args;
  if (node.op !== "[]" && node.op !== "[?]") return undefined;
  const [owner, key] = node.args;
  return key.op === "value" ? [owner, key.args] : undefined;
}

/** Each `x` that the text spells as `variable.member.x`. It must have no fault. */
export function celMemberReads(source: string, variable: string, member: string): Set<string> {
  const names = new Set<string>();
  const visit = (part: unknown): void => {
    if (Array.isArray(part)) part.forEach(visit);
    if (!isNode(part)) return;
    const [owner, name] = access(part) ?? [];
    const [root, key] = (owner && access(owner)) ?? [];
    if (root?.args === variable && key === member && typeof name === "string") names.add(name);
    visit(part.args);
  };
  visit(parse(source));
  return names;
}
