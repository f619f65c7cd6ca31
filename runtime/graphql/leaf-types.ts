import {
  GraphQLBoolean,
  GraphQLEnumType,
  type GraphQLEnumValueConfig,
  GraphQLError,
  GraphQLFloat,
  GraphQLID,
  GraphQLInt,
  GraphQLList,
  GraphQLNonNull,
  type GraphQLNullableType,
  GraphQLScalarType,
  GraphQLString,
  Kind,
  print,
} from "graphql";
import { fieldTypeName } from "../../model/api-names.js";
import { isServable } from "../../model/field-trees.js";
import { formerValues } from "../../model/former-names.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { exactNumber } from "../../model/values/exact-json.js";
import { mismatch, SCALARS, type ScalarType } from "../../model/values/scalars.js";
import { renamedReason } from "./old-names.js";
import type { TypeRegistry } from "./type-registry.js";

/** A field, with the names that lead to it from its type. */
export interface FieldPlace {
  owner: TypeDefinition;
  path: string[];
  field: Field;
}

export function placesOf(
  owner: TypeDefinition,
  fields: Field[],
  path: string[] = [],
): FieldPlace[] {
  return fields.map((field) => ({ owner, path: [...path, field.name], field }));
}

export function nameAt({ owner, path }: FieldPlace): string {
  return fieldTypeName(owner.name, path);
}

export function memberPlaces({ owner, path, field }: FieldPlace): FieldPlace[] {
  return placesOf(owner, (field.fields ?? []).filter(isServable), path);
}

export function fieldPlaces(type: TypeDefinition): FieldPlace[] {
  return placesOf(type, type.fields.filter(isServable));
}

export function listOf<Type extends GraphQLNullableType>(
  type: Type,
): GraphQLList<GraphQLNonNull<Type>> {
  return new GraphQLList(new GraphQLNonNull(type));
}

function scalar(type: ScalarType, name: string, description?: string | null): GraphQLScalarType {
  const { read, expected } = SCALARS[type];
  const refuse = (value: unknown): never => {
    throw new GraphQLError(`${name}: ${mismatch(expected({}), value)}`);
  };
  return new GraphQLScalarType({
    name,
    description: description ?? `Holds ${expected({})}.`,
    parseValue: (value) => read(value, {}) ?? refuse(value),
    parseLiteral(node) {
      const number = node.kind === Kind.INT || node.kind === Kind.FLOAT;
      const text = node.kind === Kind.STRING ? node.value : undefined;
      const value = read(number ? exactNumber(node.value) : text, {});
      if (value !== undefined) return value;
      const message = `${name}: ${mismatch(expected({}), text ?? print(node))}`;
      throw new GraphQLError(message, { nodes: node });
    },
  });
}

const STANDARD = {
  string: GraphQLString,
  uuid: GraphQLID,
  boolean: GraphQLBoolean,
  integer: GraphQLInt,
  // The library's own would round a number to a double.
  float: scalar("float", "Float", GraphQLFloat.description),
};

const CUSTOM = { decimal: "Decimal", date: "Date", time: "Time", datetime: "DateTime" };

export function scalarType(
  registry: TypeRegistry,
  type: Exclude<ScalarType, "enum">,
): GraphQLScalarType {
  switch (type) {
    case "decimal":
    case "date":
    case "time":
    case "datetime":
      return registry.once(null, CUSTOM[type], (name) => scalar(type, name));
    default:
      return STANDARD[type];
  }
}

/** The type of one value of a field that is not nested. */
export function leafType(
  registry: TypeRegistry,
  place: FieldPlace,
): GraphQLScalarType | GraphQLEnumType {
  const { field } = place;
  const type = field.type as ScalarType;
  if (type !== "enum") return scalarType(registry, type);
  return registry.once(field, nameAt(place), (name) => {
    const members = (field.values ?? []).map(
      ({ value, description }) => [value, { description }] as const,
    );
    // These come first, since the library shows a value under the last of its names.
    const old = [...formerValues(field.values)].map(
      ([former, { value }]) =>
        [former, { value, deprecationReason: renamedReason(value) }] as const,
    );
    const values = Object.fromEntries<GraphQLEnumValueConfig>([...old, ...members]);
    return new GraphQLEnumType({ name, values });
  });
}
