import { Decimal } from "decimal.js";
import type { StoredField } from "../../../catalog/tables.js";
import type { Field } from "../../../model/manifest.js";
import { toElement } from "../../../model/values/convert.js";
import { parseExactJson, stringifyExactJson } from "../../../model/values/exact-json.js";
import { toDecimal } from "../../../model/values/scalars.js";
import type { Value } from "../../../model/values/value.js";

/** Text whose number says all that the text does: no leading zero, sign or exponent is lost. */
const PLAIN_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?$/;
const MIDNIGHT = "T00:00:00Z";
const NUMBER_TYPES = ["integer", "float", "decimal"];

function asText(value: Value): string {
  if (typeof value === "string") return value;
  const isNumber = typeof value === "number" || value instanceof Decimal;
  return isNumber ? new Decimal(value).toFixed() : stringifyExactJson(value);
}

function asObject(text: string): unknown {
  try {
    return parseExactJson(text);
  } catch {
    // Left as text, it is refused for not being an object.
    return text;
  }
}

/** The value in the form of the field's type, where that loses nothing; else as it is. */
function respell(value: Value, from: StoredField, to: Field): unknown {
  if (to.type === "string" || to.type === "enum") return asText(value);
  const text = typeof value === "string" ? value : undefined;
  if (NUMBER_TYPES.includes(to.type)) {
    const spelt = NUMBER_TYPES.includes(from.type) || PLAIN_NUMBER.test(text ?? "");
    const number = spelt ? toDecimal(value) : undefined;
    return to.type === "integer" && number?.isInteger() ? number.toNumber() : (number ?? value);
  }
  if (text === undefined) return value;
  if (to.type === "nested") return asObject(text);
  if (to.type === "boolean") return text === "true" || text === "false" ? text === "true" : text;
  if (to.type === "datetime" && from.type === "date") return text + MIDNIGHT;
  return to.type === "date" && text.endsWith(MIDNIGHT) ? text.slice(0, -MIDNIGHT.length) : text;
}

/** One value or element as the field's type. Throws unless nothing is lost. */
export function castElement(value: Value, from: StoredField, to: Field, place: string): Value {
  return toElement(to, respell(value, from, to), place, "caller");
}
