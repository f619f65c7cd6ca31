import type { Budget } from "../budget.js";
import { temporalText } from "../time.js";
import { isTemporal, mismatch, wholeNumber, type Value } from "../values.js";

/** The evaluated arguments of a call, a method's receiver being the first. */
export class Call {
  constructor(
    private readonly name: string,
    readonly values: Value[],
    readonly budget: Budget,
  ) {}

  has(position: number): boolean {
    return position < this.values.length;
  }

  value(position: number): Value {
    return this.values[position] ?? null;
  }

  /** Dates and times pass for their text, which is what they are in the API. */
  text(position: number): string {
    const value = this.value(position);
    if (typeof value === "string") return value;
    return isTemporal(value) ? temporalText(value) : this.refuse();
  }

  integer(position: number): number {
    return Number(wholeNumber(this.value(position)) ?? this.refuse());
  }

  /** Null passes for an empty list. */
  list(position: number): Value[] {
    const value = this.value(position) ?? [];
    if (!Array.isArray(value)) return this.refuse();
    this.budget.spend(value.length);
    return value;
  }

  refuse(): never {
    throw mismatch(this.name, ...this.values);
  }
}

export interface CelFunction {
  style: "function" | "method" | "either";
  /** The least and the most arguments, a method's receiver included. */
  arity: [number, number];
  run(call: Call): Value;
}

export type FunctionTable = Record<string, CelFunction>;

function definer(style: CelFunction["style"]) {
  return (arity: number | [number, number], run: CelFunction["run"]): CelFunction => ({
    style,
    arity: typeof arity === "number" ? [arity, arity] : arity,
    run,
  });
}

export const plain = definer("function");
export const method = definer("method");
export const either = definer("either");
