// Which stored thing each declared one continues. A hint is carried out once: the table's record
// remembers it, so that a swap settles and a stale hint does nothing.
import type { Move } from "../../../catalog/revisions.js";
import type { StoredField, TableRecord } from "../../../catalog/tables.js";
import { sameJson, sha256 } from "../../../model/hash.js";
import type { Field, Script, TypeDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";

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

function pendingFields(
  fields: Field[],
  stored: StoredField[],
  within: string[],
  moves: Move[] | undefined,
): Field[] {
  const find = (name: string): StoredField | undefined => stored.find((one) => one.name === name);
  const renamed = fields.map((field) => ({
    ...field,
    renamedFrom: pendingName(field, within, find, moves),
  }));
  return renamed.map((field) => {
    const before = sourceOf(field, renamed, stored);
    const inner = [...within, field.name];
    // Any text may have been stored in a field that was a plain string.
    const findValue = (name: string): { renamedFrom?: string } | undefined =>
      before?.type === "string" ? {} : before?.values?.find(({ value }) => value === name);
    return {
      ...field,
      convert: moves || before?.converted === scriptHash(field.convert) ? undefined : field.convert,
      fields: field.fields && pendingFields(field.fields, before?.fields ?? [], inner, moves),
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
  moves: Move[] | undefined,
): TypeDefinition[] {
  const released = (namespace: string, name: string | undefined): TableRecord | undefined => {
    const record = name === undefined ? name : records.get(memberKey("type", { namespace, name }));
    return record?.releasedFields ? record : undefined;
  };
  const renamed = types.map((type) => ({
    ...type,
    renamedFrom: pendingName(
      type,
      [type.namespace],
      (name) => released(type.namespace, name),
      moves,
    ),
  }));
  const givers = renamed.filter((type) => type.renamedFrom !== undefined);
  return renamed.map((type) => {
    const { namespace, name, fields } = type;
    const source = sourceName(
      type,
      givers.filter((other) => other.namespace === namespace),
    );
    const stored = released(namespace, source)?.releasedFields ?? [];
    return { ...type, fields: pendingFields(fields, stored, [namespace, name], moves) };
  });
}

/** The renames in a type whose hints are all pending. */
export function movesIn(type: TypeDefinition): Move[] {
  const moveOf = (within: string[], { name, renamedFrom }: Named): Move[] =>
    renamedFrom === undefined ? [] : [{ within, from: renamedFrom, to: name }];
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
