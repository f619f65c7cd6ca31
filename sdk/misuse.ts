// The loader does not type-check, so the API checks at run time what would otherwise be lost quietly.
import { type FieldShape, isPlainObject } from "./field-metadata.js";

export function checkKeys(what: string, given: unknown, known: readonly string[]): void {
  if (!isPlainObject(given)) throw new TypeError(`${what} takes an object.`);
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    throw new TypeError(`${what} has no key "${unknown}". Its keys are ${known.join(", ")}.`);
  }
}

export function isField(value: unknown): value is FieldShape {
  return isPlainObject(value) && typeof value.type === "string" && isPlainObject(value.metadata);
}

export function checkFieldMap(what: string, fields: unknown): void {
  if (!isPlainObject(fields)) throw new TypeError(`${what} takes an object of fields.`);
  for (const [name, field] of Object.entries(fields)) {
    if (isField(field)) continue;
    throw new TypeError(`"${name}" in ${what} is not a field: write a call such as db.string().`);
  }
}

export function checkHooks(hooks: unknown): void {
  checkKeys("hooks()", hooks, ["create", "update"]);
  for (const [event, hook] of Object.entries(hooks as object)) {
    if (hook === undefined || typeof hook === "function") continue;
    throw new TypeError(`The ${event} hook must be a function.`);
  }
}

export function checkText(what: string, given: unknown): void {
  if (typeof given !== "string" || given.trim() === "") throw new TypeError(`${what}.`);
}

export function checkFunction(what: string, given: unknown): void {
  if (typeof given !== "function") throw new TypeError(`${what} takes a function.`);
}

export function isValidatorWithMessage(value: unknown): boolean {
  return Array.isArray(value) && value.length === 2 && typeof value[1] === "string";
}

export function checkValidators(validators: readonly unknown[]): void {
  for (const validator of validators) {
    const test: unknown = isValidatorWithMessage(validator)
      ? (validator as unknown[])[0]
      : validator;
    if (typeof test === "function") continue;
    throw new TypeError("A validator is a function, or a function and a message in an array.");
  }
}
