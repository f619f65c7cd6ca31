// Writes a script that rebuilds what a function reaches. Every object is first made blank and then
// filled, so that cycles and shared objects come out as they were.
import { types } from "node:util";
import { render } from "./analyse.js";
import type { Closure } from "./closures.js";
import { isObject } from "./environment.js";
import { blankOf, heldValues, literalOf, ownProperties, type Property } from "./objects.js";
import type { Capture, Heap, Reach, Reached } from "./reach.js";
import type { SourceLines } from "./source-lines.js";

function isOrdinary([key, property]: [string | symbol, Property]): boolean {
  const { writable, enumerable, configurable } = property;
  return key !== "__proto__" && writable === true && enumerable === true && configurable === true;
}

class Emitter {
  private readonly blanks: string[] = [];
  private readonly fills: string[] = [];
  /** Prototypes are set last, so that no inherited setter runs while filling. */
  private readonly finishes: string[] = [];
  private readonly made = new Set<Reached>();
  private readonly variables = new Map<Capture, string>();
  private readonly variableValues = new Map<string, unknown>();
  private readonly classesByPrototype = new Map<unknown, object>();
  private readonly prototypes = new Map<object, unknown>();

  constructor(
    private readonly heap: Heap,
    private readonly reach: Reach,
    private readonly lines: SourceLines | undefined,
  ) {}

  emit(): string {
    const { values } = this.reach;
    for (const [value, { closure }] of values) {
      if (closure?.source.kind !== "class") continue;
      this.classesByPrototype.set((value as { prototype: unknown }).prototype, value as object);
    }
    this.nameVariables();
    for (const [value, entry] of values) {
      const name = this.refer(value);
      if (entry.recipe !== undefined) continue;
      if (typeof value !== "symbol" && !entry.members && !types.isProxy(value)) {
        this.fill(value, name, entry);
      } else if (entry.members) {
        const members = [...entry.members].map(
          ([key, member]) => `[${literalOf(key)}]:{value:${this.refer(member)}}`,
        );
        this.fills.push(`Object.defineProperties(${name},{${members.join(",")}})`);
      }
    }
    const names = [...this.variableValues.keys()];
    const settings = [...this.variableValues].map(
      ([name, value]) => `${name}=${this.refer(value)}`,
    );
    return [
      `var ${["o=[]", "homes=[]", ...names].join(",")}`,
      ...this.blanks,
      ...settings,
      ...this.fills,
      ...this.finishes,
    ].join(";\n");
  }

  /** Each capture gets a variable of its own, unless closures share one that is assigned to. */
  private nameVariables(): void {
    const all = [...this.reach.values.values()].flatMap(({ closure, captures = [] }) =>
      captures.flatMap((capture) => (closure && capture ? [{ closure, capture }] : [])),
    );
    const name = (captures: Capture[], value: unknown): void => {
      const variable = `c${this.variableValues.size}`;
      this.variableValues.set(variable, value);
      for (const capture of captures) this.variables.set(capture, variable);
    };
    for (const { closure, capture } of all) {
      if (!capture.free.assigned || this.variables.has(capture)) continue;
      const { free, value } = capture;
      // Whoever sees the mark has the same variable.
      const mark = {};
      const assign = closure.evaluate(`$new$=>${free.name}=$new$`) as (value: unknown) => void;
      assign(mark);
      const sharers = all
        .filter((other) => other.capture.free.name === free.name)
        .filter((other) => other.closure.evaluate(free.name) === mark)
        .map((other) => other.capture);
      assign(value);
      name(sharers, value);
    }
    for (const { capture } of all) if (!this.variables.has(capture)) name([capture], capture.value);
  }

  private readonly refer = (value: unknown): string => {
    if (!isObject(value) && typeof value !== "symbol") return literalOf(value);
    const entry = this.reach.values.get(value);
    if (!entry) return this.reach.builtIn(value) ?? "undefined";
    if (!this.made.has(entry)) {
      this.made.add(entry);
      const blank = this.blank(value, entry);
      this.blanks.push(`o[${entry.id}]=${blank}`);
    }
    return `o[${entry.id}]`;
  };

  private blank(value: object | symbol, entry: Reached): string {
    if (typeof value === "symbol") {
      const key = Symbol.keyFor(value);
      if (key !== undefined) return `Symbol.for(${literalOf(key)})`;
      return `Symbol(${literalOf(value.description)})`;
    }
    if (entry.members) return "{}";
    if (entry.recipe !== undefined) return entry.recipe;
    const wrapper = this.heap.wrappers.get(value);
    if (wrapper) {
      const make = wrapper.kind === "proxy" ? "new Proxy" : "Function.prototype.bind.call";
      this.prototypes.set(value, Function.prototype);
      return `${make}(${wrapper.parts.map(this.refer).join(",")})`;
    }
    if (entry.closure) return this.blankFunction(value, entry, entry.closure);
    const owner = this.classesByPrototype.get(value);
    if (owner) return `${this.refer(owner)}.prototype`;
    const [expression, prototype] = blankOf(value, this.refer);
    this.prototypes.set(value, prototype);
    return expression;
  }

  private blankFunction(value: object, entry: Reached, closure: Closure): string {
    const { source, analysis } = closure;
    const outerName = (position: number): string => {
      const capture = entry.captures?.[position];
      return (capture ? this.variables.get(capture) : analysis.free[position]?.name) ?? "";
    };
    const text = render(analysis, outerName, this.lines?.insertionsFor(closure) ?? []);
    if (source.kind !== "class") this.prototypes.set(value, Function.prototype);
    if (source.kind !== "method") return text;
    if (!analysis.usesSuper) return `${text}.m`;
    const parent = this.refer(Object.getPrototypeOf(this.reach.homeOf(value)));
    this.finishes.push(`Object.setPrototypeOf(homes[${entry.id}],${parent})`);
    return `(homes[${entry.id}]=${text}).m`;
  }

  private fill(value: object, name: string, entry: Reached): void {
    this.fillContents(value, name, entry);
    const properties = ownProperties(value).filter(
      ([key]) => !(entry.closure && isImplied(key, value, entry.closure, entry.id === 0)),
    );
    const keyOf = (key: string | symbol): string =>
      typeof key === "string" ? literalOf(key) : `[${this.refer(key)}]`;
    if (properties.length > 0 && typeof value !== "function" && properties.every(isOrdinary)) {
      const members = properties.map(([key, { value }]) => `${keyOf(key)}:${this.refer(value)}`);
      this.fills.push(`Object.assign(${name},{${members.join(",")}})`);
    } else {
      for (const [key, property] of properties) {
        const parts = Object.entries(property).map(([part, held]) => `${part}:${this.refer(held)}`);
        this.fills.push(`Object.defineProperty(${name},${this.refer(key)},{${parts.join(",")}})`);
      }
    }
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype !== this.prototypes.get(value)) {
      this.finishes.push(`Object.setPrototypeOf(${name},${this.refer(prototype)})`);
    }
    if (Array.isArray(value) && Object.isFrozen(value))
      this.finishes.push(`Object.freeze(${name})`);
    else if (!Object.isExtensible(value)) this.finishes.push(`Object.preventExtensions(${name})`);
  }

  private fillContents(value: object, name: string, { entries }: Reached): void {
    const add = (method: string, ...args: unknown[]): void => {
      this.fills.push(`${name}.${method}(${args.map(this.refer).join(",")})`);
    };
    if (types.isSet(value)) for (const item of heldValues(value)) add("add", item);
    if (types.isMap(value)) {
      for (const [key, item] of Map.prototype.entries.call(value)) add("set", key, item);
    }
    for (const [key, item] of entries ?? []) add(types.isWeakMap(value) ? "set" : "add", key, item);
  }
}

/** The bundled function's own name is left out, so that one function under two keys is one bundle. */
function isImplied(
  key: string | symbol,
  value: object,
  { source }: Closure,
  isRoot: boolean,
): boolean {
  if (key === "length") return Reflect.get(value, key) === source.parameters;
  return key === "name" && isRoot;
}

/** Statements after which `o[0]` is the function that `reach` started from. */
export function emitValues(heap: Heap, reach: Reach, lines?: SourceLines): string {
  return new Emitter(heap, reach, lines).emit();
}
