// A `convert` changes what values mean, which no cast undoes. So each field's record tells which
// stood at each revision. Unlike a prior column, it outlasts a purge.
import type { Conversion, StoredField } from "../../../catalog/tables.js";
import { sameJson } from "../../../model/hash.js";
import type { Script } from "../../../model/manifest.js";

/** The conversions that the field's values had been through at `revision`, oldest first. */
export function conversionsAt(stored: StoredField | undefined, revision = Infinity): Conversion[] {
  return stored?.history?.findLast((one) => one.revision <= revision)?.conversions ?? [];
}

/** Whether values mean what they did at `revision`, leaving aside their members. */
export function meansSameAs(stored: StoredField, revision: number): boolean {
  return sameJson(conversionsAt(stored), conversionsAt(stored, revision));
}

export function shapeOf({ type, array, scale }: StoredField): Conversion["from"] {
  return { type, ...(array && { array }), ...(scale !== undefined && { scale }) };
}

/** The one script that takes values, as they are now, to what they meant at `revision`. */
export function convertToRedo(
  stored: StoredField | undefined,
  revision: number,
): Script | undefined {
  const wanted = conversionsAt(stored, revision);
  const last = wanted.at(-1);
  const fits = stored && last && sameJson(shapeOf(stored), last.from);
  return fits && sameJson(conversionsAt(stored), wanted.slice(0, -1)) ? last.script : undefined;
}
