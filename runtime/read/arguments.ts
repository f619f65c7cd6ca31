// A field's arguments, with every old name in them replaced by the current one.
import {
  type FieldNode,
  getArgumentValues,
  getNullableType,
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLInputType,
  GraphQLInputObjectType,
  GraphQLList,
} from "graphql";
import { badInput } from "../errors.js";

type Values = Record<string, unknown>;

/** An old name's input has the current name in `extensions.renamedTo`. */
function renamed(
  given: Values,
  inputOf: (name: string) => GraphQLArgument | GraphQLInputField | undefined,
): Values {
  const values = Object.create(null) as Values;
  for (const [name, value] of Object.entries(given)) {
    const input = inputOf(name);
    const current = (input?.extensions.renamedTo as string | undefined) ?? name;
    if (current !== name && (Object.hasOwn(given, current) || current in values)) {
      throw badInput(`Give either ${current} or its old name ${name}, not both.`);
    }
    values[current] = input ? renamedWithin(value, input.type) : value;
  }
  return values;
}

export function renamedWithin(value: unknown, wrapped: GraphQLInputType): unknown {
  if (typeof value !== "object" || value === null) return value;
  const type = getNullableType(wrapped);
  if (type instanceof GraphQLList) {
    return (value as unknown[]).map((item) => renamedWithin(item, type.ofType));
  }
  if (!(type instanceof GraphQLInputObjectType)) return value;
  return renamed(value as Values, (name) => type.getFields()[name]);
}

export function argumentsOf(
  definition: GraphQLField<unknown, unknown>,
  node: FieldNode,
  variables: Values,
): Values {
  return renamed(getArgumentValues(definition, node, variables), (name) =>
    definition.args.find((argument) => argument.name === name),
  );
}
