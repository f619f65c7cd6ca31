// The input types that carry records' values.
import {
  type GraphQLFieldConfigArgumentMap,
  GraphQLID,
  type GraphQLInputFieldConfigMap,
  type GraphQLInputObjectType,
  GraphQLNonNull,
} from "graphql";
import { typeNames, upperFirst } from "../../model/api-names.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { fieldOf, ID_FIELD } from "../../model/relations.js";
import { inputObject } from "./filter-types.js";
import {
  type FieldPlace,
  fieldPlaces,
  leafType,
  listOf,
  memberPlaces,
  nameAt,
  placesOf,
} from "./leaf-types.js";
import type { TypeRegistry } from "./type-registry.js";

function mustBeGiven(field: Field): boolean {
  return Boolean(field.required) && !field.hooks?.create && !field.serial;
}

function inputFields(
  registry: TypeRegistry,
  places: FieldPlace[],
  required: (field: Field) => boolean,
): GraphQLInputFieldConfigMap {
  return Object.fromEntries(
    places.map((place) => {
      const { field } = place;
      const element =
        field.type === "nested"
          ? inputObject(registry, field, `${nameAt(place)}Input`, () =>
              inputFields(registry, memberPlaces(place), mustBeGiven),
            )
          : leafType(registry, place);
      const type = field.array ? listOf(element) : element;
      const { name, description } = field;
      return [name, { type: required(field) ? new GraphQLNonNull(type) : type, description }];
    }),
  );
}

export function createInput(registry: TypeRegistry, type: TypeDefinition): GraphQLInputObjectType {
  return inputObject(registry, type, typeNames(type).createInput, () => ({
    id: { type: GraphQLID },
    ...inputFields(registry, fieldPlaces(type), mustBeGiven),
  }));
}

/** A type without fields has none. */
export function updateInput(
  registry: TypeRegistry,
  type: TypeDefinition,
): GraphQLInputObjectType | undefined {
  const places = fieldPlaces(type);
  if (places.length === 0) return undefined;
  return inputObject(registry, type, typeNames(type).updateInput, () =>
    inputFields(registry, places, () => false),
  );
}

/** A unique field, or the fields of a unique index, by the name of its argument. */
export type UniqueKeys = Map<string, Field | Field[]>;

export function uniqueKeys(type: TypeDefinition): UniqueKeys {
  const keys: UniqueKeys = new Map();
  for (const { field } of [...placesOf(type, [ID_FIELD]), ...fieldPlaces(type)]) {
    if (field.unique) keys.set(field.name, field);
  }
  for (const index of type.indexes ?? []) {
    const name = index.name.replace(/\W/g, "_").replace(/^(?:_+|(?=\d))/, "_");
    const fields = index.fields.flatMap((field) => fieldOf(type, field) ?? []);
    if (index.unique && !keys.has(name)) keys.set(name, fields);
  }
  return keys;
}

export function keyArguments(
  registry: TypeRegistry,
  type: TypeDefinition,
  keys: UniqueKeys,
): GraphQLFieldConfigArgumentMap {
  const args: GraphQLFieldConfigArgumentMap = {};
  for (const [name, key] of keys) {
    if (!Array.isArray(key)) {
      Object.assign(
        args,
        inputFields(registry, placesOf(type, [key]), () => false),
      );
      continue;
    }
    // Two types may well give their indexes one name.
    const wanted = (registry.isTaken(upperFirst(name)) ? type.name : "") + upperFirst(name);
    const fields = (): GraphQLInputFieldConfigMap =>
      inputFields(registry, placesOf(type, key), () => true);
    args[name] = { type: inputObject(registry, key, wanted, fields) };
  }
  return args;
}
