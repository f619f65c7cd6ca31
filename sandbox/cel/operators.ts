import { Decimal } from "decimal.js";
import type { Budget } from "./budget.js";
import { asNumberBeside, compare, equals } from "./comparison.js";
import { DataMap } from "./data-map.js";
import { calculate, type ArithmeticOperator } from "./numbers.js";
import { DAY, temporalText, toDate, toTimestamp } from "./time.js";
import {
  CalendarDate,
  CelError,
  checkedInt,
  Duration,
  isNumeric,
  isTemporal,
  LookupError,
  mapKey,
  mismatch,
  Optional,
  Timestamp,
  typeName,
  wholeNumber,
  type CelMap,
  type Value,
} from "./values.js";

type Operator = (left: Value, right: Value, budget: Budget) => Value;

/** Null is neither below nor above anything. */
function ordering(symbol: string, holds: (order: number) => boolean): Operator {
  return (left, right, budget) => {
    if (left === null || right === null) return false;
    const order = compare(left, right, budget);
    if (order === undefined) throw mismatch(symbol, left, right);
    return holds(order);
  };
}

function arithmetic(
  symbol: ArithmeticOperator,
  otherwise?: (left: Value, right: Value, budget: Budget) => Value | undefined,
): Operator {
  return (left, right, budget) => {
    if (isTemporal(left)) budget.read(left);
    if (isTemporal(right)) budget.read(right);
    const a = asNumberBeside(left, right);
    const b = asNumberBeside(right, left);
    if (isNumeric(a) && isNumeric(b)) return calculate(symbol, a, b, budget);
    const result = otherwise?.(left, right, budget);
    if (result === undefined) throw mismatch(symbol, left, right);
    return result;
  };
}

function isInstant(value: Value): value is Timestamp | CalendarDate {
  return value instanceof Timestamp || value instanceof CalendarDate;
}

function shift(start: Value, nanos: bigint): Value | undefined {
  if (start instanceof Duration) return new Duration(start.nanos + nanos);
  if (!isInstant(start)) return undefined;
  const end = new Timestamp(toTimestamp(start).nanos + nanos);
  return start instanceof CalendarDate && nanos % DAY === 0n ? toDate(end) : end;
}

function add(left: Value, right: Value, budget: Budget): Value | undefined {
  if (typeof left === "string" || typeof right === "string") {
    const [a, b] = [left, right].map((side) => (isTemporal(side) ? temporalText(side) : side));
    if (typeof a !== "string" || typeof b !== "string") return undefined;
    budget.allocate(a.length + b.length);
    return a + b;
  }
  if (Array.isArray(left) && Array.isArray(right)) {
    budget.spend(left.length + right.length);
    return left.concat(right);
  }
  if (left instanceof Uint8Array && right instanceof Uint8Array) {
    budget.allocate(left.length + right.length);
    return Buffer.concat([left, right]);
  }
  if (right instanceof Duration) return shift(left, right.nanos);
  return left instanceof Duration ? shift(right, left.nanos) : undefined;
}

function subtract(left: Value, right: Value): Value | undefined {
  if (right instanceof Duration) return shift(left, -right.nanos);
  if (!isInstant(left) || !isInstant(right)) return undefined;
  return new Duration(toTimestamp(left).nanos - toTimestamp(right).nanos);
}

export function contains(container: Value, item: Value, budget: Budget): boolean {
  if (Array.isArray(container)) return container.some((other) => equals(item, other, budget));
  if (container === null || container instanceof Map) {
    return find(container, item, budget) !== undefined;
  }
  throw mismatch("in", item, container);
}

export const BINARY_OPERATORS = {
  "==": (left, right, budget) => equals(left, right, budget),
  "!=": (left, right, budget) => !equals(left, right, budget),
  "<": ordering("<", (order) => order < 0),
  "<=": ordering("<=", (order) => order <= 0),
  ">": ordering(">", (order) => order > 0),
  ">=": ordering(">=", (order) => order >= 0),
  in: (item, container, budget) => contains(container, item, budget),
  "+": arithmetic("+", add),
  "-": arithmetic("-", subtract),
  "*": arithmetic("*"),
  "/": arithmetic("/"),
  "%": arithmetic("%"),
} satisfies Record<string, Operator>;

export function negate(value: Value, budget: Budget): Value {
  budget.read(value);
  if (typeof value === "bigint") return checkedInt(-value);
  if (typeof value === "number") return -value;
  if (value instanceof Decimal) return value.negated();
  if (value instanceof Duration) return new Duration(-value.nanos);
  throw mismatch("-", value);
}

/** A member of a map or list; undefined when it has none, and null has none. */
export function find(container: Value, key: Value, budget: Budget): Value | undefined {
  budget.read(key);
  if (container instanceof Optional) return find(container.value ?? null, key, budget);
  if (container === null) return undefined;
  if (container instanceof Map) {
    const known = mapKey(isTemporal(key) ? temporalText(key) : key);
    return known === undefined ? undefined : container.get(known);
  }
  const index = wholeNumber(key);
  if (Array.isArray(container) && index !== undefined) return container[Number(index)];
  const member = typeof key === "string" ? `key "${key.slice(0, 60)}"` : `${typeName(key)} index`;
  throw new LookupError(`A value of type ${typeName(container)} has no ${member}.`);
}

/** `a.b` and `a[b]`. A missing key reads as null, but a list's bounds hold. */
export function select(container: Value, key: Value, budget: Budget): Value {
  const member = find(container, key, budget);
  if (container instanceof Optional) return new Optional(member);
  if (member === undefined && container instanceof DataMap) return container.missing(key);
  if (member !== undefined || !Array.isArray(container)) return member ?? null;
  const index = String(wholeNumber(key));
  throw new LookupError(`Index ${index} is outside a list of ${String(container.length)}.`);
}

export function buildMap(entries: [Value, Value][], budget: Budget): CelMap {
  const map: CelMap = new Map();
  budget.spend(8 + 2 * entries.length);
  for (const [given, value] of entries) {
    budget.read(given);
    const key = mapKey(isTemporal(given) ? temporalText(given) : given);
    if (key === undefined) throw new CelError(`A map's key cannot be ${typeName(given)}.`);
    if (map.has(key)) throw new CelError(`The map repeats the key ${String(key).slice(0, 60)}.`);
    map.set(key, value);
  }
  return map;
}
