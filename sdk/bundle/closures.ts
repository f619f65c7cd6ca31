import { types } from "node:util";
import { type Analysis, analyse } from "./analyse.js";
import type { FunctionSource, InstrumentedCode } from "./instrument.js";

export type AnyFunction = (...args: unknown[]) => unknown;
export type Evaluate = (code: string) => unknown;

/** A function that the app's code created, and the means to look into its scope. */
export interface Closure {
  source: FunctionSource;
  analysis: Analysis;
  evaluate: Evaluate;
}

/** A bound function or a proxy, with the arguments that made it. */
export interface Wrapper {
  kind: "bound" | "proxy";
  parts: unknown[];
}

/** Records what bound functions and proxies wrap from now on, which nothing else reveals. */
export function watchWrappers(): WeakMap<object, Wrapper> {
  const wrappers = new WeakMap<object, Wrapper>();
  const noted = (made: object, kind: Wrapper["kind"], parts: unknown[]): object => {
    wrappers.set(made, { kind, parts });
    return made;
  };
  // eslint-disable-next-line @typescript-eslint/unbound-method -- the trap passes `this` on
  Function.prototype.bind = new Proxy(Function.prototype.bind, {
    apply: (bind, target: unknown, args: unknown[]) =>
      noted(Reflect.apply(bind, target, args) as object, "bound", [target, ...args]),
  });
  globalThis.Proxy = new Proxy(Proxy, {
    construct: (original, args: unknown[]) =>
      noted(Reflect.construct(original, args) as object, "proxy", args),
  });
  return wrappers;
}

const LONGEST_ARRAY_PATTERN = 64;

/** Fits any parameter pattern, and is never undefined, so no default is evaluated. */
const ANY_ARGUMENT: object = new Proxy(
  {},
  {
    get: (_target, key) =>
      key === Symbol.iterator
        ? () => Array<object>(LONGEST_ARRAY_PATTERN).fill(ANY_ARGUMENT).values()
        : ANY_ARGUMENT,
  },
);

/** What instrumented functions consult before they run. */
export class Probe {
  id = -1;
  evaluate: Evaluate | undefined;

  answer(evaluate: Evaluate): object {
    this.evaluate = evaluate;
    return this;
  }
}

export class ClosureReader {
  private readonly analyses = new Map<string, Analysis>();

  constructor(
    private readonly code: string,
    private readonly running: InstrumentedCode,
    private readonly probe: Probe,
  ) {}

  /** Nothing for a function that is not from the app's code. */
  sourceOf(value: unknown): FunctionSource | undefined {
    return this.running.functions[this.idOf(value)];
  }

  read(value: unknown): Closure | undefined {
    const id = this.idOf(value);
    const source = this.running.functions[id];
    if (!source) return undefined;
    const expression = source.prefix + this.code.slice(source.start, source.end) + source.suffix;
    const analysis = this.analyses.get(expression) ?? analyse(expression);
    this.analyses.set(expression, analysis);
    let scope: Evaluate | undefined;
    const evaluate: Evaluate = (code) =>
      (scope ??= this.enter(value as AnyFunction, id, source))(code);
    return { source, analysis, evaluate };
  }

  private idOf(value: unknown): number {
    if (typeof value !== "function") return -1;
    return this.running.idOf(Function.prototype.toString.call(value));
  }

  private enter(target: AnyFunction, id: number, source: FunctionSource): Evaluate {
    const args = Array<object>(source.parameters).fill(ANY_ARGUMENT);
    Object.assign(this.probe, { id, evaluate: undefined });
    try {
      const result: unknown =
        source.kind === "class"
          ? Reflect.construct(target, args)
          : Reflect.apply(target, undefined, args);
      if (types.isGeneratorFunction(target)) (result as Generator).next();
    } finally {
      this.probe.id = -1;
    }
    if (!this.probe.evaluate) throw new Error("The scope of a function could not be read.");
    return this.probe.evaluate;
  }
}
