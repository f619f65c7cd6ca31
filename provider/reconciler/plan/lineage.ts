// Which stored thing each declared one continues. A hint is carried out once: the table's record
// remembers it, so that a swap settles and a stale hint does nothing.
import type { Move } from "../../../catalog/revisions.js";
import type { StoredField, TableRecord } from "../../../catalog/tables.js";
import { sameJson, sha256 } from "../../../model/hash.js";
import type { Field, Script, TypeDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { convertToRedo } from "./conversions.js";
import { displacedColumn, displacedTable, isTakenBack, withTakenBack } from "./displaced.js";

/** What a rollback undoes. */
export interface WayBack {
  /** The revision to go back to. */
  revision: number;
  /** The renames to carry out, in place of those that the hints ask for. */
  moves: Move[];
}

interface Named {
  name: string;
  renamedFrom?: string;
}

/** The name that `item` has in storage; nothing if another has taken the values of that name. */
export function sourceName(item: Named, siblings: Named[]): string | undefined {
  if (item.renamedFrom !== undefined) return item.renamedFrom;
  return siblings.some((other) => other.renamedFrom === item.name) ? undefined : item.name;
}

export function sourceOf(
  field: Field,
  siblings: Field[],
  stored: StoredField[] | null | undefined,
): StoredField | undefined {
  const name = sourceName(field, siblings);
  return stored?.find((one) => one.name === name);
}

export function scriptHash(script: Script | undefined): string | undefined {
  return script && sha256(JSON.stringify(script));
}

/** `moves` stand in for the hints in a rollback. */
function pendingName(
  item: Named,
  within: string[],
  find: (name: string) => { renamedFrom?: string | null } | undefined,
  moves: Move[] | undefined,
): string | undefined {
  const from = moves
    ? moves.find((move) => move.to === item.name && sameJson(move.within, within))?.from
    : item.renamedFrom;
  const done = !moves && find(item.name)?.renamedFrom === from;
  return from !== undefined && from !== item.name && find(from) && !done ? from : undefined;
}

/** `record` is given for a table's own fields, which may take back a displaced column. */
function pendingFields(
  fields: Field[],
  released: StoredField[],
  within: string[],
  back: WayBack | undefined,
  record?: TableRecord,
): Field[] {
  const moves = back?.moves;
  const find = (name: string): StoredField | undefined => released.find((one) => one.name === name);
  const hinted = fields.map((field) => ({
    ...field,
    renamedFrom: pendingName(field, within, find, moves),
  }));
  const renamed = hinted.map((field) => {
    if (!record || sourceOf(field, hinted, released)) return field;
    const prior = displacedColumn(field.name, record.priorColumns, back?.revision);
    return { ...field, renamedFrom: prior?.column };
  });
  const stored = (record && withTakenBack(record, renamed).releasedFields) ?? released;
  return renamed.map((field) => {
    const before = sourceOf(field, renamed, stored);
    const inner = [...within, field.name];
    // Any text may have been stored in a field that was a plain string.
    const findValue = (name: string): { renamedFrom?: string } | undefined =>
      before?.type === "string" ? {} : before?.values?.find(({ value }) => value === name);
    const unspent = before?.converted === scriptHash(field.convert) ? undefined : field.convert;
    return {
      ...field,
      convert: back ? convertToRedo(before, back.revision) : unspent,
      fields: field.fields && pendingFields(field.fields, before?.fields ?? [], inner, back),
      values: field.values?.map((one) => ({
        ...one,
        renamedFrom: pendingName({ ...one, name: one.value }, inner, findValue, moves),
      })),
    };
  });
}

/** The types, each with only the renames that are still to be carried out. */
export function withPendingHints(
  types: TypeDefinition[],
  records: Map<string, TableRecord>,
  back: WayBack | undefined,
): TypeDefinition[] {
  const released = (namespace: string, name: string | undefined): TableRecord | undefined => {
    const record = name === undefined ? name : records.get(memberKey("type", { namespace, name }));
    return record?.releasedFields ? record : undefined;
  };
  const hinted = types.map((type) => ({
    ...type,
    renamedFrom: pendingName(
      type,
      [type.namespace],
      (name) => released(type.namespace, name),
      back?.moves,
    ),
  }));
  const givers = hinted.filter((type) => type.renamedFrom !== undefined);
  const declared = new Set(types.map((type) => memberKey("type", type)));
  // Pulumi plans each type alone, and one that has a table need not look at the others.
  let undeclared: TableRecord[] | undefined;
  const others = (): TableRecord[] =>
    (undeclared ??= [...records].flatMap(([key, record]) => (declared.has(key) ? [] : record)));
  return hinted.map((type) => {
    const { namespace, name, fields } = type;
    const isNear = (other: { namespace: string }): boolean => other.namespace === namespace;
    const own = released(namespace, sourceName(type, givers.filter(isNear)));
    const renamedFrom = own
      ? type.renamedFrom
      : displacedTable(name, others().filter(isNear), back?.revision);
    const record = own ?? released(namespace, renamedFrom);
    const stored = record?.releasedFields ?? [];
    return {
      ...type,
      renamedFrom,
      fields: pendingFields(fields, stored, [namespace, name], back, record),
    };
  });
}

/** The renames in a type whose hints are all pending. */
export function movesIn(type: TypeDefinition): Move[] {
  const moveOf = (within: string[], { name, renamedFrom }: Named): Move[] =>
    renamedFrom === undefined || isTakenBack({ name, renamedFrom })
      ? []
      : [{ within, from: renamedFrom, to: name }];
  const inside = (within: string[], fields: Field[] = []): Move[] =>
    fields.flatMap((field) => [
      ...moveOf(within, field),
      ...(field.values ?? []).flatMap((one) =>
        moveOf([...within, field.name], { ...one, name: one.value }),
      ),
      ...inside([...within, field.name], field.fields),
    ]);
  return [...moveOf([type.namespace], type), ...inside([type.namespace, type.name], type.fields)];
}
