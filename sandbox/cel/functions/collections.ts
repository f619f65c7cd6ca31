import { randomUUID } from "node:crypto";
import { compare } from "../comparison.js";
import { buildMap, contains } from "../operators.js";
import { CelError, Duration, isNumeric, Optional, type Value } from "../values.js";
import { either, method, plain, type Call, type FunctionTable } from "./definition.js";
import { codePointCount } from "./strings.js";

function size(call: Call): bigint {
  const value = call.value(0) ?? [];
  if (value instanceof Map) return BigInt(value.size);
  if (Array.isArray(value) || value instanceof Uint8Array) return BigInt(value.length);
  return BigInt(codePointCount(call.text(0)));
}

function compact(call: Call): Value {
  const value = call.value(0);
  if (value === null) return null;
  if (!(value instanceof Map)) return call.list(0).filter((item) => item !== null);
  call.budget.spend(value.size);
  const entries = [...value].filter(([, item]) => item !== null);
  return buildMap(entries, call.budget);
}

function intersect(call: Call): Value[] {
  const others = call.list(1);
  const common: Value[] = [];
  for (const item of call.list(0)) {
    if (item === null || !contains(others, item, call.budget)) continue;
    if (!contains(common, item, call.budget)) common.push(item);
  }
  return common;
}

function makeMap(call: Call): Value {
  const items = call.list(0);
  if (items.length % 2 !== 0) throw new CelError("makeMap needs a value after every key.");
  const entries = Array.from({ length: items.length / 2 }, (_, pair): [Value, Value] => [
    items[2 * pair] ?? null,
    items[2 * pair + 1] ?? null,
  ]);
  return buildMap(entries, call.budget);
}

function isZero(call: Call): boolean {
  const value = call.value(0);
  if (isNumeric(value)) return compare(value, 0n, call.budget) === 0;
  if (value instanceof Duration) return value.nanos === 0n;
  if (value instanceof Map) return value.size === 0;
  return Array.isArray(value) || value instanceof Uint8Array ? value.length === 0 : !value;
}

function held(call: Call): Value | undefined {
  const optional = call.value(0);
  return optional instanceof Optional ? optional.value : call.refuse();
}

export const COLLECTIONS: FunctionTable = {
  size: either(1, size),
  length: plain(1, size),
  compact: plain(1, compact),
  intersect: plain(2, intersect),
  makeMap: plain(1, makeMap),
  uuidgen: plain(0, ({ budget }) => {
    budget.spend(32);
    return randomUUID();
  }),
  "optional.of": plain(1, (call) => new Optional(call.value(0))),
  "optional.ofNonZeroValue": plain(1, (call) => {
    return new Optional(isZero(call) ? undefined : call.value(0));
  }),
  "optional.none": plain(0, () => new Optional(undefined)),
  hasValue: method(1, (call) => held(call) !== undefined),
  value: method(1, (call) => {
    const value = held(call);
    if (value === undefined) throw new CelError("The optional holds no value.");
    return value;
  }),
};
