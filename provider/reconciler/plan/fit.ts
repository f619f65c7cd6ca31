// Whether stored values suit a field as it is now declared. Fields here have only pending hints.
import type { StoredField } from "../../../catalog/tables.js";
import type { Field } from "../../../model/manifest.js";
import { isTakenBack } from "./displaced.js";
import { sourceOf } from "./lineage.js";

/** Whether values stored for one field can be read as the other. An enum is checked text. */
export function sameStorage(stored: StoredField, field: StoredField): boolean {
  const kind = ({ type }: StoredField): string => (type === "enum" ? "string" : type);
  return (
    kind(stored) === kind(field) && stored.array === field.array && stored.scale === field.scale
  );
}

/** Whether a stored value may be one that the enum neither lists nor renames. */
export function losesValues(stored: StoredField | undefined, field: Field): boolean {
  if (!stored || !field.values) return false;
  const kept = new Set(field.values.flatMap(({ value, renamedFrom }) => [value, renamedFrom]));
  return stored.values?.some(({ value }) => !kept.has(value)) ?? true;
}

export function changesTarget({ foreignKey: before }: StoredField, { foreignKey }: Field): boolean {
  if (!foreignKey) return false;
  return before?.type !== foreignKey.type || (before.field ?? "id") !== (foreignKey.field ?? "id");
}

/** Whether the served column's own constraints let in every value that the field will accept. */
export function admitsNewValues(stored: StoredField, field: Field): boolean {
  const isListed = ({ value }: { value: string }): boolean =>
    stored.values?.some((old) => old.value === value) ?? true;
  const listsAll = field.values?.every(isListed) ?? !stored.values;
  return listsAll && (!stored.foreignKey || (!!field.foreignKey && !changesTarget(stored, field)));
}

export function needsBackfill(stored: StoredField | undefined, field: Field): boolean {
  if (!field.backfill) return false;
  return !stored || stored.retained === true || (field.required === true && !stored.required);
}

/** Each member of an object, with the stored member that it continues. */
export function memberPairs(stored: StoredField, field: Field): [StoredField | undefined, Field][] {
  const members = field.fields ?? [];
  return members.map((member) => [sourceOf(member, members, stored.fields), member]);
}

/** Whether some stored value may not fit, leaving aside what members' own hints see to. */
function mayNotFit(stored: StoredField, field: Field): boolean {
  if (!sameStorage(stored, field) || losesValues(stored, field)) return true;
  if (changesTarget(stored, field)) return true;
  return memberPairs(stored, field).some(
    ([before, member]) =>
      (member.required === true && !before?.required && !member.backfill) ||
      (before !== undefined && !member.convert && mayNotFit(before, member)),
  );
}

export function needsConvert(stored: StoredField, field: Field): boolean {
  const isRenamed = field.renamedFrom !== undefined && !isTakenBack(field);
  return field.convert !== undefined && (isRenamed || mayNotFit(stored, field));
}

/** Whether the column's values have to be written anew. */
export function needsRewrite(stored: StoredField, field: Field): boolean {
  if (!sameStorage(stored, field) || needsConvert(stored, field)) return true;
  if (field.values?.some(({ renamedFrom }) => renamedFrom !== undefined)) return true;
  return memberPairs(stored, field).some(
    ([before, member]) =>
      member.renamedFrom !== undefined ||
      needsBackfill(before, member) ||
      (before !== undefined && needsRewrite(before, member)),
  );
}
