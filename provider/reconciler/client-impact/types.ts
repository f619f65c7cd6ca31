// Changes to types and their operations that would break a client.
import { uniqueKeys } from "../../../model/api-inputs.js";
import { pluralOf, rootNames } from "../../../model/api-names.js";
import { formerKeys, formerNames, typeNamed } from "../../../model/former-names.js";
import type { Field, TypeDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { fateOf, MemberComparison } from "./members.js";
import type { Note, Side, Succession } from "./succession.js";

/** `tBy` is left out, since its keys are compared one by one. */
function operationsOf(side: Side, type: TypeDefinition, name: string): string[] {
  const named = name === type.name ? type : typeNamed(type, name);
  const names = rootNames(named);
  const { aggregation, bulkUpsert } = type.settings ?? {};
  return [
    ...[names.get, names.list, names.create, names.update, names.delete],
    ...(named.extends || named.plural === pluralOf(name) ? [] : [named.plural]),
    ...(aggregation ? [names.aggregate] : []),
    ...(bulkUpsert ? [names.bulkUpsert] : []),
    ...(side.permission(type)?.typeGrants ? [names.permission, names.change] : []),
  ];
}

/** The names that one side's API answers to. */
class Api {
  readonly types: Map<string, TypeDefinition>;
  readonly operations = new Map<string, TypeDefinition>();
  /** The operations that each of the names in `types` brings. */
  readonly operationsUnder = new Map<string, string[]>();

  constructor(side: Side) {
    const { types } = side.index;
    this.types = new Map([
      ...types.map((type) => [type.name, type] as const),
      ...formerNames(types),
    ]);
    for (const [under, type] of this.types) {
      const names = new Set(operationsOf(side, type, under));
      const free = [...names].filter((name) => !this.operations.has(name));
      for (const name of free) this.operations.set(name, type);
      this.operationsUnder.set(under, free);
    }
  }
}

function keysOf(type: TypeDefinition): Map<string, Field[]> {
  const keys = uniqueKeys(type);
  const names = [
    ...[...keys.keys()].map((name) => [name, name] as const),
    ...formerKeys(type, keys),
  ];
  return new Map(names.map(([name, current]) => [name, [keys.get(current) ?? []].flat()]));
}

function* keyChanges(
  succession: Succession,
  before: TypeDefinition,
  after: TypeDefinition,
): Generator<string> {
  const served = keysOf(after);
  const next = (field: Field): Field | undefined =>
    succession.field([after.namespace, after.name], field.name, after.fields);
  for (const [name, fields] of keysOf(before)) {
    const wanted = fields.map((field) => (field.name === "id" ? field : next(field)));
    const key = served.get(name);
    if (key?.length === wanted.length && wanted.every((field) => field && key.includes(field))) {
      continue;
    }
    // What happens to the name of a field that is gone, or still unique, is said of the field.
    const ofField = [fields[0]?.name, fields[0]?.renamedFrom].includes(name);
    if (ofField && (!wanted[0] || wanted[0].unique || name !== fields[0]?.name)) continue;
    const query = rootNames(before).getBy;
    yield key
      ? `The key ${name} of ${query} has other fields.`
      : `${query} no longer takes ${name}.`;
  }
}

export function* breakingTypeChanges(succession: Succession): Generator<Note> {
  const [was, now] = [new Api(succession.before), new Api(succession.after)];
  for (const [name, type] of was.types) {
    // A type that moves to another namespace has other rows, but the same API.
    const namesake = now.types.get(type.name);
    const next =
      succession.type(type) ?? (namesake?.namespace === type.namespace ? undefined : namesake);
    const key = memberKey("type", succession.type(type) ?? type);
    const fate = fateOf(name, type.name, next?.name, now.types.get(name)?.name);
    const messages = fate ? [`The type ${name} ${fate}.`] : [];
    for (const operation of fate ? [] : (was.operationsUnder.get(name) ?? [])) {
      if (now.operations.get(operation) === next) continue;
      messages.push(`The operation ${operation} is removed.`);
    }
    if (next && name === type.name) {
      const files = new Set(next.files?.map((file) => file.name));
      messages.push(
        ...new MemberComparison(succession, [next.namespace, next.name]).changes(
          { fields: type.fields, links: succession.before.index.links(type) },
          { fields: next.fields, links: succession.after.index.links(next) },
        ),
        ...keyChanges(succession, type, next),
        ...(type.files ?? [])
          .filter((file) => !files.has(file.name))
          .map((file) => `The file ${next.name}.${file.name} is removed.`),
      );
    }
    for (const message of messages) yield { key, message };
  }
}
