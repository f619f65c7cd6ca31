// Until the release's transaction, every table and column keeps the name that the served revision
// knows it by. So a type is planned under those names, and renamed last.
import type { Move } from "../../../catalog/revisions.js";
import type { PriorColumn, StoredField, TableRecord } from "../../../catalog/tables.js";
import type { Field, TypeDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { columnName, quoteTable, SHADOW_PREFIX } from "../../../model/sql-names.js";
import type { Inspection } from "../inspect.js";
import { admitsNewValues, needsBackfill, needsRewrite, sameStorage } from "./fit.js";
import { sourceName, sourceOf, withPendingHints } from "./lineage.js";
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

/** What a rollback undoes. */
export interface WayBack {
  /** The revision to go back to. */
  revision: number;
  /** The renames to carry out, in place of those that the hints ask for. */
  moves: Move[];
}

/** The rewrites after `revision` that no rollback has undone yet. */
function standingSince(revision: number, rewrites: PriorColumn[]): PriorColumn[] {
  let standing: PriorColumn[] = [];
  for (const rewrite of rewrites.filter((one) => one.revision > revision)) {
    const { backTo = -1 } = rewrite;
    if (backTo < revision) standing.push(rewrite);
    else standing = standing.filter((one) => one.revision <= backTo);
  }
  return standing;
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
    const priors = since[0] && sameStorage(since[0].before, field) ? since : [];
    const fillsApart = before && backfilled && !before.retained && !admitsNewValues(before, field);
    if (before && (needsRewrite(before, field) || priors.length > 0 || fillsApart)) {
      const fill = { into: shadow, before, after: field, priors };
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
    const all = withPendingHints(types, inspection.tableRecords, back?.moves);
    const keys = new Set(types.map((type) => memberKey("type", type)));
    const givers = all.filter((type) => type.renamedFrom !== undefined);
    all.forEach((pending, position) => {
      const { namespace, name } = pending;
      const siblings = givers.filter((other) => other.namespace === namespace);
      const present = sourceName(pending, siblings) ?? SHADOW_PREFIX + name;
      const presentKey = memberKey("type", { namespace, name: present });
      const record = inspection.tableRecords.get(presentKey);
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

export function presentField(layout: TypeLayout, name: string): string {
  return layout.fields.find(({ field }) => field.name === name)?.present ?? name;
}
