// Until the release's transaction, every table and column keeps the name that the served revision
// knows it by. So a type is planned under those names, and renamed last.
import type { PriorColumn, StoredField, TableRecord } from "../../../catalog/tables.js";
import type { Field, TypeDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { columnName, quoteTable, SHADOW_PREFIX } from "../../../model/sql-names.js";
import type { Inspection } from "../inspect.js";
import { meansSameAs } from "./conversions.js";
import { withTakenBack } from "./displaced.js";
import {
  admitsNewValues,
  memberPairs,
  needsBackfill,
  needsConvert,
  needsRewrite,
  sameStorage,
} from "./fit.js";
import { sourceName, sourceOf, type WayBack, withPendingHints } from "./lineage.js";
import type { Fill } from "./plan.js";

export interface FieldLayout {
  /** With only pending hints. */
  field: Field;
  before?: StoredField;
  /** The field whose column it has until the release. */
  present: string;
  fill?: Fill;
}

export interface TypeLayout {
  declared: TypeDefinition;
  /** With only pending hints. */
  pending: TypeDefinition;
  /** The type whose table it has until the release. */
  present: string;
  /** Another type takes that name. */
  yieldsName: boolean;
  /** Another type takes the table that has this one's name. */
  nameVacated: boolean;
  record?: TableRecord;
  fields: FieldLayout[];
}

export type { WayBack };

/** The rewrites after `revision` that no rollback has undone yet. */
function standingSince(revision: number, rewrites: PriorColumn[]): PriorColumn[] {
  let standing: PriorColumn[] = [];
  for (const rewrite of rewrites.filter((one) => one.revision > revision)) {
    const { backTo = -1 } = rewrite;
    if (backTo < revision) standing.push(rewrite);
    else standing = standing.filter((one) => one.revision <= backTo);
    // A rollback that ran a convert again stands in for the rewrite that first ran it.
    if (backTo > revision && hasConvert(rewrite.after)) standing.push(rewrite);
  }
  return standing;
}

function hasConvert(field: Field | undefined): boolean {
  return field?.convert !== undefined || (field?.fields ?? []).some(hasConvert);
}

/** Where values mean something else than at `revision`, and no script puts that right. */
function convertedSince(revision: number, before: StoredField, field: Field): string[][] {
  if (needsConvert(before, field)) return [];
  if (!meansSameAs(before, revision)) return [[]];
  return memberPairs(before, field).flatMap(([old, member]) =>
    old ? convertedSince(revision, old, member).map((path) => [old.name, ...path]) : [],
  );
}

/** Whether a prior column can stand for `revision`. It cannot if an earlier one was purged. */
function holdsValuesOf(revision: number, stored: StoredField): boolean {
  const members = (stored.fields ?? []).filter(({ retained }) => !retained);
  return meansSameAs(stored, revision) && members.every((one) => holdsValuesOf(revision, one));
}

function layOutFields(
  { fields }: TypeDefinition,
  record: TableRecord | undefined,
  hasColumn: (field: string) => boolean,
  backTo: number,
): FieldLayout[] {
  return fields.map((field) => {
    const before = sourceOf(field, fields, record?.releasedFields);
    const shadow = SHADOW_PREFIX + field.name;
    const source = sourceName(field, fields);
    const backfilled = Boolean(record?.releasedFields) && needsBackfill(before, field);
    if (source === undefined || !hasColumn(source)) {
      const present = backfilled ? shadow : (source ?? shadow);
      return {
        field,
        before,
        present,
        fill: backfilled ? { into: shadow, after: field } : undefined,
      };
    }
    const rewrites = record?.priorColumns.filter((one) => one.field === source && one.after) ?? [];
    const since = standingSince(backTo, rewrites).filter(({ column }) => hasColumn(column));
    const first = since[0]?.before;
    const priors = first && sameStorage(first, field) && holdsValuesOf(backTo, first) ? since : [];
    const converted = before ? convertedSince(backTo, before, field) : [];
    const goesBack = priors.length + converted.length > 0;
    const fillsApart = before && backfilled && !before.retained && !admitsNewValues(before, field);
    if (before && (needsRewrite(before, field) || goesBack || fillsApart)) {
      const fill = { into: shadow, before, after: field, priors, converted };
      return { field, before, present: shadow, fill };
    }
    const fill = backfilled ? { into: source, before, after: field } : undefined;
    return { field, before, present: source, fill };
  });
}

/** Where each of an app's types and fields is now. */
export class Layouts {
  private readonly byKey = new Map<string, TypeLayout>();

  constructor(
    types: TypeDefinition[],
    inspection: Inspection,
    /** The number that the release will have. */
    readonly revision: number,
    readonly back?: WayBack,
  ) {
    const all = withPendingHints(types, inspection.tableRecords, back);
    const keys = new Set(types.map((type) => memberKey("type", type)));
    const givers = all.filter((type) => type.renamedFrom !== undefined);
    all.forEach((pending, position) => {
      const { namespace, name } = pending;
      const siblings = givers.filter((other) => other.namespace === namespace);
      const present = sourceName(pending, siblings) ?? SHADOW_PREFIX + name;
      const presentKey = memberKey("type", { namespace, name: present });
      const found = inspection.tableRecords.get(presentKey);
      const record = found && withTakenBack(found, pending.fields);
      const columns = inspection.tables.get(quoteTable({ namespace, name: present }))?.columns;
      const hasColumn = (field: string): boolean =>
        columns?.some((column) => column.name === columnName(field)) ?? false;
      this.byKey.set(memberKey("type", pending), {
        declared: types[position] ?? pending,
        pending,
        present,
        yieldsName: present !== name && keys.has(presentKey),
        nameVacated: siblings.some((other) => other.renamedFrom === name),
        record,
        // A table that has to be made has no rows to fill.
        fields: layOutFields(pending, record, hasColumn, back?.revision ?? Infinity).map((one) =>
          columns ? one : { ...one, fill: undefined },
        ),
      });
    });
  }

  get all(): TypeLayout[] {
    return [...this.byKey.values()];
  }

  of(namespace: string, name: string): TypeLayout | undefined {
    return this.byKey.get(memberKey("type", { namespace, name }));
  }

  /** The type as it would be declared under the names that it has until the release. */
  presentType(layout: TypeLayout): TypeDefinition {
    const { namespace, indexes } = layout.pending;
    const fields = layout.fields.map(({ field, present }): Field => {
      const target = field.foreignKey && this.of(namespace, field.foreignKey.type);
      const foreignKey = target
        ? { type: target.present, field: presentField(target, field.foreignKey?.field ?? "id") }
        : field.foreignKey;
      return { ...field, name: present, foreignKey };
    });
    return {
      ...layout.pending,
      name: layout.present,
      fields,
      indexes: indexes?.map((index) => ({
        ...index,
        fields: index.fields.map((name) => presentField(layout, name)),
      })),
    };
  }
}

function presentField(layout: TypeLayout, name: string): string {
  return layout.fields.find(({ field }) => field.name === name)?.present ?? name;
}
