import { toDecimal } from "./numbers.js";
import {
  CalendarDate,
  Duration,
  invalidText,
  mismatch,
  TimeOfDay,
  Timestamp,
  wholeNumber,
  type Temporal,
  type Value,
} from "./values.js";

export const MILLISECOND = 1_000_000n;
export const SECOND = 1000n * MILLISECOND;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;
export const DAY = 24n * HOUR;

const INSTANT =
  /^(\d{4}-\d\d-\d\d)(?:[Tt ](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,9})\d*)?)?(?:[Zz]|([+-]\d\d(?::?\d\d)?)))?$/;
const OFFSET = /^([+-]?)([01]\d|2[0-3])(?::?([0-5]\d))?$/;
const TIME = /^([01]\d|2[0-3]):?([0-5]\d)(?::([0-5]\d))?$/;
const DURATION_PART = /(\d{1,24}(?:\.\d{0,24})?|\.\d{1,24})(ns|us|µs|μs|ms|s|m|h)/gy;
const UNITS: Record<string, bigint> = { ns: 1n, ms: MILLISECOND, s: SECOND, m: MINUTE, h: HOUR };

export function floorDivide(nanos: bigint, unit: bigint): bigint {
  return nanos / unit - (nanos % unit < 0n ? 1n : 0n);
}

export function now(): Timestamp {
  return new Timestamp(BigInt(Date.now()) * MILLISECOND);
}

/** Reads a UTC offset such as `+09:00`. */
export function parseOffset(text: string): bigint | undefined {
  const [matched, sign, hours = "", minutes = "0"] = OFFSET.exec(text) ?? [];
  if (matched === undefined) return undefined;
  return (BigInt(hours) * HOUR + BigInt(minutes) * MINUTE) * (sign === "-" ? -1n : 1n);
}

/** Reads RFC 3339, or a date alone as its midnight in UTC. */
export function parseTimestamp(text: string): Timestamp | undefined {
  const [, date, time = "00:00", seconds = "00", fraction = "", zone = "00"] =
    INSTANT.exec(text) ?? [];
  const offset = parseOffset(zone);
  if (date === undefined || offset === undefined) return undefined;
  const local = `${date}T${time}:${seconds}.000Z`;
  const millis = Date.parse(local);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(millis) || new Date(millis).toISOString() !== local) return undefined;
  return new Timestamp(BigInt(millis) * MILLISECOND + BigInt(fraction.padEnd(9, "0")) - offset);
}

export function parseTime(text: string): TimeOfDay | undefined {
  const [matched, hours, minutes, seconds = "0"] = TIME.exec(text) ?? [];
  if (matched === undefined) return undefined;
  return new TimeOfDay(Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

function refuse(text: string, expected: string): never {
  throw invalidText(text, expected);
}

export function toTimestamp(value: Value): Timestamp {
  if (value instanceof Timestamp) return value;
  if (value instanceof CalendarDate) return value.midnight;
  if (typeof value === "string") return parseTimestamp(value) ?? refuse(value, "a timestamp");
  const seconds = wholeNumber(value);
  if (seconds === undefined) throw mismatch("timestamp", value);
  return new Timestamp(seconds * SECOND);
}

/** Takes a date, a timestamp, the text of either, or the integer `YYYYMMDD`. */
export function toDate(value: Value): CalendarDate {
  if (value instanceof CalendarDate) return value;
  if (value instanceof Timestamp) {
    return new CalendarDate(new Timestamp(floorDivide(value.nanos, DAY) * DAY));
  }
  const text = typeof value === "string" ? value : wholeNumber(value)?.toString().padStart(8, "0");
  if (text === undefined) throw mismatch("date", value);
  const dashed = text.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3");
  return toDate(parseTimestamp(dashed) ?? refuse(text, "a date"));
}

/** Takes a time, a timestamp, `HH:MM`, or `HHMM` as text or as an integer. */
export function toTime(value: Value): TimeOfDay {
  if (value instanceof TimeOfDay) return value;
  if (value instanceof Timestamp) {
    return new TimeOfDay(Number((value.nanos - toDate(value).midnight.nanos) / MINUTE) * 60);
  }
  const text = typeof value === "string" ? value : wholeNumber(value)?.toString().padStart(4, "0");
  if (text === undefined) throw mismatch("A time function", value);
  return parseTime(text) ?? refuse(text, "a time");
}

export function toDuration(value: Value): Duration {
  if (value instanceof Duration) return value;
  if (typeof value !== "string") throw mismatch("duration", value);
  const unsigned = value.replace(/^[+-]/, "");
  if (unsigned === "0") return new Duration(0n);
  if (unsigned.length > 200) refuse(value, "a duration");
  let nanos = 0n;
  let length = 0;
  for (const [part, amount = "", unit = ""] of unsigned.matchAll(DURATION_PART)) {
    const scaled = toDecimal(amount).times(String(UNITS[unit] ?? 1000n));
    nanos += BigInt(scaled.truncated().toFixed());
    length += part.length;
  }
  if (length === 0 || length < unsigned.length) refuse(value, "a duration");
  return new Duration(value.startsWith("-") ? -nanos : nanos);
}

/** A date as `YYYYMMDD` and a time as `HHMM`, which is how the validation functions take them. */
export function temporalInteger(value: CalendarDate | TimeOfDay): bigint {
  const digits = temporalText(value).replace(/\D/g, "");
  return BigInt(value instanceof TimeOfDay ? digits.slice(0, 4) : digits);
}

export function temporalText(value: Temporal | Duration): string {
  if (value instanceof Duration) {
    return `${toDecimal(value.nanos).dividedBy(String(SECOND)).toFixed()}s`;
  }
  if (value instanceof CalendarDate) return temporalText(value.midnight).slice(0, 10);
  if (value instanceof TimeOfDay) {
    return new Date(value.seconds * 1000).toISOString().slice(11, value.seconds % 60 ? 19 : 16);
  }
  const seconds = floorDivide(value.nanos, SECOND);
  const fraction = String(value.nanos - seconds * SECOND).padStart(9, "0");
  const whole = new Date(Number(seconds) * 1000).toISOString().slice(0, 19);
  return `${whole}${`.${fraction}`.replace(/\.?0*$/, "")}Z`;
}
