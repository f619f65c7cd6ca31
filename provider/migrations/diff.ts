import { sameJson } from "../../model/hash.js";
import { own } from "../../model/values/value.js";
import type { Change, FieldSnapshot, Snapshot, TypeParts, TypeSnapshot } from "./snapshot.js";

/** What is compared of a field. `index` counts only where nothing else implies it. */
function essence(field: FieldSnapshot): unknown {
  const { type, required, array = false, unique = false, foreignKeyType } = field;
  return {
    ...{ type, required, array, unique },
    index: unique || foreignKeyType !== undefined || (field.index ?? false),
    values: field.allowedValues?.toSorted() ?? [],
    target: targetOf(field),
  };
}

export function targetOf({
  foreignKeyType,
  foreignKeyField = "id",
}: FieldSnapshot): string | undefined {
  return foreignKeyType && `${foreignKeyType}.${foreignKeyField}`;
}

export function sameShape(...[a, b]: Pick<FieldSnapshot, "type" | "array">[]): boolean {
  return a?.type === b?.type && !a?.array === !b?.array;
}

export function indexEssence(index?: { fields: string[]; unique?: boolean }): unknown {
  return index && [index.fields.toSorted(), index.unique ?? false];
}

function pairs<Item>(
  before: Record<string, Item> = {},
  after: Record<string, Item> = {},
): [name: string, before: Item | undefined, after: Item | undefined][] {
  const names = new Set([...Object.keys(after), ...Object.keys(before)]);
  return [...names].map((name) => [name, own(before, name), own(after, name)]);
}

function fieldChanges(typeName: string, old: TypeSnapshot, now: TypeSnapshot): Change[] {
  return pairs(old.fields, now.fields).flatMap(([fieldName, before, after]): Change[] => {
    if (fieldName === "id") return [];
    if (!after) return [{ kind: "field_removed", typeName, fieldName, before }];
    if (!before) return [{ kind: "field_added", typeName, fieldName, after }];
    if (sameJson(essence(before), essence(after))) return [];
    return [{ kind: "field_modified", typeName, fieldName, before, after }];
  });
}

function partChanges(typeName: string, old: TypeSnapshot, now: TypeSnapshot): Change[] {
  const change = (key: keyof TypeParts, subject: string, was: unknown, is: unknown): Change[] => {
    if (was === is || (was && is && sameJson(was, is))) return [];
    const altered = key === "files" ? "description changed" : "modified";
    const verb = was === undefined ? "added" : is === undefined ? "removed" : altered;
    const whole = (type: TypeSnapshot): TypeParts =>
      Object.keys(type[key] ?? {}).length > 0 ? { [key]: type[key] } : {};
    const reason = `${subject} ${verb}`;
    return [{ kind: "type_modified", typeName, reason, before: whole(old), after: whole(now) }];
  };
  return [
    ...pairs(old.indexes, now.indexes).flatMap(([name, was, is]) =>
      change("indexes", `Index "${name}"`, indexEssence(was), indexEssence(is)),
    ),
    ...pairs(old.files, now.files).flatMap(([name, was, is]) =>
      change("files", `File field "${name}"`, was, is),
    ),
  ];
}

export function diffSnapshots(old: Snapshot, now: Snapshot): Change[] {
  return pairs(old, now).flatMap(([typeName, before, after]): Change[] => {
    if (!after) return [{ kind: "type_removed", typeName, before }];
    if (!before) return [{ kind: "type_added", typeName, after }];
    return [...fieldChanges(typeName, before, after), ...partChanges(typeName, before, after)];
  });
}

/** As in `+ Order.note`. */
export function describeChange(change: Change): string {
  const sign = change.kind.endsWith("added") ? "+" : change.kind.endsWith("removed") ? "-" : "~";
  const field = "fieldName" in change ? `.${change.fieldName}` : "";
  const reason = change.kind === "type_modified" ? `: ${change.reason ?? "modified"}` : "";
  return `${sign} ${change.typeName}${field}${reason}`;
}
