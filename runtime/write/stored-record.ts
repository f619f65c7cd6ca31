// A stored object may hold members that the app no longer declares. Scripts do not see them, and a
// write that only runs hooks on the object must not lose them.
import type { Field } from "../../model/manifest.js";
import { isObject, own, type Value, type Values } from "../../model/values/value.js";

function copy(field: Field, value: Value): Value {
  if (Array.isArray(value)) return value.map((item) => copy(field, item));
  return isObject(value) ? declaredPart(field.fields ?? [], value) : value;
}

/** A fresh copy with exactly the declared fields, each null if it is missing. */
export function declaredPart(fields: Field[], stored: Values, into: Values = {}): Values {
  for (const field of fields) into[field.name] = copy(field, own(stored, field.name) ?? null);
  return into;
}

/** `value`, which hooks made from `stored`, with the undeclared members put back. */
export function withRetained(value: Value, stored: Value | undefined): Value {
  if (Array.isArray(value) && Array.isArray(stored)) {
    return value.map((item, index) => withRetained(item, stored[index]));
  }
  if (!isObject(value) || !isObject(stored)) return value;
  const members = Object.entries(value).map(([name, member]): [string, Value] => [
    name,
    withRetained(member, own(stored, name)),
  ]);
  return { ...stored, ...Object.fromEntries(members) };
}
