import { validateHeaderName, validateHeaderValue } from "node:http";
import { badInput } from "../errors.js";

/** The error leaves the value out, since it may be a secret. */
export function checkHeader(name: string, value: string): void {
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value);
  } catch {
    throw badInput(`The header ${JSON.stringify(name)} has a character that HTTP does not allow.`);
  }
}
