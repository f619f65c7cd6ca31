import { Decimal } from "decimal.js";
import { ApiError, badInput, fieldError } from "../api-errors.js";
import { didYouMean } from "../errors.js";
import type { Field } from "../manifest.js";
import { ID_FIELD } from "../relations.js";
import { mismatch, SCALARS, toDecimal } from "./scalars.js";
import { canonicalDate, canonicalDateTime } from "./temporal.js";
import { isAbsent, isObject, own, type Value, type Values } from "./value.js";

/** A caller's value must be of the field's type. A hook's result is converted to it. */
export type Origin = "caller" | "hook";

/** Binary arithmetic gives 28.999999999999996 for 0.29 * 100, which must not be cut to 28. */
function withoutNoise(value: unknown): Decimal | undefined {
  const number = toDecimal(value);
  return typeof value === "number" ? number?.toSignificantDigits(15).toDecimalPlaces(9) : number;
}

/** The nearest value of the field's type, where a script's result has an obvious one. */
function adapt(field: Field, value: unknown): unknown {
  const text = typeof value === "string" ? value : "";
  switch (field.type) {
    case "string":
    case "enum":
      if (value instanceof Decimal) return SCALARS.decimal.read(value, {}) ?? value;
      return typeof value === "number" || typeof value === "boolean" ? String(value) : value;
    case "integer":
      return withoutNoise(value)?.truncated().toNumber() ?? value;
    case "float":
      return toDecimal(value) ?? value;
    case "decimal":
      if (field.scale === undefined) return value;
      return toDecimal(value)?.toDecimalPlaces(field.scale, Decimal.ROUND_HALF_UP) ?? value;
    case "boolean":
      return text === "true" || text === "false" ? text === "true" : value;
    case "date":
      return canonicalDateTime(text)?.slice(0, 10) ?? value;
    case "time":
      return canonicalDateTime(text)?.slice(11, 16) ?? value;
    case "datetime":
      return canonicalDate(text) === undefined ? value : `${text}T00:00:00Z`;
    default:
      return value;
  }
}

/** The cause of a refusal, for a caller that knows what its place is within. */
class Misfit {
  constructor(
    readonly place: string,
    readonly reason: string,
  ) {}
}

function refuse(place: string, origin: Origin, expected: string, found: unknown): never {
  const subject = origin === "hook" ? " (the result of its hook)" : "";
  const cause = new Misfit(place, mismatch(expected, found));
  throw new ApiError("BAD_USER_INPUT", `${place}${subject}: ${cause.reason}`, { cause });
}

export function rejectUnknownFields(fields: Field[], given: object, place: string): void {
  const names = new Set(fields.map((field) => field.name));
  const unknown = Object.keys(given).find((key) => !names.has(key));
  if (unknown !== undefined) {
    throw badInput(`${place} has no field "${unknown}".${didYouMean(unknown, names)}`);
  }
}

/** One value of the field's type, or one element if the field is a list. Never null. */
export function toElement(field: Field, value: unknown, place: string, origin: Origin): Value {
  if (field.type !== "nested") {
    const { read, expected } = SCALARS[field.type];
    const converted = read(origin === "hook" ? adapt(field, value) : value, field);
    return converted ?? refuse(place, origin, expected(field), value);
  }
  if (!isObject(value)) refuse(place, origin, "an object", value);
  const members = field.fields ?? [];
  if (origin === "caller") rejectUnknownFields(members, value, place);
  const object: Values = {};
  for (const member of members) {
    const given = own(value, member.name);
    object[member.name] = toFieldValue(member, given, `${place}.${member.name}`, origin);
  }
  return object;
}

/** A field's whole value in wire form. `place` names it in errors. */
export function toFieldValue(field: Field, value: unknown, place: string, origin: Origin): Value {
  if (isAbsent(value)) return null;
  if (!field.array) return toElement(field, value, place, origin);
  if (!Array.isArray(value)) refuse(place, origin, "a list", value);
  return value.map((item, index) => toElement(field, item, `${place}[${index}]`, origin));
}

/** A caller's value for a field of a record of the type named `type`. */
export function toRecordValue(type: string, field: Field, value: unknown): Value {
  try {
    return toFieldValue(field, value, `${type}.${field.name}`, "caller");
  } catch (error) {
    if (!(error instanceof ApiError && error.cause instanceof Misfit)) throw error;
    const { place, reason } = error.cause;
    throw fieldError(error.code, place, { fields: [place.slice(type.length + 1)], reason });
  }
}

export function toId(value: unknown): string {
  return toElement(ID_FIELD, value, "id", "caller") as string;
}
