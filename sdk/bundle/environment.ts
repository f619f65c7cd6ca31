// What a bundle may take for granted where it runs.
import { Recipes } from "./recipes.js";

const LANGUAGE_GLOBALS = `globalThis undefined NaN Infinity isFinite isNaN parseFloat parseInt
  decodeURI decodeURIComponent encodeURI encodeURIComponent escape unescape Object Function Array
  Boolean Number BigInt String Symbol Date RegExp Promise Proxy Reflect JSON Math Map Set WeakMap
  WeakSet WeakRef FinalizationRegistry Error AggregateError EvalError RangeError ReferenceError
  SyntaxError TypeError URIError ArrayBuffer SharedArrayBuffer DataView Int8Array Uint8Array
  Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float32Array Float64Array
  BigInt64Array BigUint64Array console`.split(/\s+/);

/** What resolvers and executors have, and hooks and validators do not. */
export const SERVICE_GLOBALS = `tailor tailordb TailorDBFileError fetch Headers Request Response
  AbortController AbortSignal crypto URL URLPattern URLSearchParams TextEncoder TextDecoder
  ReadableStream WritableStream TransformStream atob btoa setTimeout clearTimeout setInterval
  clearInterval queueMicrotask structuredClone performance Intl Blob File FormData CryptoKey Event
  EventTarget DOMException TextEncoderStream TextDecoderStream ByteLengthQueuingStrategy
  CountQueuingStrategy`.split(/\s+/);

/** Built-in objects that no global leads to. */
const HIDDEN = [
  "Object.getPrototypeOf(Int8Array)",
  "(async function(){}).constructor",
  "(function*(){}).constructor",
  "(async function*(){}).constructor",
  "Object.getPrototypeOf(Object.getPrototypeOf([].values()))",
];

export function isObject(value: unknown): value is object {
  return (typeof value === "object" && value !== null) || typeof value === "function";
}

/** It must be made before the app's code runs, which may change the built-in objects. */
export class Environment {
  readonly globals: ReadonlySet<string>;
  readonly recipes = new Recipes();
  private readonly expressions = new Map<unknown, string>();
  private services: Map<unknown, string> | undefined;
  private replaced: Map<string, string> | undefined;

  constructor() {
    this.globals = new Set(LANGUAGE_GLOBALS);
    for (const name of LANGUAGE_GLOBALS) this.add(Reflect.get(globalThis, name), name);
    for (const expression of HIDDEN) this.add((0, eval)(expression), expression);
    for (const name of Object.getOwnPropertyNames(Symbol)) {
      const symbol: unknown = Reflect.get(Symbol, name);
      if (typeof symbol === "symbol") this.expressions.set(symbol, `Symbol.${name}`);
    }
    // A Map's iterator also visits what is added while it runs.
    for (const [owner, expression] of this.expressions) {
      if (isObject(owner) && owner !== globalThis) this.addMembers(owner, expression);
    }
  }

  /** How a bundle names a built-in value. */
  expressionOf(value: unknown): string | undefined {
    return this.expressions.get(value);
  }

  /** The name of the service global that has this value. */
  serviceGlobalOf(value: unknown): string | undefined {
    // Node loads most of these on first use, which an app without resolvers need not wait for.
    this.services ??= new Map(SERVICE_GLOBALS.map((name) => [Reflect.get(globalThis, name), name]));
    return isObject(value) ? this.services.get(value) : undefined;
  }

  /** The methods that the app has added to built-in objects or replaced: full names by last name. */
  replacedMethods(): ReadonlyMap<string, string> {
    if (this.replaced) return this.replaced;
    this.replaced = new Map();
    for (const [owner, expression] of this.expressions) {
      if (!isObject(owner) || owner === globalThis || owner === console) continue;
      for (const key of Object.getOwnPropertyNames(owner)) {
        const value: unknown = Object.getOwnPropertyDescriptor(owner, key)?.value;
        if (typeof value !== "function" || this.expressions.has(value)) continue;
        this.replaced.set(key, `${expression}.${key}`);
      }
    }
    return this.replaced;
  }

  private add(value: unknown, expression: string): void {
    if (isObject(value) && !this.expressions.has(value)) this.expressions.set(value, expression);
  }

  private addMembers(owner: object, expression: string): void {
    for (const key of Reflect.ownKeys(owner)) {
      const name = typeof key === "string" ? JSON.stringify(key) : this.expressions.get(key);
      if (name === undefined) continue;
      const property: { value?: unknown; get?: unknown } =
        Object.getOwnPropertyDescriptor(owner, key) ?? {};
      const plain = typeof key === "string" && /^\w+$/.test(key);
      if (typeof property.value === "function" || key === "prototype") {
        this.add(property.value, expression + (plain ? `.${key}` : `[${name}]`));
      }
      this.add(property.get, `Object.getOwnPropertyDescriptor(${expression},${name}).get`);
    }
  }
}
