import type { ASTNode } from "@marcbachmann/cel-js";
import type { CelFunction } from "./functions/definition.js";
import { find } from "./operators.js";
import { attempt, decide, faultAt, type Evaluator, type Frame, type Scope } from "./scope.js";
import { isTrue, LookupError, mismatch, Optional, type Value } from "./values.js";

/** The compiler has checked the arity, so a macro reads only as many as it declares. */
export type MacroArguments = [ASTNode, ASTNode, ASTNode, ...ASTNode[]];

/** A function that decides for itself which of its arguments to evaluate, and when. */
export interface Macro extends Pick<CelFunction, "style" | "arity"> {
  expand(nodes: MacroArguments, scope: Scope): Evaluator;
}

type Body = (frame: Frame, item: Value) => Value;

function compileBody(variable: ASTNode, body: ASTNode, scope: Scope): Body {
  if (variable.op !== "id")
    throw faultAt(variable, "The first argument must be a variable's name.");
  const slot = scope.locals.length;
  const evaluate = scope.compile(body, variable.args);
  return (frame, item) => {
    frame.locals[slot] = item;
    return evaluate(frame);
  };
}

/** A list's elements or a map's keys; null has neither. */
function compileRange(node: ASTNode, scope: Scope): (frame: Frame) => Value[] {
  const evaluate = scope.compile(node);
  return (frame) => {
    const range = evaluate(frame) ?? [];
    if (Array.isArray(range)) return range;
    if (!(range instanceof Map)) throw mismatch("A macro over elements", range);
    frame.budget.spend(range.size);
    return [...range.keys()];
  };
}

function overElements(
  finish: (items: Value[], holds: (item: Value) => boolean, frame: Frame) => Value,
): Macro {
  return {
    style: "method",
    arity: [3, 3],
    expand([receiver, variable, predicate], scope) {
      const range = compileRange(receiver, scope);
      const test = compileBody(variable, predicate, scope);
      return (frame) => finish(range(frame), (item) => isTrue(test(frame, item)), frame);
    },
  };
}

const map: Macro = {
  style: "method",
  arity: [3, 4],
  expand([receiver, variable, first, second], scope) {
    const range = compileRange(receiver, scope);
    const test = second && compileBody(variable, first, scope);
    const transform = compileBody(variable, second ?? first, scope);
    return (frame) =>
      range(frame)
        .filter((item) => !test || isTrue(test(frame, item)))
        .map((item) => transform(frame, item));
  },
};

const has: Macro = {
  style: "function",
  arity: [1, 1],
  expand([path], scope) {
    if (path.op !== "." && path.op !== ".?") {
      throw faultAt(path, "has takes a field selection, such as has(a.b).");
    }
    const [owner, name] = [scope.compileOwner(...path.args), path.args[1]];
    return (frame) => find(owner(frame), name, frame.budget) !== undefined;
  },
};

/** A path's value, or null if any part of it is missing. */
function compileProbe(path: ASTNode, scope: Scope): Evaluator {
  const evaluate = scope.compile(path);
  return (frame) => {
    const value = attempt(() => evaluate(frame), LookupError, frame.budget);
    if (value instanceof LookupError) return null;
    return value instanceof Optional ? (value.value ?? null) : value;
  };
}

function compileOrNull(node: ASTNode | undefined, scope: Scope): Evaluator {
  return node ? scope.compile(node) : () => null;
}

/** Also takes a plain value, which is empty when it is null. */
function compileOptional(node: ASTNode, scope: Scope): (frame: Frame) => Optional {
  const evaluate = scope.compile(node);
  return (frame) => {
    const value = evaluate(frame);
    return value instanceof Optional ? value : new Optional(value ?? undefined);
  };
}

function fallback(unwrap: (optional: Optional) => Value): Macro {
  return {
    style: "method",
    arity: [2, 2],
    expand([receiver, other], scope) {
      const [first, second] = [compileOptional(receiver, scope), scope.compile(other)];
      return (frame) => {
        const optional = first(frame);
        return optional.value === undefined ? second(frame) : unwrap(optional);
      };
    },
  };
}

function overOptional(wrap: (result: Value) => Value): Macro {
  return {
    style: "method",
    arity: [3, 3],
    expand([receiver, variable, body], scope) {
      const source = compileOptional(receiver, scope);
      const transform = compileBody(variable, body, scope);
      return (frame) => {
        const optional = source(frame);
        return optional.value === undefined ? optional : wrap(transform(frame, optional.value));
      };
    },
  };
}

export const MACROS: ReadonlyMap<string, Macro> = new Map(
  Object.entries<Macro>({
    has,
    map,
    all: overElements((items, holds, { budget }) => decide(false, items, holds, budget)),
    exists: overElements((items, holds, { budget }) => decide(true, items, holds, budget)),
    exists_one: overElements((items, holds) => items.filter(holds).length === 1),
    filter: overElements((items, holds) => items.filter(holds)),
    or: fallback((optional) => optional),
    orValue: fallback(({ value }) => value ?? null),
    optMap: overOptional((result) => new Optional(result)),
    optFlatMap: overOptional((result) => {
      if (result instanceof Optional) return result;
      throw mismatch("optFlatMap", result);
    }),
    isNull: {
      style: "function",
      arity: [1, 1],
      expand([path], scope) {
        const probe = compileProbe(path, scope);
        return (frame) => probe(frame) === null;
      },
    },
    get: {
      style: "function",
      arity: [1, 2],
      expand([path, other], scope) {
        const [probe, otherwise] = [compileProbe(path, scope), compileOrNull(other, scope)];
        return (frame) => probe(frame) ?? otherwise(frame);
      },
    },
    ifThen: { style: "function", arity: [2, 3], expand: compileChoice },
  }),
);

export function compileChoice([condition, yes, no]: MacroArguments, scope: Scope): Evaluator {
  const [test, ifTrue] = [scope.compile(condition), scope.compile(yes)];
  const ifFalse = compileOrNull(no, scope);
  return (frame) => (isTrue(test(frame)) ? ifTrue(frame) : ifFalse(frame));
}
