// Coerces an operation's variables. What is plainly valid is read by code made once for its type,
// and anything else is left to the library, which also words the errors.
import {
  getVariableValues,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLSchema,
  isInputObjectType,
  isListType,
  isNonNullType,
  type OperationDefinitionNode,
  typeFromAST,
} from "graphql";
import { isObject } from "../../model/values/value.js";
import { RequestErrors } from "./documents.js";
import { type DocumentLimits, plainVariables } from "./request-limits.js";

type Values = Record<string, unknown>;
/** Gives nothing for a value that it leaves to the library. `levels` may still be entered. */
type Reader = (value: unknown, levels: number) => unknown;

interface Member {
  name: string;
  read: Reader;
  /** It may be left out, and then has no value. */
  optional: boolean;
}

const MAX_ERRORS = 50;

const membersOfType = new WeakMap<GraphQLInputObjectType, Map<string, Member>>();
const membersOfOperation = new WeakMap<OperationDefinitionNode, Member[]>();

function memberOf(name: string, type: GraphQLInputType, defaultValue: unknown): Member {
  const optional = !isNonNullType(type) && defaultValue === undefined;
  return { name, read: readerOf(type), optional };
}

function readMembers(
  members: Iterable<Member>,
  given: Values,
  levels: number,
  into: Values,
): Values | undefined {
  for (const { name, read, optional } of members) {
    if (Object.hasOwn(given, name)) {
      const value = read(given[name], levels - 1);
      if (value === undefined) return undefined;
      into[name] = value;
    } else if (!optional) return undefined;
  }
  return into;
}

function readObject(type: GraphQLInputObjectType, given: unknown, levels: number): unknown {
  if (!isObject(given) || type.isOneOf) return undefined;
  // Made on first use, since a filter's type refers to itself.
  let members = membersOfType.get(type);
  if (!members) {
    members = new Map();
    for (const { name, type: ofField, defaultValue } of Object.values(type.getFields())) {
      members.set(name, memberOf(name, ofField, defaultValue));
    }
    membersOfType.set(type, members);
  }
  for (const name of Object.keys(given)) if (!members.has(name)) return undefined;
  return readMembers(members.values(), given, levels, {});
}

function presentReader(type: GraphQLInputType): Reader {
  if (isNonNullType(type)) return presentReader(type.ofType);
  if (isInputObjectType(type)) return (value, levels) => readObject(type, value, levels);
  if (isListType(type)) {
    const readItem = readerOf(type.ofType);
    return (value, levels) => {
      if (!Array.isArray(value)) return undefined;
      const items = value.map((item) => readItem(item, levels - 1));
      return items.includes(undefined) ? undefined : items;
    };
  }
  return (value): unknown => {
    try {
      return typeof value === "object" ? undefined : type.parseValue(value);
    } catch {
      return undefined;
    }
  };
}

function readerOf(type: GraphQLInputType): Reader {
  const readPresent = presentReader(type);
  const forNull = isNonNullType(type) ? undefined : null;
  return (value, levels) => {
    if (levels < 0 || value === undefined) return undefined;
    return value === null ? forNull : readPresent(value, levels);
  };
}

function readPlainly(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  given: Values,
  levels: number,
): Values | undefined {
  let members = membersOfOperation.get(operation);
  if (!members) {
    members = (operation.variableDefinitions ?? []).map(({ variable, type, defaultValue }) =>
      memberOf(variable.name.value, typeFromAST(schema, type) as GraphQLInputType, defaultValue),
    );
    membersOfOperation.set(operation, members);
  }
  const values = readMembers(members, given, levels, Object.create(null) as Values);
  // A variable that the operation does not declare still counts toward the limit on nesting.
  return values && Object.keys(given).every((name) => name in values) ? values : undefined;
}

/** The result has no prototype. `operation` must have been validated against `schema`. */
export function coerceVariables(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  given: Values,
  limits: DocumentLimits,
  hideSuggestions: boolean,
): Values {
  const plain = readPlainly(schema, operation, given, limits.maxDepth);
  if (plain) return plain;
  const { errors, coerced } = getVariableValues(
    schema,
    operation.variableDefinitions ?? [],
    plainVariables(given, limits),
    { maxErrors: MAX_ERRORS, hideSuggestions },
  );
  if (errors) throw new RequestErrors("BAD_USER_INPUT", errors);
  return Object.assign(Object.create(null) as Values, coerced);
}
