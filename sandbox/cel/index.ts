import { DEFAULT_LIMITS } from "../limits.js";
import { CelEvaluator } from "./evaluator.js";

export { ON_MISSING } from "./data-map.js";

const evaluator = new CelEvaluator(DEFAULT_LIMITS);

/** JSON in and out, with a `Decimal` where a double would round. Throws a ScriptError. */
export function evaluateCel(source: string, variables: Record<string, unknown>): unknown {
  const given = Object.entries(variables).map(([name, value]) => [name, { value }] as const);
  return evaluator.evaluate(source, Object.fromEntries(given));
}
