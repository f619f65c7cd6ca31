import { type AnyNode, parse, type Program } from "acorn";

export function parseModule(code: string): Program {
  return parse(code, { ecmaVersion: "latest", sourceType: "module", preserveParens: true });
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === "object" && value !== null && "type" in value && "start" in value;
}

export function forEachChild(
  node: AnyNode,
  visit: (child: AnyNode, parent: AnyNode) => void,
): void {
  for (const key in node) {
    const value: unknown = node[key as keyof AnyNode];
    if (Array.isArray(value)) {
      for (const item of value) if (isNode(item)) visit(item, node);
    } else if (isNode(value)) {
      visit(value, node);
    }
  }
}

/** The name that a property or member is written with, unless it is computed. */
export function staticKey(key: AnyNode, computed: boolean): string | undefined {
  if (key.type === "Literal") return String(key.value);
  return key.type === "Identifier" && !computed ? key.name : undefined;
}
