// What a record is called where another one refers to it.
import type { Field, TypeView } from "../../runtime/console/contract/app.js";

export type Row = Record<string, unknown>;

/** Best first. */
const NAMES = [/^(display|full)?_?name$|^(title|subject|label)$/i, /^(first|last)_?name$/i];
const CODES = /(code|number|email|sku|slug|name|title)$/i;
const MOST_FIELDS = 2;

function canLabel({ type, array, serial, foreignKey, deprecated }: Field): boolean {
  if (array || foreignKey || deprecated !== undefined) return false;
  return type === "string" || serial !== undefined;
}

/** Lower is better. A field that does not look like a name or a code has none. */
function rankOf({ name, serial, unique }: Field): number | undefined {
  const ranks = [...NAMES.map((names) => names.test(name)), serial, unique, CODES.test(name)];
  const rank = ranks.findIndex(Boolean);
  return rank < 0 ? undefined : rank;
}

/** Up to two, such as a name and a code. A type with no text has none. */
export function labelFields({ fields }: TypeView): Field[] {
  const candidates = fields.filter(canLabel);
  const telling = candidates
    .filter((field) => rankOf(field) !== undefined)
    .sort((one, other) => (rankOf(one) ?? 0) - (rankOf(other) ?? 0));
  if (telling.length > 0) return telling.slice(0, MOST_FIELDS);
  const text = candidates.find(({ required }) => required) ?? candidates[0];
  return text ? [text] : [];
}

/** The GraphQL selection, without braces, of `id`, `keyField` and what `labelOf` reads. */
export function labelSelection(type: TypeView, keyField = "id"): string {
  return [...new Set(["id", keyField, ...labelFields(type).map(({ name }) => name)])].join(" ");
}

/** The record's id, if its label fields are empty. */
export function labelOf(type: TypeView, record: Row): string {
  const parts = labelFields(type)
    .map(({ name }) => String((record[name] as string | number | null) ?? "").trim())
    .filter(Boolean);
  return parts.join(" · ") || String(record.id);
}
