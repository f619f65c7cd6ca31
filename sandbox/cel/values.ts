import { Decimal } from "decimal.js";
import { ScriptError } from "../script-error.js";

/** An `int` is a bigint and a `double` a number; every number read from data is a Decimal. */
export type Value =
  | null
  | boolean
  | string
  | Numeric
  | Uint8Array
  | Value[]
  | CelMap
  | Temporal
  | Duration
  | Optional
  | CelType;

export type Numeric = bigint | Uint | number | Decimal;
export type Temporal = Timestamp | CalendarDate | TimeOfDay;

/** A fault that `&&`, `||`, `all` and `exists` overlook when the rest decides their result. */
export class CelError extends ScriptError {
  constructor(message: string) {
    super("SCRIPT_FAILED", message);
  }
}

/** A path that leads nowhere, which `get` and `isNull` take for null. */
export class LookupError extends CelError {}

export class Uint {
  constructor(readonly value: bigint) {
    if (BigInt.asUintN(64, value) !== value) throw new CelError("Unsigned integer overflow.");
  }
}

export function checkedInt(value: bigint): bigint {
  if (BigInt.asIntN(64, value) !== value) throw new CelError("Integer overflow.");
  return value;
}

const FIRST_INSTANT = -62_135_596_800n * 10n ** 9n;
const END_OF_TIME = 253_402_300_800n * 10n ** 9n;

/** Nanoseconds since 1970, within the years 1 to 9999. */
export class Timestamp {
  constructor(readonly nanos: bigint) {
    if (nanos < FIRST_INSTANT || nanos >= END_OF_TIME) {
      throw new CelError("The date is outside the years 1 to 9999.");
    }
  }
}

export class CalendarDate {
  /** `midnight` is in UTC. */
  constructor(readonly midnight: Timestamp) {}
}

export class TimeOfDay {
  constructor(readonly seconds: number) {}
}

export class Duration {
  constructor(readonly nanos: bigint) {
    if (nanos > END_OF_TIME - FIRST_INSTANT || nanos < FIRST_INSTANT - END_OF_TIME) {
      throw new CelError("The duration is longer than 10,000 years.");
    }
  }
}

export class Optional {
  /** Keeps the type checker from taking a Uint for an Optional. */
  declare readonly optional: true;

  /** Undefined when empty. */
  constructor(readonly value: Value | undefined) {}
}

export class CelType {
  /** Keeps the type checker from taking an error, which also has a name, for a type. */
  declare readonly type: true;

  constructor(readonly name: string) {}
}

/** Keys are strings, bools and whole numbers; `1`, `1u` and `1.0` are one key. */
export type MapKey = string | boolean | bigint;
export type CelMap = Map<MapKey, Value>;

export function isNumeric(value: Value): value is Numeric {
  return (
    typeof value === "bigint" ||
    typeof value === "number" ||
    value instanceof Decimal ||
    value instanceof Uint
  );
}

export function isTemporal(value: Value): value is Temporal {
  return value instanceof Timestamp || value instanceof CalendarDate || value instanceof TimeOfDay;
}

/** The number as an integer, if it is whole and not far beyond 64 bits. */
export function wholeNumber(value: Value): bigint | undefined {
  if (typeof value === "bigint") return value;
  if (value instanceof Uint) return value.value;
  if (typeof value === "number") return Number.isInteger(value) ? BigInt(value) : undefined;
  if (value instanceof Decimal && value.isInteger() && value.e < 20) return BigInt(value.toFixed());
  return undefined;
}

export function mapKey(value: Value): MapKey | undefined {
  return typeof value === "string" || typeof value === "boolean" ? value : wholeNumber(value);
}

export function typeName(value: Value): string {
  if (value === null) return "null_type";
  if (typeof value === "boolean") return "bool";
  if (typeof value === "string") return "string";
  if (typeof value === "bigint") return "int";
  if (typeof value === "number") return "double";
  if (value instanceof Decimal) return value.isInteger() ? "int" : "double";
  if (value instanceof Uint) return "uint";
  if (value instanceof Uint8Array) return "bytes";
  if (Array.isArray(value)) return "list";
  if (value instanceof Map) return "map";
  if (value instanceof Timestamp) return "google.protobuf.Timestamp";
  if (value instanceof Duration) return "google.protobuf.Duration";
  if (value instanceof CalendarDate) return "date";
  if (value instanceof TimeOfDay) return "time";
  return value instanceof Optional ? "optional_type" : "type";
}

export function mismatch(operation: string, ...operands: Value[]): CelError {
  const types = operands.map((operand) => (operand === null ? "null" : typeName(operand)));
  return new CelError(`${operation} cannot be applied to (${types.join(", ")}).`);
}

export function invalidText(text: string, expected: string): CelError {
  const shown = text.length > 60 ? `${text.slice(0, 60)}…` : text;
  return new CelError(`${JSON.stringify(shown)} is not ${expected}.`);
}

/** Null counts as false, so that an omitted flag can be tested as it is. */
export function isTrue(value: Value): boolean {
  if (value === null || typeof value === "boolean") return value === true;
  throw new CelError(`A condition must be a bool, not ${typeName(value)}.`);
}
