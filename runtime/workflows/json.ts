import { parseExactJson, stringifyExactJson } from "../../model/values/exact-json.js";
import { isObject } from "../../model/values/value.js";

/** What `JSON.stringify` would keep of a value, with every digit of its numbers. */
function plain(value: unknown): unknown {
  if (value instanceof Date) return value.toJSON();
  if (Array.isArray(value)) return value.map(plain);
  if (!isObject(value)) return value;
  const members = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(members.map(([key, item]) => [key, plain(item)]));
}

/** Null stands for no value at all. */
export function toJson(value: unknown): string | null {
  return value === undefined ? null : stringifyExactJson(plain(value));
}

export function fromJson(text: string | null): unknown {
  return text === null ? undefined : (parseExactJson(`[${text}]`) as unknown[])[0];
}

/** A job that is given nothing gets an empty object. */
export function inputJson(input: unknown): string {
  return stringifyExactJson(plain(input ?? {}));
}
