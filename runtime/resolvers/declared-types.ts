// The enums and objects that resolvers declare. Those of one name and kind are one type.
import { GRAPHQL_NAME, upperFirst } from "../../model/api-names.js";
import { isServable } from "../../model/field-trees.js";
import type { ResolverDefinition, ValueField, ValueType } from "../../model/manifest.js";

export type Side = "input" | "output";

/** An argument, a result or a member, with the name that its enum or object asks for. */
export interface Placed<Value extends ValueType = ValueType> {
  value: Value;
  typeName: string;
  /** A pipeline's lists may hold nulls, and a function's may not. */
  nullItems: boolean;
}

export interface Declaration extends Placed {
  kind: Side | "enum";
}

function placedUnder(
  stem: string,
  nullItems: boolean,
  fields: ValueField[] = [],
): Placed<ValueField>[] {
  return fields.filter(isServable).map((value) => {
    return { value, nullItems, typeName: value.typeName ?? stem + upperFirst(value.name) };
  });
}

export function membersOf({ value, typeName, nullItems }: Placed): Placed<ValueField>[] {
  return placedUnder(typeName, nullItems, value.fields);
}

export function inputName({ name }: ResolverDefinition): string {
  return `${upperFirst(name)}Input`;
}

export function placedArguments(resolver: ResolverDefinition): Placed<ValueField>[] {
  return placedUnder(inputName(resolver), resolver.body.kind === "pipeline", resolver.input);
}

export function placedResult({ name, output, body }: ResolverDefinition): Placed {
  const typeName = output.typeName ?? `${upperFirst(name)}Output`;
  return { value: output, typeName, nullItems: body.kind === "pipeline" };
}

function* declaredIn(placed: Placed, side: Side): Generator<Declaration> {
  if (placed.value.type === "enum") yield { ...placed, kind: "enum" };
  if (placed.value.type !== "nested") return;
  yield { ...placed, kind: side };
  for (const member of membersOf(placed)) yield* declaredIn(member, side);
}

export function declarationsOf(resolver: ResolverDefinition): Declaration[] {
  return [
    ...placedArguments(resolver).flatMap((argument) => [...declaredIn(argument, "input")]),
    ...declaredIn(placedResult(resolver), "output"),
  ];
}

/** Why no GraphQL schema can hold this resolver, if none can. */
export function faultOf(resolver: ResolverDefinition): string | undefined {
  if (!isServable(resolver.output)) return "its result is an object without fields";
  const names = [resolver.name, ...placedArguments(resolver).map(({ value }) => value.name)];
  for (const declaration of declarationsOf(resolver)) {
    const { kind, typeName, value } = declaration;
    const values = (value.values ?? []).map((member) => member.value);
    if (kind === "enum" && values.length === 0) return `its enum ${typeName} has no values`;
    const word = values.find((member) => ["true", "false", "null"].includes(member));
    if (word) return `its enum ${typeName} has the value ${word}, which GraphQL reserves`;
    names.push(typeName, ...values, ...membersOf(declaration).map((member) => member.value.name));
  }
  const wrong = names.find((name) => !GRAPHQL_NAME.test(name));
  return wrong === undefined ? undefined : `${JSON.stringify(wrong)} is not a GraphQL name`;
}
