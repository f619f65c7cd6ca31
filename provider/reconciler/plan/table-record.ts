import type { PriorColumn, StoredField, TableRecord } from "../../../catalog/tables.js";
import type { Field } from "../../../model/manifest.js";
import { needsConvert } from "./fit.js";
import { scriptHash, sourceOf } from "./lineage.js";
import type { Work } from "./plan.js";
import { isShadow, type TablePlanner } from "./table-planner.js";

/** `pending` is `declared` with only the hints that this release carries out. */
function mergeFields(stored: StoredField[], declared: Field[], pending: Field[]): StoredField[] {
  const sources = pending.map((field) => sourceOf(field, pending, stored));
  const waitsToConvert = (before?: StoredField, field?: Field): boolean =>
    before !== undefined && field?.convert !== undefined && !needsConvert(before, field);
  const current = declared.map(
    (
      { name, type, array, scale, required, foreignKey, renamedFrom, convert, values, fields },
      at,
    ) => ({
      ...{ name, type, array, scale, required, foreignKey, renamedFrom },
      converted: waitsToConvert(sources[at], pending[at]) ? undefined : scriptHash(convert),
      values: values?.map(({ value, renamedFrom }) => ({ value, renamedFrom })),
      fields: fields && mergeFields(sources[at]?.fields ?? [], fields, pending[at]?.fields ?? []),
    }),
  );
  const retained = stored.filter(
    (old) => !sources.includes(old) && !declared.some(({ name }) => name === old.name),
  );
  // Rows written from now on lack the retained fields.
  return [
    ...current,
    ...retained.map((old): StoredField => ({ ...old, required: undefined, retained: true })),
  ];
}

export function recordsOf(
  { layout, record, type }: TablePlanner,
  setAside: PriorColumn[],
): Work["records"] {
  const { declared, pending } = layout;
  const unreleased = (names: string[], released: StoredField[] | null): string[] =>
    [...new Set(names)].filter(
      (name) => !isShadow(name) && !released?.some((field) => field.name === name),
    );
  const before: TableRecord = record ?? {
    ...{ namespace: type.namespace, name: type.name, renamedFrom: null },
    ...{ releasedFields: null, stagedFields: [], priorColumns: [] },
  };
  const withColumns = [...before.stagedFields, ...type.fields.map(({ name }) => name)];
  const releasedFields = mergeFields(before.releasedFields ?? [], declared.fields, pending.fields);
  const follow = (prior: PriorColumn): PriorColumn => ({
    ...prior,
    field: pending.fields.find((field) => field.renamedFrom === prior.field)?.name ?? prior.field,
  });
  return {
    expanded: { ...before, stagedFields: unreleased(withColumns, before.releasedFields) },
    released: {
      namespace: declared.namespace,
      name: declared.name,
      renamedFrom: declared.renamedFrom ?? null,
      releasedFields,
      stagedFields: unreleased(before.stagedFields, releasedFields),
      priorColumns: [...before.priorColumns.map(follow), ...setAside],
    },
  };
}
