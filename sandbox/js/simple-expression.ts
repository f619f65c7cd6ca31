// Works out a small part of JavaScript by walking its syntax: no loop, no assignment, and no call of
// anything but the methods below. Whatever could fail, or differ between engines, is `UNSURE`.
import type { AnyNode, BinaryOperator, MemberExpression } from "acorn";
import { Decimal } from "decimal.js";
import { isAbsent, isObject, own } from "../../model/values/value.js";

export type Expression = (inputs: Record<string, unknown>) => unknown;

/** Thrown for syntax or a value that is left to the engine. Made once, so that it is cheap. */
export const UNSURE = new Error("This is for the engine to work out.");
/** Of a text or a list, which bounds the time that an expression takes. */
const MAX_LENGTH = 4000;

function unsure(): never {
  throw UNSURE;
}

function text(value: unknown): string {
  return typeof value === "string" && value.length <= MAX_LENGTH ? value : unsure();
}

function number(value: unknown): number {
  return typeof value === "number" || value === null ? Number(value) : unsure();
}

/** Engines know different versions of Unicode. */
function ascii(value: unknown): string {
  return /[^ -~]/.test(text(value)) ? unsure() : text(value);
}

function spelt(value: unknown): string {
  return Number.isSafeInteger(value) ? String(value) : text(value);
}

/** An object would have been copied on its way to the engine. */
function primitive(value: unknown): unknown {
  if (typeof value === "string") return text(value);
  return typeof value === "object" && value !== null ? unsure() : value;
}

function same(a: unknown, b: unknown): boolean {
  return isAbsent(a) || isAbsent(b) ? a === b : primitive(a) === primitive(b);
}

function looselySame(a: unknown, b: unknown): boolean {
  if (isAbsent(a) || isAbsent(b)) return isAbsent(a) && isAbsent(b);
  return typeof a === typeof b ? same(a, b) : unsure();
}

type Operation = (a: unknown, b: unknown) => unknown;

function comparing(test: <Item>(a: Item, b: Item) => boolean): Operation {
  return (a, b) => (typeof a === "string" ? test(text(a), text(b)) : test(number(a), number(b)));
}

const BINARY: Partial<Record<BinaryOperator, Operation>> = {
  "+": (a, b) =>
    typeof a === "string" || typeof b === "string" ? spelt(a) + spelt(b) : number(a) + number(b),
  "-": (a, b) => number(a) - number(b),
  "*": (a, b) => number(a) * number(b),
  "/": (a, b) => number(a) / number(b),
  "<": comparing((a, b) => a < b),
  "<=": comparing((a, b) => a <= b),
  ">": comparing((a, b) => a > b),
  ">=": comparing((a, b) => a >= b),
  "===": same,
  "!==": (a, b) => !same(a, b),
  "==": looselySame,
  "!=": (a, b) => !looselySame(a, b),
};

const UNARY: Record<string, (value: unknown) => unknown> = {
  "!": (value) => !value,
  "-": (value) => -number(value),
  void: () => undefined,
};

/** Each takes at most one argument. */
const METHODS: Record<string, Operation> = {
  trim: (value) => text(value).trim(),
  toLowerCase: (value) => ascii(value).toLowerCase(),
  toUpperCase: (value) => ascii(value).toUpperCase(),
  startsWith: (value, part) => text(value).startsWith(text(part)),
  endsWith: (value, part) => text(value).endsWith(text(part)),
  includes: (value, part) =>
    Array.isArray(value) && value.length <= MAX_LENGTH
      ? value.includes(primitive(part))
      : text(value).includes(text(part)),
};

/** A value as JSON would have brought it to the engine. */
function arrived(value: unknown): unknown {
  if (typeof value === "number") return Number.isFinite(value) ? value + 0 : unsure();
  return value instanceof Decimal || value instanceof Date ? unsure() : value;
}

function memberOf(holder: unknown, name: string): unknown {
  if (name === "length" && (typeof holder === "string" || Array.isArray(holder))) {
    return holder.length;
  }
  return isObject(holder) && !(holder instanceof Date) ? arrived(own(holder, name)) : unsure();
}

function nameOf({ computed, property }: MemberExpression): string {
  const plain = !computed && property.type === "Identifier" && !(property.name in Object.prototype);
  return plain ? property.name : unsure();
}

/** What the rest of a chain is given once a `?.` has met nothing. */
const SKIPPED = Symbol("skipped");

/** `variables` gives the input that each stands for. Throws `UNSURE`, as may the result. */
export function compileExpression(root: AnyNode, variables: Map<string, string>): Expression {
  const link = (member: MemberExpression, next: Operation, argument?: Expression): Expression => {
    const object = compile(member.object);
    return (inputs) => {
      const holder = object(inputs);
      const skips = holder === SKIPPED || (member.optional && isAbsent(holder));
      return skips ? SKIPPED : next(holder, argument?.(inputs));
    };
  };

  const compile = (node: AnyNode | null): Expression => {
    switch (node?.type) {
      case "Literal":
        return node.regex || node.bigint ? unsure() : () => node.value;
      case "Identifier": {
        const input = variables.get(node.name) ?? unsure();
        return (inputs) => arrived(inputs[input]);
      }
      case "TemplateLiteral": {
        const parts = node.expressions.map(compile);
        const [first = "", ...rest] = node.quasis.map(({ value }) => text(value.cooked));
        return (inputs) =>
          parts.reduce((all, part, at) => all + spelt(part(inputs)) + text(rest[at]), first);
      }
      case "ArrayExpression": {
        const items = node.elements.map(compile);
        return (inputs) => items.map((item) => item(inputs));
      }
      case "MemberExpression": {
        const name = nameOf(node);
        return link(node, (holder) => memberOf(holder, name));
      }
      case "CallExpression": {
        const { callee, optional } = node;
        const [argument, another] = node.arguments.map(compile);
        if (callee.type !== "MemberExpression" || optional || another) return unsure();
        return link(callee, own(METHODS, nameOf(callee)) ?? unsure(), argument);
      }
      case "ChainExpression": {
        const chain = compile(node.expression);
        return (inputs) => {
          const value = chain(inputs);
          return value === SKIPPED ? undefined : value;
        };
      }
      case "NewExpression": {
        const { callee } = node;
        const isDate = callee.type === "Identifier" && callee.name === "Date";
        const isNow = isDate && node.arguments.length === 0 && !variables.has("Date");
        return isNow ? () => new Date() : unsure();
      }
      case "UnaryExpression": {
        const [operate, operand] = [own(UNARY, node.operator) ?? unsure(), compile(node.argument)];
        return (inputs) => operate(operand(inputs));
      }
      case "BinaryExpression": {
        const operate = BINARY[node.operator] ?? unsure();
        const [left, right] = [compile(node.left), compile(node.right)];
        return (inputs) => operate(left(inputs), right(inputs));
      }
      case "LogicalExpression": {
        const [left, right] = [compile(node.left), compile(node.right)];
        return (inputs) => {
          const value = left(inputs);
          if (node.operator === "??") return value ?? right(inputs);
          return Boolean(value) === (node.operator === "||") ? value : right(inputs);
        };
      }
      case "ConditionalExpression": {
        const test = compile(node.test);
        const [yes, no] = [compile(node.consequent), compile(node.alternate)];
        return (inputs) => (test(inputs) ? yes : no)(inputs);
      }
      default:
        return unsure();
    }
  };
  return compile(root);
}

/** An expression's value as the engine would have handed it back. */
export function resultOf(value: unknown): unknown {
  if (value instanceof Date) return value.toISOString();
  return arrived(primitive(value ?? null));
}
