import type { PriorColumn, StoredField, TableRecord } from "../../../catalog/tables.js";
import { sameJson } from "../../../model/hash.js";
import type { Field } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { conversionsAt, shapeOf } from "./conversions.js";
import { needsConvert } from "./fit.js";
import type { Layouts } from "./layout.js";
import { scriptHash, sourceOf } from "./lineage.js";
import type { Work } from "./plan.js";
import { isShadow, type TablePlanner } from "./table-planner.js";

/** What to remember of a field's converts. `field` has only pending hints. */
function convertsOf(
  before: StoredField | undefined,
  field: Field | undefined,
  hash: string | undefined,
  { revision, back }: Layouts,
): Pick<StoredField, "converted" | "waiting" | "history"> {
  if (!before || !field) return { converted: hash };
  const script = needsConvert(before, field) ? field.convert : undefined;
  const had = conversionsAt(before);
  const conversions = back
    ? conversionsAt(before, back.revision)
    : had.concat(script ? { script, from: shapeOf(before) } : []);
  const history = sameJson(had, conversions)
    ? before.history
    : [...(before.history ?? []), { revision, conversions }];
  const isAmong = (list: typeof had): boolean =>
    list.some((one) => scriptHash(one.script) === hash);
  const waits = back
    ? !isAmong(conversions) && (before.waiting === hash || isAmong(had))
    : field.convert !== undefined && !script;
  return waits ? { waiting: hash, history } : { converted: hash, history };
}

/** `pending` is `declared` with only the hints that this release carries out. */
function mergeFields(
  stored: StoredField[],
  declared: Field[],
  pending: Field[],
  layouts: Layouts,
): StoredField[] {
  const sources = pending.map((field) => sourceOf(field, pending, stored));
  const current = declared.map(
    (
      { name, type, array, scale, required, foreignKey, renamedFrom, convert, values, fields },
      at,
    ) => ({
      name,
      type,
      array,
      scale,
      required,
      foreignKey,
      renamedFrom,
      ...convertsOf(sources[at], pending[at], scriptHash(convert), layouts),
      values: values?.map(({ value, renamedFrom }) => ({ value, renamedFrom })),
      fields:
        fields &&
        mergeFields(sources[at]?.fields ?? [], fields, pending[at]?.fields ?? [], layouts),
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
  { layout, record, type, context }: TablePlanner,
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
  const releasedFields = mergeFields(
    before.releasedFields ?? [],
    declared.fields,
    pending.fields,
    context.layouts,
  );
  // A displaced field's earlier values go with it, not to the field that takes its name.
  const follow = (prior: PriorColumn): PriorColumn => ({
    ...prior,
    field:
      pending.fields.find((field) => field.renamedFrom === prior.field)?.name ??
      setAside.find(({ before, after }) => !after && before.name === prior.field)?.column ??
      prior.field,
  });
  // Until the release, a column that is taken back is still a prior one.
  const stored = context.inspection.tableRecords.get(memberKey("type", before)) ?? before;
  return {
    expanded: { ...stored, stagedFields: unreleased(withColumns, before.releasedFields) },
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
