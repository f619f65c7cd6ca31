import { Environment, ParseError, type ASTNode } from "@marcbachmann/cel-js";
import { toDecimal } from "./numbers.js";
import { faultAt } from "./scope.js";
import { CelError, Uint, type Value } from "./values.js";

const parser = new Environment({ enableOptionalTypes: true, limits: { maxListElements: 10_000 } });

export function parse(source: string): ASTNode {
  try {
    return parser.parse(source).ast;
  } catch (error) {
    if (error instanceof RangeError) throw new CelError("The expression is nested too deeply.");
    if (!(error instanceof ParseError)) throw error;
    throw faultAt({ input: source, pos: error.range?.start ?? 0 }, `${error.summary}.`);
  }
}

export function literalValue(node: ASTNode & { op: "value" }): Value {
  const value: unknown = node.args;
  const text = node.input.slice(node.start, node.end);
  if (typeof value === "bigint" && BigInt.asIntN(64, value) !== value) {
    throw faultAt(node, "The integer does not fit in 64 bits.");
  }
  if (typeof value === "number") {
    // Digits that a double would drop were written for a reason.
    const exact = toDecimal(text);
    return exact.equals(value) ? value : exact;
  }
  if (value instanceof Uint8Array) {
    // The parser keeps one byte of each character, where CEL means its UTF-8.
    const spelt = Buffer.from(text).toString("latin1");
    return parse(spelt).args as Uint8Array;
  }
  if (typeof value === "object" && value !== null) return new Uint(BigInt(text.slice(0, -1)));
  return value as Value;
}

/** The dotted name that a node spells, such as `google.protobuf.Timestamp`, if it is that short. */
export function qualifiedName(node: ASTNode, partsLeft = 3): string | undefined {
  if (node.op === "id") return node.args;
  if (node.op !== "." || partsLeft === 1) return undefined;
  const owner = qualifiedName(node.args[0], partsLeft - 1);
  return owner && `${owner}.${node.args[1]}`;
}
