// The old names that the GraphQL API answers to. Each lasts while its `renamedFrom` hint stays and
// nothing else has the name.
import type { UniqueKeys } from "./api-inputs.js";
import {
  backwardName,
  defaultIndexName,
  forwardName,
  lowerFirst,
  pluralOf,
  TYPE_NAME,
} from "./api-names.js";
import type { EnumValue, Field, TypeDefinition } from "./manifest.js";
import type { Link } from "./relations.js";

/** Bounds the mixes of old and new names along a path or in an index. */
const MAX_SPELLINGS = 64;

/** A converted field has none: an old client's values would mean something else in it. */
function formerName(item: Field | TypeDefinition): string | undefined {
  // An adopted table's name was never in the API.
  if ("plural" in item && !TYPE_NAME.test(item.renamedFrom ?? "")) return undefined;
  return "convert" in item && item.convert ? undefined : item.renamedFrom;
}

function unclaimed<Item>(
  items: Item[],
  taken: Iterable<string>,
  namesOf: (item: Item) => (string | undefined)[],
): Map<string, Item> {
  const current = new Set(taken);
  const former = new Map<string, Item>();
  for (const item of items) {
    for (const name of namesOf(item)) {
      if (name && !current.has(name) && !former.has(name)) former.set(name, item);
    }
  }
  return former;
}

/** Of the types of one API, or the fields of one type or object. */
export function formerNames<Item extends Field | TypeDefinition>(items: Item[]): Map<string, Item> {
  const taken = items.map(({ name }) => name);
  return unclaimed(items, taken, (item) => [formerName(item)]);
}

export function formerValues(values: EnumValue[] = []): Map<string, EnumValue> {
  const taken = values.map(({ value }) => value);
  return unclaimed(values, taken, (value) => [value.renamedFrom]);
}

/** A renamed type as its old operations are named. A plural that it declared then is not known. */
export function typeNamed(type: TypeDefinition, name: string): TypeDefinition {
  return { ...type, name, plural: pluralOf(name) };
}

/** A link whose name follows from its target's, or its key's, once followed from their old ones. */
function formerLinkNames(link: Link, fields: Field[]): (string | undefined)[] {
  const { name, target, sourceField, many } = link;
  const key = fields.find((field) => field.name === sourceField);
  const renamed = formerName(target) === undefined ? undefined : target;
  const derived = (
    from: Field | TypeDefinition | undefined,
    rule: (name: string) => string,
  ): string | undefined =>
    from?.renamedFrom && rule(from.name) === name ? rule(from.renamedFrom) : undefined;
  return [
    derived(renamed, lowerFirst),
    derived(renamed, (type) => backwardName(type, many)),
    derived(key, (field) => forwardName(target.name, field, true)),
  ];
}

/** Of what a record or nested object shows, where fields and links share their names. */
export function formerMembers(fields: Field[], links: Link[]): Map<string, Field | Link> {
  const members = [...fields, ...links];
  return unclaimed(
    members,
    members.map(({ name }) => name),
    (member) => ("target" in member ? formerLinkNames(member, fields) : [formerName(member)]),
  );
}

/** Every mix of the items' new and old names, with the one that is all new first. */
export function spellings(items: (Field | TypeDefinition)[]): string[][] {
  return items.reduce<string[][]>(
    (mixes, item) => {
      const former = formerName(item);
      const names = former ? [item.name, former] : [item.name];
      const longer = mixes.flatMap((mix) => names.map((next) => [...mix, next]));
      // The last is the one that is all old, which most clients use.
      return [...longer.slice(0, -1).slice(0, MAX_SPELLINGS), ...longer.slice(-1)];
    },
    [[]],
  );
}

/** The current name of each `tBy` argument, by its old ones. */
export function formerKeys(type: TypeDefinition, keys: UniqueKeys): Map<string, string> {
  const fields = formerNames(type.fields);
  return unclaimed([...keys.keys()], keys.keys(), (name) => {
    const key = keys.get(name) ?? [];
    if (!Array.isArray(key)) return fields.has(formerName(key) ?? "") ? [key.renamedFrom] : [];
    const names = spellings(key).map(defaultIndexName);
    return names[0] === name ? names : [];
  });
}
