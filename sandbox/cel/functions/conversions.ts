import { isUtf8 } from "node:buffer";
import { NUMBER_TEXT, numberText, toDecimal } from "../numbers.js";
import { floorDivide, SECOND, temporalInteger, temporalText } from "../time.js";
import {
  CalendarDate,
  CelError,
  CelType,
  checkedInt,
  Duration,
  invalidText,
  isNumeric,
  isTemporal,
  TimeOfDay,
  Timestamp,
  typeName,
  Uint,
  wholeNumber,
  type Value,
} from "../values.js";
import { plain, type Call, type FunctionTable } from "./definition.js";

/** The text of a value that is not a list, a map or an optional. */
export function scalarText(value: Value): string | undefined {
  if (typeof value === "string") return value;
  if (typeof value === "boolean") return String(value);
  if (isNumeric(value)) return numberText(value);
  if (isTemporal(value) || value instanceof Duration) return temporalText(value);
  if (value instanceof CelType) return value.name;
  if (!(value instanceof Uint8Array)) return undefined;
  if (!isUtf8(value)) throw new CelError("The bytes are not valid UTF-8.");
  return Buffer.from(value).toString();
}

function truncate(call: Call): bigint {
  const value = call.value(0);
  if (typeof value === "string") {
    if (!/^[+-]?\d{1,40}$/.test(value)) throw invalidText(value, "an integer");
    return BigInt(value);
  }
  if (value instanceof Timestamp) return floorDivide(value.nanos, SECOND);
  if (value instanceof Duration) return value.nanos;
  if (value instanceof CalendarDate || value instanceof TimeOfDay) return temporalInteger(value);
  if (!isNumeric(value)) return call.refuse();
  const whole = wholeNumber(value) ?? wholeNumber(toDecimal(value).truncated());
  if (whole === undefined) throw new CelError("Integer overflow.");
  return whole;
}

function toDouble(call: Call): number {
  const value = call.value(0);
  if (typeof value === "number") return value;
  if (isNumeric(value)) return toDecimal(value).toNumber();
  const text = call.text(0);
  if (NUMBER_TEXT.test(text) || text === "NaN") return Number(text);
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  throw invalidText(text, "a number");
}

function toBool(call: Call): boolean {
  const value = call.value(0);
  if (typeof value === "boolean") return value;
  const text = call.text(0);
  if (["1", "t", "T", "true", "TRUE", "True"].includes(text)) return true;
  if (["0", "f", "F", "false", "FALSE", "False"].includes(text)) return false;
  throw invalidText(text, "a bool");
}

export const CONVERSIONS: FunctionTable = {
  int: plain(1, (call) => checkedInt(truncate(call))),
  uint: plain(1, (call) => new Uint(truncate(call))),
  double: plain(1, toDouble),
  bool: plain(1, toBool),
  decimal: plain(1, (call) => {
    const value = call.value(0) ?? 0n;
    return typeof value === "string" || isNumeric(value) ? toDecimal(value) : call.refuse();
  }),
  string: plain(1, (call) => scalarText(call.value(0) ?? "") ?? call.refuse()),
  bytes: plain(1, (call) => {
    const value = call.value(0);
    return value instanceof Uint8Array ? value : Buffer.from(call.text(0));
  }),
  dyn: plain(1, (call) => call.value(0)),
  type: plain(1, (call) => new CelType(typeName(call.value(0)))),
};
