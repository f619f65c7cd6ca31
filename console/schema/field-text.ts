import type { Field } from "../../runtime/console/contract/app.js";

export const ID_FIELD: Field = { name: "id", type: "uuid", required: true };

export function typeText({ type, array }: Field): string {
  const name = type === "nested" ? "object" : type;
  return array ? `${name}[]` : name;
}

/** Nested objects' members follow their object, and are named by their paths. */
export function withMembers(fields: Field[], prefix = ""): Field[] {
  return fields.flatMap((field) => [
    { ...field, name: prefix + field.name },
    ...withMembers(field.fields ?? [], `${prefix}${field.name}.`),
  ]);
}
