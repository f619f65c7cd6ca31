import type { ASTNode } from "@marcbachmann/cel-js";
import type { Budget } from "./budget.js";
import { CelError, type Value } from "./values.js";

/** The state of one evaluation. */
export interface Frame {
  budget: Budget;
  /** The values of macro variables, in the order of `Scope.locals`. */
  locals: Value[];
  variable(name: string): Value | undefined;
}

export type Evaluator = (frame: Frame) => Value;

/** What the compiler knows at one place in an expression. */
export interface Scope {
  /** The macro variables in force, the innermost last. */
  locals: string[];
  /** Compiles a part of the expression, which may bind one more variable. */
  compile(node: ASTNode, local?: string): Evaluator;
  /** Compiles what stands before the dot of a field selection. */
  compileOwner(node: ASTNode, field: string): Evaluator;
}

export function faultAt({ input, pos }: { input: string; pos: number }, fault: string): CelError {
  const lines = input.slice(0, pos).split("\n");
  const column = (lines.at(-1)?.length ?? 0) + 1;
  return new CelError(`Line ${String(lines.length)}, column ${String(column)}: ${fault}`);
}

// Making an error costs far more than a step, and a loop can make one for each element.
const ERROR_STEPS = 300;

/** Evaluates, and returns rather than throws an error of the given kind. */
export function attempt<Fault extends CelError>(
  evaluate: () => Value,
  kind: new (message: string) => Fault,
  budget: Budget,
): Value | Fault {
  try {
    return evaluate();
  } catch (error) {
    if (!(error instanceof kind)) throw error;
    budget.spend(ERROR_STEPS);
    return error;
  }
}

/** CEL's `||` and `&&` over any operands: one `decisive` result outweighs the others' errors. */
export function decide<Operand>(
  decisive: boolean,
  operands: Iterable<Operand>,
  test: (operand: Operand) => boolean,
  budget: Budget,
): boolean {
  let failure: CelError | undefined;
  for (const operand of operands) {
    const result = attempt(() => test(operand), CelError, budget);
    if (result === decisive) return decisive;
    if (result instanceof CelError) failure ??= result;
  }
  if (failure) throw failure;
  return !decisive;
}
