import { Decimal } from "decimal.js";

/** JSON in the API's wire form. A float that a JavaScript number would round is a `Decimal`. */
export type Value = null | boolean | number | string | Decimal | Value[] | Values;

export interface Values {
  [name: string]: Value;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === "object" &&
    value !== null &&
    !Array.isArray(value) &&
    !(value instanceof Decimal)
  );
}

/** Fields may have names such as `constructor`, which every plain object inherits. */
export function own<Item>(object: Readonly<Record<string, Item>>, key: string): Item | undefined {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

export function isAbsent(value: unknown): value is null | undefined {
  return value === null || value === undefined;
}

/** A list's items, a single value as a list of one, and null as none. */
export function itemsOf(value: Value | undefined): Value[] {
  if (isAbsent(value)) return [];
  return Array.isArray(value) ? value : [value];
}
