import type { ASTNode } from "@marcbachmann/cel-js";
import { didYouMean } from "../../model/errors.js";
import { Call, type CelFunction } from "./functions/definition.js";
import { FUNCTIONS } from "./functions/index.js";
import { compilePattern } from "./functions/patterns.js";
import { compileChoice, MACROS, type MacroArguments } from "./macros.js";
import { BINARY_OPERATORS, buildMap, find, negate, select } from "./operators.js";
import { decide, faultAt, type Evaluator, type Scope } from "./scope.js";
import { literalValue, parse, qualifiedName } from "./syntax.js";
import { CelError, CelType, isTrue, Optional } from "./values.js";

const MAX_NESTING = 500;
const CALL_STEPS = 8;

const TYPE_NAMES = new Set([
  ...["bool", "bytes", "double", "int", "list", "map", "null_type", "optional_type", "string"],
  ...["type", "uint", "google.protobuf.Duration", "google.protobuf.Timestamp"],
]);

/** For a variable, the other variable whose fields are read when one is selected from it. */
export type FieldOwners = ReadonlyMap<string, string>;

/** What an expression reads from outside itself. */
export interface Reads {
  variables: Set<string>;
  /** The fields selected from a variable that has an owner. */
  fields: Set<string>;
}

/** Turns an expression into a tree of closures. Throws a CelError for a fault in its text. */
export function compile(source: string, fieldOwners: FieldOwners, reads?: Reads): Evaluator {
  function scopeAt(locals: string[], nesting: number): Scope {
    const scope: Scope = {
      locals,
      compile(node, local) {
        if (nesting > MAX_NESTING) throw faultAt(node, "The expression is nested too deeply.");
        if (node.op === "id" && !TYPE_NAMES.has(node.args)) {
          if (node.args !== local && !locals.includes(node.args)) reads?.variables.add(node.args);
        }
        const inner = scopeAt(local === undefined ? locals : [...locals, local], nesting + 1);
        const evaluate = compileNode(node, inner);
        return (frame) => {
          frame.budget.spend(1);
          return evaluate(frame);
        };
      },
      compileOwner(node, field) {
        const isVariable = node.op === "id" && !locals.includes(node.args);
        const owner = isVariable ? fieldOwners.get(node.args) : undefined;
        if (owner !== undefined) reads?.fields.add(field);
        return owner === undefined ? scope.compile(node) : compileName(owner, scope);
      },
    };
    return scope;
  }
  return scopeAt([], 0).compile(parse(source));
}

function compileNode(node: ASTNode, scope: Scope): Evaluator {
  switch (node.op) {
    case "value": {
      const value = literalValue(node);
      return () => value;
    }
    case "id":
      return compileName(node.args, scope);
    case ".":
    case ".?": {
      const name = qualifiedName(node);
      if (name !== undefined && TYPE_NAMES.has(name)) return () => new CelType(name);
      return compileAccess(node.op === ".?", scope.compileOwner(...node.args), () => node.args[1]);
    }
    case "[]":
    case "[?]":
      return compileAccess(
        node.op === "[?]",
        scope.compile(node.args[0]),
        scope.compile(node.args[1]),
      );
    case "list": {
      const items = node.args.map((item) => scope.compile(item));
      return (frame) => items.map((item) => item(frame));
    }
    case "map": {
      const pairs = node.args.map(
        ([key, item]) => [scope.compile(key), scope.compile(item)] as const,
      );
      return (frame) =>
        buildMap(
          pairs.map(([key, item]) => [key(frame), item(frame)]),
          frame.budget,
        );
    }
    case "call":
      return compileCall(node, "function", node.args[0], node.args[1], scope);
    case "rcall": {
      const [name, receiver, rest] = node.args;
      const isNamespace = receiver.op === "id" && FUNCTIONS.has(`${receiver.args}.${name}`);
      return isNamespace
        ? compileCall(node, "function", `${receiver.args}.${name}`, rest, scope)
        : compileCall(node, "method", name, [receiver, ...rest], scope);
    }
    case "?:":
      return compileChoice(node.args, scope);
    case "||":
    case "&&": {
      const decisive = node.op === "||";
      const sides = node.args.map((side) => scope.compile(side));
      return (frame) => decide(decisive, sides, (side) => isTrue(side(frame)), frame.budget);
    }
    case "!_": {
      const operand = scope.compile(node.args);
      return (frame) => !isTrue(operand(frame));
    }
    case "-_": {
      // The least integer is written as the negation of one that does not fit.
      if (node.args.args === 2n ** 63n) return () => -(2n ** 63n);
      const operand = scope.compile(node.args);
      return (frame) => negate(operand(frame), frame.budget);
    }
    default: {
      const operate = BINARY_OPERATORS[node.op];
      const [left, right] = [scope.compile(node.args[0]), scope.compile(node.args[1])];
      return (frame) => operate(left(frame), right(frame), frame.budget);
    }
  }
}

function compileName(name: string, scope: Scope): Evaluator {
  const slot = scope.locals.lastIndexOf(name);
  if (slot >= 0) return (frame) => frame.locals[slot] ?? null;
  return (frame) => {
    const value = frame.variable(name);
    if (value !== undefined) return value;
    if (TYPE_NAMES.has(name)) return new CelType(name);
    throw new CelError(`There is no variable "${name}".`);
  };
}

function compileAccess(isOptional: boolean, owner: Evaluator, key: Evaluator): Evaluator {
  return isOptional
    ? (frame) => new Optional(find(owner(frame), key(frame), frame.budget))
    : (frame) => select(owner(frame), key(frame), frame.budget);
}

function compileCall(
  node: ASTNode,
  style: "function" | "method",
  name: string,
  operands: ASTNode[],
  scope: Scope,
): Evaluator {
  const callee = MACROS.get(name) ?? FUNCTIONS.get(name);
  if (!callee) {
    const hint = didYouMean(name, [...MACROS.keys(), ...FUNCTIONS.keys()]);
    throw faultAt(node, `There is no function "${name}".${hint}`);
  }
  const fault = signatureFault(name, callee, style, operands.length);
  if (fault !== undefined) throw faultAt(node, fault);
  if ("expand" in callee) return callee.expand(operands as MacroArguments, scope);

  const pattern = name === "matches" ? operands[1] : undefined;
  if (pattern?.op === "value" && typeof pattern.args === "string") compilePattern(pattern.args);
  const evaluators = operands.map((operand) => scope.compile(operand));
  return (frame) => {
    const { budget } = frame;
    const values = evaluators.map((evaluate) => evaluate(frame));
    budget.spend(CALL_STEPS);
    for (const value of values) budget.read(value);
    const result = callee.run(new Call(name, values, budget));
    budget.read(result);
    return result;
  };
}

function signatureFault(
  name: string,
  { style, arity }: Pick<CelFunction, "style" | "arity">,
  calledAs: "function" | "method",
  count: number,
): string | undefined {
  if (style !== "either" && style !== calledAs) {
    return `${name} is called as ${style === "method" ? `value.${name}(…)` : `${name}(…)`}.`;
  }
  if (count >= arity[0] && count <= arity[1]) return undefined;
  const receivers = calledAs === "method" ? 1 : 0;
  const expected = [...new Set(arity)].map((bound) => bound - receivers).join(" or ");
  const noun = expected === "1" ? "argument" : "arguments";
  return `${name} takes ${expected} ${noun}, not ${String(count - receivers)}.`;
}
