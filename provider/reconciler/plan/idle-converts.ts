import type { StoredField } from "../../../catalog/tables.js";
import type { Field } from "../../../model/manifest.js";
import { needsConvert } from "./fit.js";
import { scriptHash, sourceOf } from "./lineage.js";
import type { Hazard } from "./plan.js";

/** Warns of each `convert` that its author may expect to run in this deploy, and that does not. */
export function idleConverts(
  stored: StoredField[],
  declared: Field[],
  pending: Field[],
  prefix = "",
): Hazard[] {
  return pending.flatMap((field, at): Hazard[] => {
    const before = sourceOf(field, pending, stored);
    if (!before || needsConvert(before, field)) return [];
    const { convert, fields = [] } = declared[at] ?? field;
    const label = prefix + field.name;
    const inner = idleConverts(before.fields ?? [], fields, field.fields ?? [], `${label}.`);
    const isNew = field.convert && before.waiting !== scriptHash(convert);
    const isSpent = convert && !field.convert && field.renamedFrom !== undefined;
    if (!isNew && !isSpent) return inner;
    const why = isNew
      ? "It would run in a later deploy that renames or retypes the field, or that its values may not fit. Remove it unless you mean that; to change values now, use a migration."
      : "The field has had this script before. To run it again, change its text.";
    const message = `The convert of "${label}" does not run in this deploy. ${why}`;
    return [{ code: "CONVERT_NOT_RUN", message }, ...inner];
  });
}
