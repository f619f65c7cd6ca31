// The names that the API would like for its lesser parts, which give way when a name is taken.
import { uniqueKeys } from "../api-inputs.js";
import { fieldTypeName, FILTER_PREFIXES, pluralOf, rootNames, upperFirst } from "../api-names.js";
import type { Subject } from "../errors.js";
import type { Field, PermissionDefinition, TypeDefinition } from "../manifest.js";
import { memberKey } from "../members.js";

export interface HelperName {
  kind: "type" | "query";
  name: string;
  /** Helpers that several types share have one owner. */
  owner: string;
  type: TypeDefinition;
  path: Subject["path"];
}

const GRANT_TYPES = ["PermitEnum", "PermissionGrant", "PermissionItem", "PermissionItemInput"];
const SHARED = "a helper of the API";

function ownSuffixes({ type, array }: Field): string[] {
  if (type === "enum") return ["EnumFilter", ...(array ? ["EnumArrayFilter"] : [])];
  return type === "nested" ? ["Input", "QueryInput", ...(array ? ["ArrayQueryInput"] : [])] : [];
}

function sharedFilters({ type, array }: Field): string[] {
  const names = array ? ["LengthFilter"] : [];
  if (type === "enum" || type === "nested") return names;
  if (array) names.push(`${FILTER_PREFIXES[type]}ArrayFilter`);
  if (["string", "uuid", "boolean"].includes(type)) return names;
  return [...names, `${FILTER_PREFIXES[type]}BetweenFilter`];
}

function* fieldHelpers(
  type: TypeDefinition,
  fields: Field[],
  outer: string[],
): Generator<HelperName> {
  for (const field of fields) {
    const names = [...outer, field.name];
    const path = names.flatMap((name) => ["fields", name]);
    for (const suffix of ownSuffixes(field)) {
      const owner = `a helper of ${[type.name, ...names].join(".")}`;
      yield { kind: "type", type, path, owner, name: fieldTypeName(type.name, names) + suffix };
    }
    for (const name of sharedFilters(field))
      yield { kind: "type", type, path, owner: SHARED, name };
    if (field.fields) yield* fieldHelpers(type, field.fields, names);
  }
}

export function* helperNames(
  types: TypeDefinition[],
  permissions: PermissionDefinition[],
): Generator<HelperName> {
  const indexTypes = new Set(types.map(({ name }) => name));
  const granted = new Set(
    permissions.filter((one) => one.typeGrants).map((one) => memberKey("type", one)),
  );
  for (const type of types) {
    const { name, plural } = type;
    const names = rootNames(type);
    const query = {
      kind: "query",
      type,
      path: [] as string[],
      owner: `a query of ${name}`,
    } as const;
    const keys = uniqueKeys(type);
    if (type.settings?.aggregation) {
      for (const name of [names.aggregate, names.aggregateOne]) yield { ...query, name };
    }
    if (keys.size > 1) yield { ...query, name: names.getBy };
    if (!type.extends && plural !== pluralOf(name) && plural !== names.list) {
      yield { ...query, name: plural };
    }
    if (granted.has(memberKey("type", type))) {
      yield { ...query, name: names.permission };
      for (const shared of GRANT_TYPES)
        yield { ...query, kind: "type", owner: SHARED, name: shared };
    }
    for (const [key, fields] of keys) {
      if (!Array.isArray(fields)) continue;
      // An index whose name is in use has its type's put before it, which needs no warning.
      const wanted = (indexTypes.has(upperFirst(key)) ? name : "") + upperFirst(key);
      indexTypes.add(wanted);
      const owner = `the index ${key} of ${name}`;
      if (wanted !== upperFirst(key))
        yield { kind: "type", type, path: ["indexes", key], owner, name: wanted };
    }
    yield* fieldHelpers(type, type.fields, []);
  }
}
