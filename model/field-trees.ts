// Questions about a field together with all its members.
import type { Field } from "./manifest.js";

interface Tree {
  type: string;
  fields?: Tree[];
}

/** GraphQL has no empty types, so an object without members is left out of the API. */
export function isServable({ type, fields = [] }: Tree): boolean {
  return type !== "nested" || fields.some(isServable);
}

export function hasScripts({ hooks, validate, fields = [] }: Field): boolean {
  return Boolean(hooks ?? validate) || fields.some(hasScripts);
}
