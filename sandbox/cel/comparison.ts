import type { Budget } from "./budget.js";
import { compareNumbers } from "./numbers.js";
import { parseTime, parseTimestamp, temporalInteger } from "./time.js";
import {
  CalendarDate,
  CelType,
  Duration,
  isNumeric,
  isTemporal,
  Optional,
  TimeOfDay,
  Timestamp,
  type Temporal,
  type Value,
} from "./values.js";

/** Dates and times stand in for their integers, `YYYYMMDD` and `HHMM`, beside a number. */
export function asNumberBeside(value: Value, other: Value): Value {
  const hasInteger = value instanceof CalendarDate || value instanceof TimeOfDay;
  return hasInteger && isNumeric(other) ? temporalInteger(value) : value;
}

/** Negative, zero or positive; NaN for a NaN; undefined when the two have no order. */
export function compare(left: Value, right: Value, budget: Budget): number | undefined {
  budget.read(left);
  budget.read(right);
  const a = asNumberBeside(left, right);
  const b = asNumberBeside(right, left);
  if (isNumeric(a) && isNumeric(b)) return compareNumbers(a, b);
  if (typeof a === "string" && typeof b === "string") return compareCodePoints(a, b);
  if (typeof a === "boolean" && typeof b === "boolean") return Number(a) - Number(b);
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  if (a instanceof Duration && b instanceof Duration) return Number(a.nanos - b.nanos);
  const temporal = [left, right].find(isTemporal);
  if (!temporal) return undefined;
  const [from, to] = [position(left, temporal), position(right, temporal)];
  return from === undefined || to === undefined ? undefined : Number(from - to);
}

/** Where a value, or its text, lies on the same scale as `like`. */
function position(value: Value, like: Temporal): bigint | undefined {
  if (like instanceof TimeOfDay) {
    const time = typeof value === "string" ? parseTime(value) : value;
    return time instanceof TimeOfDay ? BigInt(time.seconds) : undefined;
  }
  const instant = typeof value === "string" ? parseTimestamp(value) : value;
  if (instant instanceof CalendarDate) return instant.midnight.nanos;
  return instant instanceof Timestamp ? instant.nanos : undefined;
}

function compareCodePoints(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

/** Values of different types are unequal, never an error. */
export function equals(a: Value, b: Value, budget: Budget, depth = 0): boolean {
  budget.descend(depth);
  if (a === null || b === null) return a === b;
  const same = (x: Value | undefined, y: Value | undefined): boolean =>
    x === undefined || y === undefined ? x === y : equals(x, y, budget, depth + 1);
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, index) => same(item, b[index]));
  }
  if (a instanceof Map && b instanceof Map) {
    if (a.size !== b.size) return false;
    for (const [key, item] of a) {
      budget.read(key);
      if (!same(item, b.get(key))) return false;
    }
    return true;
  }
  if (a instanceof Optional && b instanceof Optional) return same(a.value, b.value);
  if (a instanceof CelType && b instanceof CelType) return a.name === b.name;
  return compare(a, b, budget) === 0;
}
