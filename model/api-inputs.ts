// What the GraphQL API asks of a client: the values that it must give, and the keys that it may use.
import type { Field, Index, TypeDefinition } from "./manifest.js";
import { fieldOf, ID_FIELD } from "./relations.js";

export function mustBeGiven(field: Field): boolean {
  return Boolean(field.required) && !field.hooks?.create && !field.serial;
}

/** A unique field, or the fields of a unique index, by the name of its argument. */
export type UniqueKeys = Map<string, Field | Field[]>;

function argumentName({ name }: Index): string {
  return name.replace(/\W/g, "_").replace(/^(?:_+|(?=\d))/, "_");
}

export function uniqueKeys(type: TypeDefinition): UniqueKeys {
  const keys: UniqueKeys = new Map();
  for (const field of [ID_FIELD, ...type.fields]) {
    if (field.unique) keys.set(field.name, field);
  }
  for (const index of type.indexes ?? []) {
    const name = argumentName(index);
    const fields = index.fields.flatMap((field) => fieldOf(type, field) ?? []);
    if (index.unique && !keys.has(name)) keys.set(name, fields);
  }
  return keys;
}
