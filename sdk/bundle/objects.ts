// What each kind of object holds besides its properties, and how to make one like it.
import { types } from "node:util";

export interface Property {
  value?: unknown;
  get?: unknown;
  set?: unknown;
  writable?: boolean;
  enumerable?: boolean;
  configurable?: boolean;
}

/** A name for the object, if its state is out of any script's sight. */
export function uncopyableKind(value: object): string | undefined {
  if (types.isProxy(value)) return "a proxy";
  if (types.isPromise(value)) return "a promise";
  if (types.isGeneratorObject(value)) return "a running generator";
  if (types.isMapIterator(value) || types.isSetIterator(value)) return "an iterator";
  if (types.isArgumentsObject(value)) return "another function's arguments";
  if (types.isSharedArrayBuffer(value)) return "shared memory";
  if (value instanceof WeakRef || value instanceof FinalizationRegistry) return "a weak reference";
  return undefined;
}

export function heldValues(value: object): unknown[] {
  if (types.isMap(value)) return [...Map.prototype.entries.call(value)].flat();
  if (types.isSet(value)) return [...Set.prototype.values.call(value)];
  return ArrayBuffer.isView(value) ? [value.buffer] : [];
}

/** The own properties that making the object anew does not bring back. */
export function ownProperties(value: object): [string | symbol, Property][] {
  const indexed = types.isTypedArray(value) || types.isStringObject(value);
  const comesAlong = (key: string | symbol): boolean => {
    if (typeof key === "symbol") return false;

    // A stack holds this machine's paths.
    if (types.isNativeError(value)) return key === "stack";
    return (
      (indexed && /^\d+$/.test(key)) || ((indexed || Array.isArray(value)) && key === "length")
    );
  };
  return Reflect.ownKeys(value)
    .map((key): [string | symbol, Property] => [
      key,
      Object.getOwnPropertyDescriptor(value, key) ?? {},
    ])
    .filter(([key]) => !comesAlong(key));
}

export function literalOf(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  return Object.is(value, -0) ? "-0" : String(value);
}

/** An expression for an object of the same kind with no properties, and the prototype it has. */
export function blankOf(
  value: object,
  refer: (value: unknown) => string,
): [expression: string, prototype: unknown] {
  const made = (name: string, ...args: unknown[]): [string, unknown] => [
    `new ${name}(${args.map(refer).join(",")})`,
    (Reflect.get(globalThis, name) as { prototype: unknown }).prototype,
  ];
  if (Array.isArray(value)) return made("Array", value.length);
  if (types.isDate(value)) return made("Date", Date.prototype.getTime.call(value));
  if (types.isRegExp(value)) return made("RegExp", value.source, value.flags);
  if (types.isMap(value)) return made("Map");
  if (types.isSet(value)) return made("Set");
  if (types.isWeakMap(value)) return made("WeakMap");
  if (types.isWeakSet(value)) return made("WeakSet");
  if (types.isNativeError(value)) return made("Error");
  if (types.isDataView(value)) {
    return made("DataView", value.buffer, value.byteOffset, value.byteLength);
  }
  if (types.isTypedArray(value)) {
    return made(value[Symbol.toStringTag], value.buffer, value.byteOffset, value.length);
  }
  if (types.isArrayBuffer(value)) {
    return [`new Uint8Array([${new Uint8Array(value).join(",")}]).buffer`, ArrayBuffer.prototype];
  }
  if (types.isBoxedPrimitive(value)) return [`Object(${refer(value.valueOf())})`, undefined];
  return ["{}", Object.prototype];
}
