// Turns what a resolver returned into wire values.
import {
  getNamedType,
  getNullableType,
  type GraphQLList,
  type GraphQLOutputType,
  isEnumType,
  isNonNullType,
  isObjectType,
} from "graphql";
import type { Field, ResolverDefinition, ValueType } from "../../model/manifest.js";
import { toElement } from "../../model/values/convert.js";
import { mismatch, SCALARS, type ScalarType, toDecimal } from "../../model/values/scalars.js";
import { isAbsent, isObject, own } from "../../model/values/value.js";
import { ApiError } from "../errors.js";

export interface Presented {
  /** A wrong part is an error, which GraphQL reports only to a client that selects it. */
  value: unknown;
  faults: ApiError[];
}

/** The whole result, with each `Date` as text. */
export function asJson(value: unknown): unknown {
  if (value instanceof Date) return value.toJSON();
  if (Array.isArray(value) || value instanceof Uint8Array) return Array.from(value, asJson);
  if (!isObject(value)) return value ?? null;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, asJson(item)]));
}

/** Nothing if `value` has no form of this type. */
function wireValue(field: Field, value: unknown): unknown {
  const plain = value instanceof Date ? (value.toJSON() as string | null) : value;
  switch (field.type) {
    case "integer":
      // Unlike a hook's result, a fraction is not cut off.
      return SCALARS.integer.read(toDecimal(plain)?.toNumber(), field);
    case "string":
    case "uuid":
      if (typeof plain === "string") return plain;
  }
  try {
    const type = field.type === "uuid" ? "string" : field.type;
    return toElement({ ...field, type }, plain, field.name, "hook");
  } catch (error) {
    if (error instanceof ApiError) return undefined;
    throw error;
  }
}

/** Follows the schema's types, since other resolvers may have added members to them. */
export function presentResult(
  { name, output }: ResolverDefinition,
  resultType: GraphQLOutputType,
  result: unknown,
): Presented {
  const faults: ApiError[] = [];
  const wrong = (path: string, expected: string, value: unknown): ApiError => {
    const where = path ? `value at ${path.replace(/^\./, "")}` : "result";
    const message = `The resolver ${name} returned a wrong ${where}: ${mismatch(expected, value)}.`;
    const fault = new ApiError("RESOLVER_FAILED", message);
    faults.push(fault);
    return fault;
  };

  const element = (
    declared: ValueType,
    type: GraphQLOutputType,
    value: unknown,
    path: string,
  ): unknown => {
    const named = getNamedType(type);
    if (isObjectType(named)) {
      if (!isObject(value) || value instanceof Date) return wrong(path, "an object", value);
      const object = Object.create(null) as Record<string, unknown>;
      for (const { name: key, type: inner, extensions } of Object.values(named.getFields())) {
        object[key] = whole(
          extensions.declared as ValueType,
          inner,
          own(value, key),
          `${path}.${key}`,
        );
      }
      return object;
    }
    const values = isEnumType(named) ? named.getValues().map((one) => ({ value: one.name })) : [];
    const field: Field = { name, type: declared.type, scale: declared.scale, values };
    return (
      wireValue(field, value) ??
      wrong(path, SCALARS[field.type as ScalarType].expected(field), value)
    );
  };

  const whole = (
    declared: ValueType,
    type: GraphQLOutputType,
    value: unknown,
    path: string,
  ): unknown => {
    if (isAbsent(value)) return isNonNullType(type) ? wrong(path, "a value", value) : null;
    if (!declared.array) return element(declared, type, value, path);
    if (!Array.isArray(value)) return wrong(path, "a list", value);
    const { ofType } = getNullableType(type) as GraphQLList<GraphQLOutputType>;
    const single = { ...declared, array: false };
    return value.map((item, at) => whole(single, ofType, item, `${path}[${at}]`));
  };

  return { value: whole(output, resultType, result, ""), faults };
}
