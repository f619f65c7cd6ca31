// A record's values as a form holds them: every scalar is text, so no digit is lost on the way.
import type { Field } from "../../runtime/console/contract/app.js";
import type { Row } from "../relations/labels.js";

export type Draft = null | string | Draft[] | Members;
export interface Members {
  [name: string]: Draft;
}

export function isMembers(draft: Draft | undefined): draft is Members {
  return typeof draft === "object" && draft !== null && !Array.isArray(draft);
}

/** The API leaves out an object that has no members. */
export function served(fields: Field[] = []): Field[] {
  return fields.filter((field) => field.type !== "nested" || served(field.fields).length > 0);
}

export function mustBeGiven({ required, hooks, serial }: Field): boolean {
  return Boolean(required) && !hooks?.create && !serial;
}

export function eachMember(fields: Field[] | undefined, make: (field: Field) => Draft): Members {
  return Object.fromEntries(served(fields).map((field) => [field.name, make(field)]));
}

/** The least that is not null, where the field's type has such a value. */
export function emptyOf(field: Field): Draft {
  if (field.array) return [];
  if (field.type === "nested") return eachMember(field.fields, blankOf);
  return field.type === "string" && !field.foreignKey ? "" : null;
}

/** What a new record or object starts with. */
export function blankOf(field: Field): Draft {
  return mustBeGiven(field) && (field.array || field.type === "nested") ? emptyOf(field) : null;
}

/** One element of a list. Hooks, validators and notes belong to the list itself. */
export function itemOf({ name, type, scale, values, fields, relations, foreignKey }: Field): Field {
  return { name, type, scale, values, fields, relations, foreignKey, required: true };
}

function draftOf(field: Field, value: unknown): Draft {
  if (value === null || value === undefined) return null;
  if (Array.isArray(value)) return value.map((item) => draftOf(field, item));
  if (field.type === "nested") return membersOf(field.fields, value as Row);
  return (value as { toString: () => string }).toString();
}

export function membersOf(fields: Field[] | undefined, row: Row): Members {
  return eachMember(fields, (field) => draftOf(field, row[field.name]));
}

/** Members are always in their fields' order. */
export function same(one: Draft | undefined, other: Draft | undefined): boolean {
  return one === other || JSON.stringify(one) === JSON.stringify(other);
}

/** Paths are spelt as in the API's errors, such as `lines[0].quantity`. */
export function memberPath(path: string, name: string): string {
  return path ? `${path}.${name}` : name;
}

export function isWithin(path: string, outer: string): boolean {
  return path === outer || path.startsWith(`${outer}.`) || path.startsWith(`${outer}[`);
}

function stepsOf(path: string): string[] {
  return path.match(/\w+/g) ?? [];
}

/** Nothing if there is no such place. */
export function valueAt(members: Members, path: string): Draft | undefined {
  return stepsOf(path).reduce<Draft | undefined>((holder, step) => {
    const holds = typeof holder === "object" && holder !== null && Object.hasOwn(holder, step);
    return holds ? (holder as Members)[step] : undefined;
  }, members);
}

export function withValue(members: Members, path: string, value: Draft): Members {
  const replaced = (holder: Draft | undefined, [step, ...rest]: string[]): Draft => {
    if (step === undefined) return value;
    if (Array.isArray(holder))
      return holder.with(Number(step), replaced(holder[Number(step)], rest));
    return isMembers(holder)
      ? { ...holder, [step]: replaced(holder[step], rest) }
      : (holder ?? null);
  };
  return replaced(members, stepsOf(path)) as Members;
}
