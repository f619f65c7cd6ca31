import { LRUCache } from "lru-cache";
import { ValueGauge } from "../limits.js";
import { Budget, type CelLimits } from "./budget.js";
import { compile, type FieldOwners } from "./compiler.js";
import type { Evaluator } from "./scope.js";
import type { Value } from "./values.js";
import { fromWire, toWire, type Shape } from "./wire.js";

export interface Variable {
  /** In wire form. */
  value: unknown;
  shape?: Shape;
}

/** Evaluates CEL over variables in wire form, and keeps the expressions it has compiled. */
export class CelEvaluator {
  readonly #compiled: LRUCache<string, Evaluator>;

  constructor(
    private readonly limits: CelLimits,
    fieldOwners: FieldOwners = new Map(),
  ) {
    this.#compiled = new LRUCache({
      max: 10_000,
      maxSize: 1_000_000,
      sizeCalculation: (_evaluator, source) => source.length,
      memoMethod: (source) => compile(source, fieldOwners),
    });
  }

  /** Throws a ScriptError. A variable is only converted if the expression reads it. */
  evaluate(source: string, variables: Record<string, Variable>, resultShape?: Shape): unknown {
    const budget = new Budget(this.limits);
    const inputGauge = new ValueGauge("input", this.limits.valueSize);
    const converted = new Map<string, Value>();

    function variable(name: string): Value | undefined {
      const given = Object.hasOwn(variables, name) ? variables[name] : undefined;
      if (given && !converted.has(name)) {
        converted.set(name, fromWire(given.value, given.shape, inputGauge, budget));
      }
      return converted.get(name);
    }

    const result = this.#compiled.memo(source)({ budget, locals: [], variable });
    return toWire(result, resultShape, new ValueGauge("result", this.limits.valueSize), budget);
  }
}
