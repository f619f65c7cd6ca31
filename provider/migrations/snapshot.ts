// What a migration folder records of a namespace's types, and how its changes replay.
import { upperFirst } from "../../model/api-names.js";
import { didYouMean } from "../../model/errors.js";
import type { Field, FieldType, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { own } from "../../model/values/value.js";

export interface FieldSnapshot {
  type: FieldType;
  required: boolean;
  array?: boolean;
  index?: boolean;
  unique?: boolean;
  allowedValues?: string[];
  foreignKey?: boolean;
  foreignKeyType?: string;
  foreignKeyField?: string;
}

export interface TypeParts {
  indexes?: Record<string, { fields: string[]; unique?: boolean }>;
  files?: Record<string, string>;
}

export interface TypeSnapshot extends TypeParts {
  name: string;
  /** With `id`. */
  fields: Record<string, FieldSnapshot>;
  pluralForm?: string;
  description?: string;
  settings?: { aggregation?: boolean; bulkUpsert?: boolean };
}

export type Snapshot = Record<string, TypeSnapshot>;

export type Change = { typeName: string } & (
  | { kind: "type_added"; after: TypeSnapshot }
  | { kind: "type_removed"; before?: TypeSnapshot }
  | { kind: "type_modified"; reason?: string; before?: TypeParts; after?: TypeParts }
  | { kind: "field_added"; fieldName: string; after: FieldSnapshot }
  | { kind: "field_removed"; fieldName: string; before?: FieldSnapshot }
  | { kind: "field_modified"; fieldName: string; before?: FieldSnapshot; after: FieldSnapshot }
);

/** A rename that a migration was generated with. Its changes show a removal and an addition. */
export interface Rename {
  typeName: string;
  fieldName?: string;
  from: string;
}

/** As in `0007`. */
export function migrationName(number: number): string {
  return String(number).padStart(4, "0");
}

function byName<Item extends { name: string }, Made>(
  items: Item[],
  make: (item: Item) => Made,
): Record<string, Made> {
  return Object.fromEntries(items.map((item) => [item.name, make(item)]));
}

function fieldSnapshot(field: Field): FieldSnapshot {
  const { type, required = false, array, index, unique, values, foreignKey } = field;
  return {
    type,
    required,
    ...(array && { array }),
    ...(index && { index }),
    ...(unique && { unique }),
    ...(values && { allowedValues: values.map(({ value }) => value) }),
    ...(foreignKey && {
      foreignKey: true,
      foreignKeyType: foreignKey.type,
      foreignKeyField: foreignKey.field ?? "id",
    }),
  };
}

export function snapshotOf(types: TypeDefinition[], namespace: string): Snapshot {
  return byName(
    types.filter((type) => type.namespace === namespace),
    ({
      name,
      fields,
      plural,
      description,
      settings: { aggregation, bulkUpsert } = {},
      indexes,
      files,
    }) => ({
      name,
      fields: { id: { type: ID_FIELD.type, required: true }, ...byName(fields, fieldSnapshot) },
      pluralForm: upperFirst(plural),
      ...(description && { description }),
      settings: { ...(aggregation && { aggregation }), ...(bulkUpsert && { bulkUpsert }) },
      ...(indexes && {
        indexes: byName(indexes, (index) => ({
          fields: index.fields,
          ...(index.unique && { unique: true }),
        })),
      }),
      ...(files && { files: byName(files, (file) => file.description ?? "") }),
    }),
  );
}

function without<Item>(record: Record<string, Item>, key: string): Record<string, Item> {
  return Object.fromEntries(Object.entries(record).filter(([name]) => name !== key));
}

function changedType(type: TypeSnapshot, change: Change): TypeSnapshot {
  if (change.kind === "field_removed")
    return { ...type, fields: without(type.fields, change.fieldName) };
  if ("fieldName" in change)
    return { ...type, fields: { ...type.fields, [change.fieldName]: change.after } };
  if (change.kind !== "type_modified") return type;
  // With the last index or file gone, only `before` says which map is meant.
  const { before = {}, after = {} } = change;
  return {
    ...type,
    ...((after.indexes ?? before.indexes) && { indexes: after.indexes ?? {} }),
    ...((after.files ?? before.files) && { files: after.files ?? {} }),
  };
}

/** Making a change twice is the same as making it once. `fail` hears of one that cannot be made. */
export function replay(
  snapshot: Snapshot,
  changes: Change[],
  fail: (position: number, message: string) => never,
): Snapshot {
  return changes.reduce((types, change, position) => {
    const { typeName } = change;
    if (change.kind === "type_added") return { ...types, [typeName]: change.after };
    if (change.kind === "type_removed") return without(types, typeName);
    const type =
      own(types, typeName) ??
      fail(
        position,
        `The history has no type "${typeName}" here.${didYouMean(typeName, Object.keys(types))}`,
      );
    return { ...types, [typeName]: changedType(type, change) };
  }, snapshot);
}
