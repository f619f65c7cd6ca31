// The input types that choose and sort records.
import {
  GraphQLBoolean,
  GraphQLEnumType,
  type GraphQLEnumValueConfigMap,
  type GraphQLFieldConfigArgumentMap,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLInt,
  GraphQLList,
  GraphQLNonNull,
  GraphQLString,
} from "graphql";
import { FILTER_PREFIXES, typeNames } from "../../model/api-names.js";
import type { TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import type { ScalarType } from "../../model/values/scalars.js";
import { fileFilters } from "../files/graphql.js";
import {
  type FieldPlace,
  fieldPlaces,
  leafType,
  listOf,
  memberPlaces,
  nameAt,
  placesOf,
} from "./leaf-types.js";
import { oldFieldNames, renamedReason, withOldInputs } from "./old-names.js";
import type { TypeRegistry } from "./type-registry.js";

const EQUALITY = ["eq", "ne"];
const ORDERING = ["lt", "lte", "gt", "gte"];
const TEXT = [
  "contains",
  "notContains",
  "hasPrefix",
  "notHasPrefix",
  "hasSuffix",
  "notHasSuffix",
  "regex",
];

/** Fields may have these names, and enum values may not. */
export const KEYWORDS = new Set(["true", "false", "null"]);

function each(names: string[], type: GraphQLInputType): GraphQLInputFieldConfigMap {
  return Object.fromEntries(names.map((name) => [name, { type }]));
}

export function inputObject(
  registry: TypeRegistry,
  owner: object | null,
  wanted: string,
  fields: () => GraphQLInputFieldConfigMap,
): GraphQLInputObjectType {
  return registry.once(owner, wanted, (name) => new GraphQLInputObjectType({ name, fields }));
}

/** Scalars share their filters across the schema, while enums and objects have their own. */
function filterName(place: FieldPlace): [owner: object | null, prefix: string] {
  const { field } = place;
  if (field.type === "nested") return [field, nameAt(place)];
  return field.type === "enum"
    ? [field, `${nameAt(place)}Enum`]
    : [null, FILTER_PREFIXES[field.type]];
}

function scalarOperators(registry: TypeRegistry, place: FieldPlace): GraphQLInputFieldConfigMap {
  const type = leafType(registry, place);
  const kind = place.field.type as ScalarType;
  if (kind === "boolean") return each(EQUALITY, type);
  const common = { ...each(EQUALITY, type), ...each(["in", "nin"], new GraphQLList(type)) };
  if (kind === "uuid" || kind === "enum") return common;
  if (kind === "string") return { ...common, ...each(TEXT, type) };
  const range = inputObject(registry, null, `${FILTER_PREFIXES[kind]}BetweenFilter`, () =>
    each(["min", "max"], new GraphQLNonNull(type)),
  );
  return { ...common, ...each(ORDERING, type), between: { type: range } };
}

function fieldFilters(registry: TypeRegistry, places: FieldPlace[]): GraphQLInputFieldConfigMap {
  const filters = places.map((place) => {
    const { name, deprecated } = place.field;
    return [name, { type: fieldFilter(registry, place), deprecationReason: deprecated }] as const;
  });
  return withOldInputs(
    Object.fromEntries(filters),
    oldFieldNames(places.map(({ field }) => field)),
  );
}

function fieldFilter(registry: TypeRegistry, place: FieldPlace): GraphQLInputObjectType {
  const nested = place.field.type === "nested";
  const [owner, prefix] = filterName(place);
  const suffix = nested ? "QueryInput" : "Filter";
  const exists = { type: GraphQLBoolean };
  const operators = (): GraphQLInputFieldConfigMap =>
    nested
      ? { exists, ...fieldFilters(registry, memberPlaces(place)) }
      : scalarOperators(registry, place);
  const element = inputObject(registry, owner, prefix + suffix, operators);
  if (!place.field.array) return element;
  const length = inputObject(registry, null, "LengthFilter", () =>
    each([...EQUALITY, ...ORDERING], GraphQLInt),
  );
  return inputObject(registry, owner, `${prefix}Array${suffix}`, () => ({
    len: { type: length, description: "Tests the length, which is 0 for a null list." },
    has: { type: element, description: "Some element matches." },
    all: { type: element, description: "Every element matches." },
    exists,
    ...operators(),
  }));
}

export function queryInput(registry: TypeRegistry, type: TypeDefinition): GraphQLInputObjectType {
  return inputObject(registry, type, typeNames(type).queryInput, () => ({
    ...each(["and", "or", "not"], listOf(queryInput(registry, type))),
    ...fieldFilters(registry, [...placesOf(type, [ID_FIELD]), ...fieldPlaces(type)]),
    ...fileFilters(registry, type),
  }));
}

export function enumOf(
  registry: TypeRegistry,
  owner: object | null,
  wanted: string,
  values: string[],
): GraphQLEnumType {
  const members = Object.fromEntries(values.map((value) => [value, {}]));
  return registry.once(owner, wanted, (name) => new GraphQLEnumType({ name, values: members }));
}

function orderFields(type: TypeDefinition): GraphQLEnumValueConfigMap {
  const sortable = [ID_FIELD, ...type.fields].filter(
    (field) => !field.array && field.type !== "nested",
  );
  const current = sortable.map(({ name, deprecated }) => [name, name, deprecated] as const);
  const old = oldFieldNames(type.fields)
    .filter(([, name]) => sortable.some((field) => field.name === name))
    .map(([former, name]) => [former, name, renamedReason(name)] as const);
  return Object.fromEntries(
    [...current, ...old]
      .filter(([name]) => !KEYWORDS.has(name))
      .map(([name, value, deprecationReason]) => [name, { value, deprecationReason }]),
  );
}

function orderInput(registry: TypeRegistry, type: TypeDefinition): GraphQLInputObjectType {
  const names = typeNames(type);
  return inputObject(registry, type, names.orderInput, () => {
    const fields = registry.once(
      type,
      names.orderFieldEnum,
      (name) => new GraphQLEnumType({ name, values: orderFields(type) }),
    );
    return {
      field: { type: new GraphQLNonNull(fields) },
      direction: { type: enumOf(registry, null, "OrderDirectionEnum", ["Asc", "Desc"]) },
    };
  });
}

export function listArguments(
  registry: TypeRegistry,
  type: TypeDefinition,
): GraphQLFieldConfigArgumentMap {
  return {
    query: { type: queryInput(registry, type) },
    order: { type: new GraphQLList(orderInput(registry, type)) },
    first: { type: GraphQLInt },
    after: { type: GraphQLString },
    last: { type: GraphQLInt },
    before: { type: GraphQLString },
    size: { type: GraphQLInt, description: "The length of a page that starts at an offset." },
    from: { type: GraphQLInt, description: "How many records to pass over." },
    skip: { type: GraphQLInt, description: "Another name for `from`." },
  };
}
