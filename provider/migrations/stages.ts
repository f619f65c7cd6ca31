// The types that a namespace passes through. A snapshot gives their outline; what it omits comes
// from the released definitions and the app's own.
import { sameJson } from "../../model/hash.js";
import type { EnumValue, Field, TypeDefinition } from "../../model/manifest.js";
import { own } from "../../model/values/value.js";
import { indexEssence, sameShape, targetOf } from "./diff.js";
import type { Migration } from "./history.js";
import type { FieldSnapshot, Snapshot, TypeSnapshot } from "./snapshot.js";

interface Named {
  name: string;
  renamedFrom?: string;
}

export function find<Item extends Named>(
  items: Item[] | undefined,
  name: string,
): Item | undefined {
  return items?.find((item) => item.name === name);
}

/** What the app now calls the thing that the history calls `name`. */
export function successor<Item extends Named>(
  items: Item[] | undefined,
  name: string,
): Item | undefined {
  return find(items, name) ?? items?.find((item) => item.renamedFrom === name);
}

/**
 * Each of `now` with what it was in `old`, under the name `former`. A hint counts if it explains a
 * name that is new, or one that `isSwap` says has changed places.
 */
function pairUp<Item>(
  old: Record<string, Item>,
  now: Record<string, Item>,
  declared: Named[] | undefined,
  isSwap: (after: Item, namesake: Item, hinted: Item) => boolean = () => false,
): { name: string; former: string; before?: Item; after: Item }[] {
  const pairs = Object.entries(now).map(([name, after]) => {
    const hint = find(declared, name)?.renamedFrom ?? name;
    const [namesake, hinted] = [own(old, name), own(old, hint)];
    const renamed = hinted && (!namesake || isSwap(after, namesake, hinted));
    return { name, after, former: renamed ? hint : name };
  });
  const moved = pairs.filter(({ name, former }) => name !== former).map(({ former }) => former);
  return pairs.map((pair) =>
    moved.includes(pair.name) && pair.name === pair.former
      ? pair
      : { ...pair, before: own(old, pair.former) },
  );
}

/** The released definition of `name`, which has its former name until the hint is carried out. */
function releasedAs<Item extends Named>(
  items: Item[] | undefined,
  name: string,
  former = name,
): Item | undefined {
  const namesake = find(items, name);
  return namesake?.renamedFrom === former ? namesake : (find(items, former) ?? namesake);
}

/** A type before and after a migration, across a rename. */
export interface TypePair {
  before?: TypeSnapshot;
  after: TypeSnapshot;
  declared?: TypeDefinition;
  fields: FieldPair[];
}

export interface FieldPair {
  name: string;
  /** Its name in `before`. */
  former: string;
  before?: FieldSnapshot;
  after: FieldSnapshot;
  declared?: Field;
}

export function pairTypes(old: Snapshot, now: Snapshot, types: TypeDefinition[]): TypePair[] {
  return pairUp(old, now, types).map(({ name: typeName, before, after }) => {
    const declared = successor(types, typeName);
    const fields = pairUp(
      before?.fields ?? {},
      after.fields,
      declared?.fields,
      (field, namesake, hinted) => !sameShape(field, namesake) && sameShape(field, hinted),
    )
      .filter(({ name }) => name !== "id")
      .map((pair) => ({ ...pair, declared: successor(declared?.fields, pair.name) }));
    return { before, after, declared, fields };
  });
}

function relaxedField({ before, after, declared }: FieldPair): FieldSnapshot {
  const kept = before && targetOf(before) === targetOf(after);
  const values = [...(after.allowedValues ?? []), ...(before?.allowedValues ?? [])];
  return {
    ...after,
    required: after.required && (before?.required ?? declared?.backfill !== undefined),
    unique: after.unique && before?.unique,
    allowedValues: after.allowedValues && [...new Set(values)],
    foreignKeyType: kept ? after.foreignKeyType : undefined,
  };
}

/** The types while a script runs: all that is added, all that is to be removed, and no new rule. */
export function relax(old: Snapshot, now: Snapshot, types: TypeDefinition[]): Snapshot {
  const pairs = pairTypes(old, now, types);
  const relaxed = pairs.map(({ before, after, fields }): TypeSnapshot => {
    if (!before) return after;
    const leaving = Object.entries(before.fields)
      .filter(([name]) => name !== "id" && !fields.some(({ former }) => former === name))
      .map(([name, field]) => [name, { ...field, required: false }] as const);
    const standing = Object.values(before.indexes ?? {}).map(indexEssence);
    const indexes = Object.entries(after.indexes ?? {}).filter(
      ([, index]) =>
        !index.unique || standing.some((other) => sameJson(other, indexEssence(index))),
    );
    const staying = fields.map((pair) => [pair.name, relaxedField(pair)] as const);
    return {
      ...after,
      fields: {
        id: { type: "uuid", required: true },
        ...Object.fromEntries([...staying, ...leaving]),
      },
      indexes: Object.fromEntries(indexes),
    };
  });
  const leaving = Object.values(old).filter((type) => !pairs.some(({ before }) => before === type));
  return Object.fromEntries([...relaxed, ...leaving].map((type) => [type.name, type]));
}

/** The values that a migration adds or removes, and those that a chain of hints ties to them. */
function touchedValues(before: string[], after: string[], declared: EnumValue[]): Set<string> {
  const touched = new Set(
    [...before, ...after].filter((name) => before.includes(name) !== after.includes(name)),
  );
  for (const name of touched) {
    for (const { value, renamedFrom = value } of declared) {
      if (name === value || name === renamedFrom) touched.add(value).add(renamedFrom);
    }
  }
  return touched;
}

/**
 * A hint is carried out only if the released definition lacks it. So a stage keeps each hint that
 * is released, and adds one only at the step that it describes.
 */
function enumValues(
  names: string[],
  touched: Set<string>,
  stored?: Field,
  declared?: Field,
): EnumValue[] {
  const valueIn = (field: Field | undefined, name?: string): EnumValue | undefined =>
    field?.values?.find(({ value }) => value === name);
  return names.map((value) => {
    const former = valueIn(declared, value)?.renamedFrom;
    // A name that stays in use is vacated ahead of the script, which may write it in its new sense.
    const due =
      former !== undefined &&
      (names.includes(former)
        ? valueIn(declared, former) && touched.has(value)
        : valueIn(stored, former));
    return { ...valueIn(stored, value), value, ...(due && { renamedFrom: former }) };
  });
}

function withoutHints(field: Field): Field {
  return {
    ...field,
    ...{ renamedFrom: undefined, convert: undefined, backfill: undefined },
    values: field.values?.map(({ value }) => ({ value })),
    fields: field.fields?.map(withoutHints),
  };
}

function flag(value: boolean | undefined): true | undefined {
  return value === true ? true : undefined;
}

/** The shape that a field had when it was removed, if the migration brings it back with another. */
export function formerShape(
  { earlier }: Migration,
  typeName: string,
  { name, before, after }: FieldPair,
): FieldSnapshot | undefined {
  if (before) return undefined;
  const last = earlier
    .map((state) => own(own(state, typeName)?.fields ?? {}, name))
    .findLast(Boolean);
  return last && !sameShape(last, after) ? last : undefined;
}

/** Whether the field's old values are set aside, for the migration's script to give it new ones. */
export function startsEmpty(migration: Migration, typeName: string, pair: FieldPair): boolean {
  return migration.script !== undefined && formerShape(migration, typeName, pair) !== undefined;
}

/** `final` is the field as the migration leaves it. */
function storedField(
  pair: FieldPair,
  final: FieldSnapshot | undefined,
  stored: Field | undefined,
  emptied: boolean,
): Field {
  const { name, former, after } = pair;
  const declared = pair.declared && sameShape(pair.declared, after) ? pair.declared : undefined;
  const unchanged = stored && sameShape(stored, after);
  const foreignKey = after.foreignKeyType && {
    type: after.foreignKeyType,
    field: after.foreignKeyField === "id" ? undefined : after.foreignKeyField,
  };
  const indexed = [after.index, after.unique, foreignKey && !after.array].some(Boolean);
  const touched = touchedValues(
    pair.before?.allowedValues ?? [],
    (final ?? after).allowedValues ?? [],
    declared?.values ?? [],
  );
  const convert = emptied ? { js: "null" } : unchanged ? stored.convert : declared?.convert;
  return {
    ...(unchanged ? stored : declared && withoutHints(declared)),
    name,
    type: after.type,
    array: flag(after.array),
    required: flag(after.required),
    index: flag(indexed),
    unique: flag(after.unique),
    values: after.allowedValues && enumValues(after.allowedValues, touched, stored, declared),
    foreignKey: foreignKey === "" ? undefined : foreignKey,
    renamedFrom: stored && stored.name !== name ? former : stored?.renamedFrom,
    convert,
    backfill: declared?.backfill,
  };
}

/** The definitions that make the tables match `stage`, given those that are released. */
export function storedTypes(
  migration: Migration,
  stage: Snapshot,
  released: TypeDefinition[],
  declaredTypes: TypeDefinition[],
): TypeDefinition[] {
  const { namespace, before: old } = migration;
  const types = pairTypes(old, stage, declaredTypes).map(({ before, after, declared, fields }) => {
    const { name } = after;
    const stored = releasedAs(released, name, before?.name);
    return {
      ...stored,
      ...{ namespace, name },
      plural: declared?.plural ?? after.pluralForm ?? name,
      renamedFrom: stored && stored.name !== name ? stored.name : stored?.renamedFrom,
      relations: undefined,
      fields: fields.map((pair) => {
        const held = releasedAs(stored?.fields, pair.name, pair.former);
        const final = own(own(migration.after, name)?.fields ?? {}, pair.name);
        return storedField(pair, final, held, !held && startsEmpty(migration, name, pair));
      }),
      indexes: Object.entries(after.indexes ?? {}).map(([index, rest]) => ({
        name: index,
        ...rest,
      })),
    };
  });
  // The round trip drops the keys that are undefined.
  return JSON.parse(JSON.stringify(types)) as TypeDefinition[];
}
