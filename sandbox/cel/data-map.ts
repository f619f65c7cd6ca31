import { own } from "../../model/values/value.js";
import type { Budget } from "./budget.js";
import { LookupError, type MapKey, type Value } from "./values.js";

/** An input object with this member has no optional keys: it words the error for a missing one. */
export const ON_MISSING = Symbol("onMissing");

export type Source = Record<string, unknown> & { [ON_MISSING]?: (key: string) => string };

/**
 * An object of the input, whose members are converted when they are read. A pipeline's `context`
 * holds every step's output, and an expression should pay only for the part that it uses.
 */
export class DataMap extends Map<MapKey, Value> {
  #isWhole = false;

  constructor(
    private readonly source: Source,
    private readonly budget: Budget,
    private readonly convert: (key: string, item: unknown) => Value,
  ) {
    super();
  }

  override get(key: MapKey): Value | undefined {
    if (typeof key !== "string" || super.has(key)) return super.get(key);
    const item = own(this.source, key);
    if (item !== undefined) super.set(key, this.convert(key, item));
    return super.get(key);
  }

  /** What `a.b` gives when there is no `b`. */
  missing(key: Value): null {
    const describe = this.source[ON_MISSING];
    if (describe && typeof key === "string") throw new LookupError(describe(key.slice(0, 60)));
    return null;
  }

  override has(key: MapKey): boolean {
    return this.get(key) !== undefined;
  }

  override get size(): number {
    this.#convertAll();
    return super.size;
  }

  override keys(): MapIterator<MapKey> {
    this.#convertAll();
    return super.keys();
  }

  override values(): MapIterator<Value> {
    this.#convertAll();
    return super.values();
  }

  override entries(): MapIterator<[MapKey, Value]> {
    this.#convertAll();
    return super.entries();
  }

  override [Symbol.iterator](): MapIterator<[MapKey, Value]> {
    return this.entries();
  }

  override forEach(visit: (item: Value, key: MapKey, map: Map<MapKey, Value>) => void): void {
    for (const [key, item] of this) visit(item, key, this);
  }

  /** Leaves the members in the source's order, whichever were read first. */
  #convertAll(): void {
    if (this.#isWhole) return;
    for (const key of Object.keys(this.source)) {
      this.budget.spend(1);
      const value = this.get(key);
      super.delete(key);
      if (value !== undefined) super.set(key, value);
    }
    this.#isWhole = true;
  }
}
