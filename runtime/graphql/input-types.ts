// The input types that carry records' values.
import {
  type GraphQLFieldConfigArgumentMap,
  GraphQLID,
  type GraphQLInputFieldConfigMap,
  type GraphQLInputObjectType,
  GraphQLNonNull,
} from "graphql";
import { mustBeGiven, type UniqueKeys } from "../../model/api-inputs.js";
import { typeNames, upperFirst } from "../../model/api-names.js";
import { formerKeys } from "../../model/former-names.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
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
import { oldFieldNames, withOldInputs } from "./old-names.js";
import type { TypeRegistry } from "./type-registry.js";

function currentInputs(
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
      const { name, description, deprecated } = field;
      // GraphQL forbids deprecating an input that must be given.
      const input = required(field)
        ? { type: new GraphQLNonNull(type) }
        : { type, deprecationReason: deprecated };
      return [name, { ...input, description }];
    }),
  );
}

function inputFields(
  registry: TypeRegistry,
  places: FieldPlace[],
  required: (field: Field) => boolean,
): GraphQLInputFieldConfigMap {
  const former = oldFieldNames(places.map(({ field }) => field));
  return withOldInputs(currentInputs(registry, places, required), former);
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

export function keyArguments(
  registry: TypeRegistry,
  type: TypeDefinition,
  keys: UniqueKeys,
): GraphQLFieldConfigArgumentMap {
  const args: GraphQLInputFieldConfigMap = {};
  const former = formerKeys(type, keys);
  for (const [name, key] of keys) {
    if (!Array.isArray(key)) {
      Object.assign(
        args,
        currentInputs(registry, placesOf(type, [key]), () => false),
      );
      continue;
    }
    // Two types may well give their indexes one name.
    const wanted = (registry.isTaken(upperFirst(name)) ? type.name : "") + upperFirst(name);
    const fields = (): GraphQLInputFieldConfigMap =>
      inputFields(registry, placesOf(type, key), () => true);
    args[name] = { type: inputObject(registry, key, wanted, fields) };
    for (const [old, current] of [[name, name] as const, ...former]) {
      if (current !== name) continue;
      for (const prefix of ["", type.name, type.renamedFrom ?? ""]) {
        registry.alias(key, wanted, prefix + upperFirst(old));
      }
    }
  }
  return withOldInputs(args, former);
}
