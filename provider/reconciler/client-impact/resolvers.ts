// Changes to resolvers that would break a client.
import type { ResolverDefinition, ValueField, ValueType } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { shapeOf } from "./members.js";
import type { Note, Succession } from "./succession.js";

type Role = "argument" | "result";

function* memberChanges(
  role: Role,
  path: string,
  before: ValueField[] = [],
  after: ValueField[] = [],
): Generator<string> {
  for (const field of before) {
    const next = after.find(({ name }) => name === field.name);
    if (next) yield* valueChanges(role, `${path}.${field.name}`, field, next);
    else yield `The ${role} ${path}.${field.name} is removed.`;
  }
  for (const { name, required } of role === "argument" ? after : []) {
    if (!required || before.some((field) => field.name === name)) continue;
    yield `The argument ${path}.${name} is new and must be given.`;
  }
}

function* valueChanges(
  role: Role,
  path: string,
  before: ValueType,
  after: ValueType,
): Generator<string> {
  const subject = `The ${role} ${path}`;
  if (shapeOf(before) !== shapeOf(after)) {
    yield `${subject} changes from ${shapeOf(before)} to ${shapeOf(after)}.`;
    return;
  }
  if (before.typeName !== after.typeName) yield `${subject} has another GraphQL type name.`;
  if (role === "result" && before.required && !after.required) yield `${subject} may now be null.`;
  if (role === "argument" && after.required && !before.required) {
    yield `${subject} must now be given.`;
  }
  for (const { value } of before.values ?? []) {
    if (after.values?.some((other) => other.value === value)) continue;
    yield `${subject} loses the value ${value}.`;
  }
  yield* memberChanges(role, path, before.fields, after.fields);
}

function changesOf(before: ResolverDefinition, after: ResolverDefinition | undefined): string[] {
  const { name, operation } = before;
  if (!after) return [`The ${operation} ${name} is removed.`];
  if (after.operation !== operation)
    return [`The ${operation} ${name} is now a ${after.operation}.`];
  return [
    ...memberChanges("argument", name, before.input, after.input),
    ...valueChanges("result", name, before.output, after.output),
  ];
}

export function breakingResolverChanges({ before, after }: Succession): Note[] {
  return before.all("resolver").flatMap((resolver) => {
    const next = after.all("resolver").find(({ name }) => name === resolver.name);
    const key = memberKey("resolver", resolver);
    return changesOf(resolver, next).map((message) => ({ key, message }));
  });
}
