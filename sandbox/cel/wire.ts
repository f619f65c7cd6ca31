import { Decimal } from "decimal.js";
import type { Field } from "../../model/manifest.js";
import type { ValueGauge } from "../limits.js";
import type { Budget } from "./budget.js";
import { DataMap } from "./data-map.js";
import { NUMBER_TEXT, numberText, toDecimal, wireNumber } from "./numbers.js";
import {
  parseTime,
  parseTimestamp,
  temporalInteger,
  temporalText,
  toDate,
  toTime,
} from "./time.js";
import {
  CalendarDate,
  CelError,
  CelType,
  isNumeric,
  Optional,
  TimeOfDay,
  Timestamp,
  type CelMap,
  type Value,
} from "./values.js";

const CONVERSION_STEPS = 4;

/** Says what JSON cannot: which texts are dates, times and decimals. A list shares its items'. */
export type Shape = Pick<Field, "type" | "fields">;

function memberShape(shape: Shape | undefined, name: string): Shape | undefined {
  return shape?.fields?.find((field) => field.name === name);
}

export function fromWire(
  value: unknown,
  shape: Shape | undefined,
  gauge: ValueGauge,
  budget: Budget,
  depth = 0,
): Value {
  gauge.add(depth, typeof value === "string" ? value.length : 0);
  budget.spend(CONVERSION_STEPS);
  if (value === null || value === undefined) return null;
  if (typeof value === "boolean") return value;
  if (typeof value === "string") return fromText(value, shape) ?? value;
  if (typeof value === "number" || value instanceof Decimal) return toDecimal(value);
  if (Array.isArray(value))
    return value.map((item) => fromWire(item, shape, gauge, budget, depth + 1));
  return new DataMap(value as Record<string, unknown>, budget, (key, item) => {
    gauge.add(depth, key.length);
    return fromWire(item, memberShape(shape, key), gauge, budget, depth + 1);
  });
}

/** Text that does not fit its shape stays text, so that a hook can still repair it. */
function fromText(text: string, shape: Shape | undefined): Value | undefined {
  switch (shape?.type) {
    case "datetime":
      return parseTimestamp(text);
    case "date": {
      const midnight = parseTimestamp(text);
      return midnight && toDate(midnight);
    }
    case "time":
      return parseTime(text);
    case "decimal":
    case "float":
      return NUMBER_TEXT.test(text) ? toDecimal(text) : undefined;
    default:
      return undefined;
  }
}

export function toWire(
  result: Value,
  shape: Shape | undefined,
  gauge: ValueGauge,
  budget: Budget,
  depth = 0,
): unknown {
  gauge.add(depth);
  budget.spend(CONVERSION_STEPS);
  budget.read(result);
  if (result instanceof Optional)
    return toWire(result.value ?? null, shape, gauge, budget, depth + 1);
  if (Array.isArray(result))
    return result.map((item) => toWire(item, shape, gauge, budget, depth + 1));
  if (result instanceof Map) {
    const entries = [...result].map(([key, item]): [string, unknown] => {
      const name = String(key);
      gauge.add(depth, name.length);
      return [name, toWire(item, memberShape(shape, name), gauge, budget, depth + 1)];
    });
    return Object.fromEntries(entries);
  }
  const scalar = scalarToWire(fitShape(result, shape));
  if (typeof scalar === "string") gauge.add(depth, scalar.length);
  if (scalar instanceof Decimal) gauge.add(depth, scalar.precision() + Math.abs(scalar.e));
  return scalar;
}

type Scalar = Exclude<Value, Optional | Value[] | CelMap>;

/** The conversions that the caller could not make once the value has become JSON. */
function fitShape(value: Scalar, shape: Shape | undefined): Scalar {
  const isConvertible = isNumeric(value) || value instanceof Timestamp;
  switch (shape?.type) {
    case "date":
      return isConvertible ? toDate(value) : value;
    case "time":
      return isConvertible ? toTime(value) : value;
    case "datetime":
      return value instanceof CalendarDate ? value.midnight : value;
    case "integer":
      return value instanceof CalendarDate || value instanceof TimeOfDay
        ? temporalInteger(value)
        : value;
    case "decimal":
      return isNumeric(value) ? numberText(toDecimal(value)) : value;
    default:
      return value;
  }
}

function scalarToWire(value: Scalar): unknown {
  if (value === null || typeof value === "boolean" || typeof value === "string") return value;
  if (isNumeric(value)) return wireNumber(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  if (value instanceof CelType) {
    throw new CelError("The script's result holds a type, which cannot be stored.");
  }
  return temporalText(value);
}
