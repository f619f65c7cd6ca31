// Finds the values that a function can reach, as they stand once the app's modules have run.
import { types } from "node:util";
import type { FreeName, Use } from "./analyse.js";
import type { AnyFunction, Closure, ClosureReader, Wrapper } from "./closures.js";
import { type Environment, isObject } from "./environment.js";
import { heldValues, uncopyableKind, ownProperties } from "./objects.js";

export interface Heap {
  closures: ClosureReader;
  environment: Environment;
  wrappers: WeakMap<object, Wrapper>;
  /** Names for the parts of Node that the app has in hand. */
  nodeValues: ReadonlyMap<unknown, string>;
}

/** The chain of outer names that led to a value, last first. */
export interface Trail {
  name: string;
  /** In the program. */
  offset: number;
  previous: Trail | undefined;
}

export interface Obstacle {
  /**
   * `value` cannot be copied; `missing` is not in the sandbox and would throw; `absent` is not there
   * and would read as undefined; `differs` works otherwise there.
   */
  kind: "value" | "missing" | "absent" | "differs";
  /** Follows "it". */
  cause: string;
  trail: Trail | undefined;
  /** False in a method that came along with its object, and may never be called. */
  named: boolean;
}

export interface Capture {
  free: FreeName;
  value: unknown;
}

export interface Reached {
  id: number;
  /** The members that are read, for as long as nothing needs the whole object. */
  members: Map<string, unknown> | undefined;
  closure?: Closure;
  /** For each of the closure's free names; nothing for a global. */
  captures?: (Capture | undefined)[];
  /** Makes the object anew, if it is one of Node's that functions have too. */
  recipe?: string;
  /** A weak collection's entries, as far as their keys are reached. */
  entries?: Map<object, unknown>;
}

const LOCALE_METHODS = [
  "toLocaleString",
  "toLocaleDateString",
  "toLocaleTimeString",
  "localeCompare",
];

interface Arrival {
  trail: Trail | undefined;
  named: boolean;
}

export class Reach {
  readonly values = new Map<object | symbol, Reached>();
  readonly obstacles: Obstacle[] = [];
  private readonly named: [object, Arrival][] = [];
  private readonly incidental: [object, Arrival][] = [];
  private readonly weak: [WeakMap<object, unknown> | WeakSet<object>, Arrival][] = [];
  private readonly holders = new Map<unknown, object[]>();
  private readonly superCallers: [object, Arrival][] = [];

  constructor(
    private readonly heap: Heap,
    private readonly extraGlobals: readonly string[],
    root: AnyFunction,
  ) {
    this.need(root, { trail: undefined, named: true });
    do {
      for (let next; (next = this.named.pop() ?? this.incidental.pop());) this.expand(...next);
      this.followWeakEntries();
    } while (this.incidental.length > 0);
    for (const [method, arrival] of this.superCallers) {
      const parents = new Set<unknown>(this.holders.get(method)?.map(Object.getPrototypeOf));
      if (parents.size === 1) continue;
      this.block("value", "reaches a method that uses super and was taken off its object", arrival);
    }
  }

  /** The object that a method was declared on. */
  homeOf(method: object): object | undefined {
    return this.holders.get(method)?.[0];
  }

  /** How a bundle names a value that it need not carry. */
  builtIn(value: unknown): string | undefined {
    const { environment } = this.heap;
    const extra = this.isService ? environment.serviceGlobalOf(value) : undefined;
    return environment.expressionOf(value) ?? extra;
  }

  private get isService(): boolean {
    return this.extraGlobals.length > 0;
  }

  private entryOf(value: object | symbol): Reached {
    const entry = this.values.get(value) ?? { id: this.values.size, members: new Map() };
    this.values.set(value, entry);
    return entry;
  }

  private need(value: unknown, arrival: Arrival): void {
    if ((!isObject(value) && typeof value !== "symbol") || this.builtIn(value)) return;
    const entry = this.entryOf(value);
    if (!entry.members) return;
    entry.members = undefined;
    if (typeof value === "symbol") return;
    (arrival.named ? this.named : this.incidental).push([value, arrival]);
  }

  /** Takes only the members that `use` reads, so that their siblings stay out of the bundle. */
  private follow(start: unknown, { path, called }: Use, arrival: Arrival): void {
    let value = start;
    for (const [position, key] of path.entries()) {
      if (value === globalThis) this.checkGlobal(key, arrival, "absent");
      if (!isObject(value) || this.builtIn(value) || types.isProxy(value)) break;
      if (!(key in value) && !(key in Object.prototype)) {
        this.entryOf(value);
        return;
      }
      const member = this.dataMember(value, key);
      const isCallee = called && position === path.length - 1;
      if (!member || (isCallee && this.needsReceiver(member.value))) break;
      this.entryOf(value).members?.set(key, member.value);
      value = member.value;
    }
    this.need(value, arrival);
  }

  private dataMember(owner: object, key: string): { value: unknown } | undefined {
    const property: { get?: unknown } | undefined = Object.getOwnPropertyDescriptor(owner, key);
    const plain = property && "value" in property;
    if (!plain && !this.heap.closures.sourceOf(property?.get)?.forwards) return undefined;
    return { value: Reflect.get(owner, key) };
  }

  private needsReceiver(callee: unknown): boolean {
    if (this.heap.closures.sourceOf(callee)?.kind === "arrow") return false;
    return this.heap.closures.read(callee)?.analysis.usesThis ?? true;
  }

  private block(kind: Obstacle["kind"], cause: string, arrival: Arrival): void {
    this.obstacles.push({ kind, cause, ...arrival });
  }

  private expand(value: object, arrival: Arrival): void {
    const { environment, wrappers, nodeValues } = this.heap;
    const along = { ...arrival, named: false };
    const wrapper = wrappers.get(value);
    const recipe = this.isService && !types.isProxy(value) && environment.recipes.of(value);
    if (recipe) {
      this.entryOf(value).recipe = recipe;
      return;
    }
    const foreign =
      nodeValues.get(value) ??
      (wrapper ? undefined : (uncopyableKind(value) ?? this.foreignClassOf(value)));
    if (foreign !== undefined) {
      this.block("value", `reaches ${foreign}`, arrival);
      return;
    }
    for (const part of wrapper?.parts ?? []) this.need(part, arrival);
    if (wrapper?.kind === "proxy") return;
    if (typeof value === "function" && !wrapper && !this.expandFunction(value, arrival)) return;
    if (types.isWeakMap(value) || types.isWeakSet(value)) this.weak.push([value, along]);
    for (const held of heldValues(value)) this.need(held, along);
    for (const [key, property] of ownProperties(value)) {
      for (const held of [key, property.value, property.get, property.set]) {
        this.need(held, along);
        if (typeof held !== "function") continue;
        const holders = this.holders.get(held) ?? [];
        holders.push(value);
        this.holders.set(held, holders);
      }
    }
    this.need(Object.getPrototypeOf(value), along);
  }

  private foreignClassOf(value: object): string | undefined {
    const prototype: unknown = Object.getPrototypeOf(value);
    const maker = isObject(prototype) && this.dataMember(prototype, "constructor")?.value;
    if (typeof maker !== "function" || this.builtIn(maker)) return undefined;
    return this.heap.closures.sourceOf(maker) ? undefined : `an instance of Node's ${maker.name}`;
  }

  private expandFunction(value: object, arrival: Arrival): boolean {
    let closure: Closure | undefined;
    try {
      closure = this.heap.closures.read(value);
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      this.block("value", "reaches an arrow function that borrows super or new.target", arrival);
      return false;
    }
    if (!closure) {
      const { name } = value as AnyFunction;
      const cause = `reaches ${name || "a function"}, which is part of Node or was made from text`;
      this.block("value", cause, arrival);
      return false;
    }
    const { source, analysis } = closure;
    if (source.kind === "method" && analysis.usesSuper) this.superCallers.push([value, arrival]);
    const at = (name: string, offset: number): Arrival => ({
      named: arrival.named,
      trail: {
        name,
        offset: source.start + Math.max(0, offset - source.prefix.length),
        previous: arrival.trail,
      },
    });
    for (const [member, offset] of analysis.members) {
      const replaced = this.heap.environment.replacedMethods().get(member);
      if (replaced !== undefined) {
        this.block("missing", `uses the app's own change to ${replaced}`, at(member, offset));
      } else if (!this.isService && LOCALE_METHODS.includes(member)) {
        this.block("differs", `calls ${member}, which knows no locales there`, at(member, offset));
      }
    }
    const captures = analysis.free.map((free) => this.capture(closure, free, at));
    Object.assign(this.entryOf(value), { closure, captures });
    return true;
  }

  private capture(
    closure: Closure,
    free: FreeName,
    at: (name: string, offset: number) => Arrival,
  ): Capture | undefined {
    const { name, uses } = free;
    const first = at(name, uses[0]?.offset ?? 0);
    let value: unknown;
    let global: boolean;
    try {
      value = closure.evaluate(name);
      global = Object.hasOwn(globalThis, name) && Object.is(value, Reflect.get(globalThis, name));
    } catch (error) {
      if (!(error instanceof ReferenceError)) throw error;
      global = true;
    }
    // Packages ask this of `process` and expect a bundler to answer.
    const asksMode = name === "process" && uses.every(({ path }) => isNodeEnv(path));
    if (global && !asksMode) {
      if (!free.guarded) this.checkGlobal(name, first, "missing");
      for (const { path, offset } of name === "globalThis" ? uses : []) {
        if (path[0] !== undefined) this.checkGlobal(path[0], at(name, offset), "absent");
      }
      return undefined;
    }
    if (free.assigned) {
      this.block("differs", `assigns to ${name}, which does not last between requests`, first);
    }
    for (const use of uses) this.follow(value, use, at(name, use.offset));
    return { free, value };
  }

  /** `globalThis.name` does not throw where `name` would, so packages use it to look around. */
  private checkGlobal(name: string, arrival: Arrival, kind: "missing" | "absent"): void {
    if (this.heap.environment.globals.has(name) || this.extraGlobals.includes(name)) return;
    if (kind === "absent" && !(name in globalThis)) return;
    const advice = name === "process" ? " (read process.env into a constant outside it)" : "";
    this.block(kind, `uses the global ${name}, which is not there${advice}`, arrival);
  }

  private followWeakEntries(): void {
    for (const [collection, arrival] of this.weak) {
      const entries = (this.entryOf(collection).entries ??= new Map());
      for (const [key, { members }] of this.values) {
        if (typeof key === "symbol" || members || entries.has(key) || !collection.has(key))
          continue;
        const value = "get" in collection ? collection.get(key) : undefined;
        entries.set(key, value);
        this.need(value, arrival);
      }
    }
  }
}

function isNodeEnv(path: string[]): boolean {
  return path[0] === "env" && path[1] === "NODE_ENV";
}
