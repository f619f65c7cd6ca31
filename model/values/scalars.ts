import { Decimal } from "decimal.js";
import type { Field, FieldType } from "../manifest.js";
import { DECIMAL_PRECISION } from "../sql-names.js";
import { exactNumber } from "./exact-json.js";
import { canonicalDate, canonicalDateTime, canonicalTime } from "./temporal.js";
import { isObject, type Value } from "./value.js";

export type ScalarType = Exclude<FieldType, "nested">;
export type ScalarShape = Pick<Field, "scale" | "values">;

const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const NUMERAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,9})?$/i;
/** In a Unicode pattern only a surrogate without its partner is in this category. */
const LONE_SURROGATE = /\p{Surrogate}/u;
export const MAX_INTEGER = 2 ** 31 - 1;
const MAX_FRACTION_DIGITS = 1000;
const SHOWN_CHARACTERS = 60;

export function isUuid(value: unknown): value is string {
  return typeof value === "string" && UUID.test(value);
}

/** A number, or text that spells one. */
export function toDecimal(value: unknown): Decimal | undefined {
  if (value instanceof Decimal) return value;
  const numeric = typeof value === "number" || (typeof value === "string" && NUMERAL.test(value));
  return numeric ? new Decimal(value) : undefined;
}

/** Clients read a float as a double, so it has a double's range, though not its rounding. */
function inRange(number: Decimal): boolean {
  return Number.isFinite(number.toNumber()) && number.decimalPlaces() <= MAX_FRACTION_DIGITS;
}

function fromText(
  read: (text: string) => string | undefined,
): (value: unknown) => Value | undefined {
  return (value) => (typeof value === "string" ? read(value) : undefined);
}

interface Scalar {
  /** The value in its one wire form, or nothing if it is not of this type. */
  read: (value: unknown, shape: ScalarShape) => Value | undefined;
  expected: (shape: ScalarShape) => string;
}

export const SCALARS: Record<ScalarType, Scalar> = {
  string: {
    read: fromText((text) => (text.includes("\0") || LONE_SURROGATE.test(text) ? undefined : text)),
    expected: () => "text without NUL characters or lone surrogates",
  },
  uuid: {
    read: (value) => (isUuid(value) ? value.toLowerCase() : undefined),
    expected: () => "a UUID",
  },
  boolean: {
    read: (value) => (typeof value === "boolean" ? value : undefined),
    expected: () => "true or false",
  },
  integer: {
    read: (value) => (typeof value === "number" && (value | 0) === value ? value | 0 : undefined),
    expected: () => `a whole number from ${-MAX_INTEGER - 1} to ${MAX_INTEGER}`,
  },
  float: {
    read(value) {
      if (typeof value === "number") return Number.isFinite(value) ? value : undefined;
      return value instanceof Decimal && inRange(value) ? exactNumber(value) : undefined;
    },
    expected: () => "a finite number within the range of a double",
  },
  decimal: {
    read(value, { scale }) {
      const number = toDecimal(value);
      if (!number || !inRange(number)) return undefined;
      if (scale === undefined) return number.toFixed();
      const fits = number.decimalPlaces() <= scale && number.e < DECIMAL_PRECISION - scale;
      return fits ? number.toFixed(scale) : undefined;
    },
    expected: ({ scale }) =>
      scale === undefined
        ? "a decimal number"
        : `a decimal number with at most ${DECIMAL_PRECISION - scale} digits before the point and ${scale} after it`,
  },
  date: { read: fromText(canonicalDate), expected: () => "a real date, written as 2030-05-17" },
  time: { read: fromText(canonicalTime), expected: () => "a time of day, written as 09:05" },
  datetime: {
    read: fromText(canonicalDateTime),
    expected: () => "a real date and time with an offset, written as 2030-05-17T09:05:00Z",
  },
  enum: {
    read: (value, { values }) => values?.find((member) => member.value === value)?.value,
    expected: ({ values = [] }) => `one of ${values.map((member) => member.value).join(", ")}`,
  },
};

function show(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (isObject(value)) return "an object";
  const text = typeof value === "string" ? JSON.stringify(value) : String(value);
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
}

export function mismatch(expected: string, found: unknown): string {
  return `expected ${expected}, but got ${show(found)}`;
}
