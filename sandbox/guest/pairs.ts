import type { UrlParts } from "../natives/url.js";
import type { Bridge } from "./bridge.js";

type Printable = { toString(): string };
type Pair<Value> = [name: string, value: Value];

/** The classes that are lists of names and values, and `URL`, which holds one. */
export function installPairs({ now, define, defineLazily }: Bridge): void {
  const lists = new WeakMap<object, Pair<unknown>[]>();
  const watchers = new WeakMap<object, () => void>();
  const listOf = <Value>(owner: Pairs<Value>): Pair<Value>[] => lists.get(owner) as Pair<Value>[];
  const byName = ([a]: Pair<unknown>, [b]: Pair<unknown>): number => (a < b ? -1 : Number(a > b));

  function replace<Value>(owner: Pairs<Value>, list: Pair<Value>[]): void {
    lists.set(owner, list);
    watchers.get(owner)?.();
  }

  abstract class Pairs<Value> {
    readonly #nameOf: (name: unknown) => string;
    readonly #valueOf: (value: unknown, fileName?: string) => Value;

    constructor(
      initial: object | null | undefined,
      nameOf: (name: unknown) => string,
      valueOf: (value: unknown, fileName?: string) => Value,
    ) {
      this.#nameOf = nameOf;
      this.#valueOf = valueOf;
      const given = initial && Symbol.iterator in initial ? initial : Object.entries(initial ?? {});
      const list = Array.from(given as Iterable<Iterable<unknown>>, ([...pair]): Pair<Value> => {
        if (pair.length !== 2) throw new TypeError("Each pair must hold a name and a value.");
        return [nameOf(pair[0]), valueOf(pair[1])];
      });
      lists.set(this, list);
    }

    append(name: unknown, value: unknown, fileName?: string): void {
      listOf(this).push([this.#nameOf(name), this.#valueOf(value, fileName)]);
      watchers.get(this)?.();
    }

    set(name: unknown, value: unknown, fileName?: string): void {
      const pair: Pair<Value> = [this.#nameOf(name), this.#valueOf(value, fileName)];
      const first = listOf(this).findIndex(([key]) => key === pair[0]);
      const others = listOf(this).filter(([key]) => key !== pair[0]);
      others.splice(first < 0 ? others.length : first, 0, pair);
      replace(this, others);
    }

    delete(name: unknown, value?: unknown): void {
      const matches = this.#matcher(name, value);
      replace(
        this,
        listOf(this).filter((pair) => !matches(pair)),
      );
    }

    has(name: unknown, value?: unknown): boolean {
      return listOf(this).some(this.#matcher(name, value));
    }

    getAll(name: unknown): Value[] {
      return listOf(this)
        .filter(this.#matcher(name))
        .map(([, value]) => value);
    }

    get(name: unknown): Value | null {
      return this.getAll(name)[0] ?? null;
    }

    *entries(): Generator<Pair<Value>> {
      for (const [name, value] of listOf(this)) yield [name, value];
    }

    *keys(): Generator<string> {
      for (const [name] of this.entries()) yield name;
    }

    *values(): Generator<Value> {
      for (const [, value] of this.entries()) yield value;
    }

    forEach(visit: (value: Value, name: string, owner: this) => void, receiver?: unknown): void {
      for (const [name, value] of this.entries()) visit.call(receiver, value, name, this);
    }

    [Symbol.iterator](): Generator<Pair<Value>> {
      return this.entries();
    }

    get [Symbol.toStringTag](): string {
      return this.constructor.name;
    }

    #matcher(name: unknown, value?: unknown): (pair: Pair<Value>) => boolean {
      const wanted = this.#nameOf(name);
      return ([key, held]) =>
        key === wanted && (value === undefined || held === this.#valueOf(value));
    }
  }

  const parseQuery = (query: unknown): Pair<string>[] =>
    now("parseQuery", String(query)) as Pair<string>[];

  class URLSearchParams extends Pairs<string> {
    constructor(initial: unknown = []) {
      super(typeof initial === "object" ? initial : parseQuery(initial), String, String);
    }

    get size(): number {
      return listOf(this).length;
    }

    sort(): void {
      replace(this, listOf(this).sort(byName));
    }

    override toString(): string {
      return now("writeQuery", listOf(this)) as string;
    }
  }

  function headerName(given: unknown): string {
    const name = String(given);
    if (/^[\w!#$%&'*+.^`|~-]+$/.test(name)) return name.toLowerCase();
    throw new TypeError(`${JSON.stringify(name)} is not a valid header name.`);
  }

  function headerValue(given: unknown): string {
    const value = String(given).replace(/^[\t\n\r ]+|[\t\n\r ]+$/g, "");
    // The value may be a credential, so it is not repeated.
    if (/[\0\n\r\u0100-\uffff]/.test(value)) {
      throw new TypeError("A header's value must be Latin-1 text without line breaks.");
    }
    return value;
  }

  class Headers extends Pairs<string> {
    constructor(initial?: object | null) {
      super(initial, headerName, headerValue);
    }

    override get(name: unknown): string | null {
      return this.has(name) ? this.getAll(name).join(", ") : null;
    }

    getSetCookie(): string[] {
      return this.getAll("set-cookie");
    }

    override *entries(): Generator<Pair<string>> {
      for (const name of [...new Set(listOf(this).map(([key]) => key))].sort()) {
        const values = this.getAll(name);
        for (const value of name === "set-cookie" ? values : [values.join(", ")])
          yield [name, value];
      }
    }
  }

  class FormData extends Pairs<unknown> {
    constructor() {
      super([], String, (value, fileName) => {
        if (!(value instanceof Blob)) return String(value);
        const name = fileName ?? (value instanceof File ? value.name : "blob");
        return new File([value], name, { type: value.type });
      });
    }
  }

  const parseUrl = (input: unknown, base?: Printable): UrlParts | null =>
    now("parseUrl", String(input), base === undefined ? null : base.toString()) as UrlParts | null;

  class URL {
    #parts: UrlParts;
    #query: URLSearchParams | undefined;

    constructor(input: unknown, base?: Printable) {
      const parts = parseUrl(input, base);
      if (!parts) throw new TypeError("Invalid URL");
      this.#parts = parts;
    }

    static canParse(input: unknown, base?: Printable): boolean {
      return parseUrl(input, base) !== null;
    }

    static parse(input: unknown, base?: Printable): URL | null {
      return URL.canParse(input, base) ? new URL(input, base) : null;
    }

    static {
      const parts =
        "href origin protocol username password host hostname port pathname search hash";
      for (const part of parts.split(" ")) {
        Object.defineProperty(URL.prototype, part, {
          get(this: URL) {
            return this.#parts[part];
          },
          set(this: URL, value: unknown) {
            this.#change(part, value);
            if (this.#query) lists.set(this.#query, parseQuery(this.#parts.search));
          },
        });
      }
    }

    get searchParams(): URLSearchParams {
      if (this.#query) return this.#query;
      this.#query = new URLSearchParams(this.#parts.search);
      watchers.set(this.#query, () => this.#change("search", this.#query));
      return this.#query;
    }

    toString(): string {
      return this.#parts.href ?? "";
    }

    toJSON(): string {
      return this.toString();
    }

    #change(part: string, value: unknown): void {
      this.#parts = now("changeUrl", this.#parts.href, part, String(value)) as UrlParts;
    }
  }

  define({ URL, URLSearchParams, Headers, FormData });
  defineLazily("urlPattern", ["URLPattern"]);
}
