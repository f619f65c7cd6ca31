// Building blocks of the shapes. Each optional one turns its default into an absent key.
import * as z from "zod";
import { didYouMean } from "../errors.js";
import { compareText } from "../hash.js";
import type { Literal, Script, SecretReference } from "../manifest.js";

export function object<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys
            .map((key) => `Unknown key "${key}".${didYouMean(key, Object.keys(shape))}`)
            .join(" ")
        : undefined,
  });
}

export function oneOf<const Value extends string>(values: readonly Value[]): z.ZodType<Value> {
  return z.enum(values, {
    error: ({ input }) =>
      typeof input === "string"
        ? `"${input}" is not one of ${values.join(", ")}.${didYouMean(input, values)}`
        : `Expected one of ${values.join(", ")}.`,
  });
}

type Optional<Value> = z.ZodOptional<z.ZodType<Value | undefined>>;

export function unless<Value>(
  shape: z.ZodType<Value>,
  isDefault: (value: Value) => boolean,
): Optional<Value> {
  return shape.transform((value) => (isDefault(value) ? undefined : value)).optional();
}

export const flag = unless(z.boolean(), (value) => !value);
export const text = unless(z.string(), (value) => value === "");

export function list<Item>(item: z.ZodType<Item>): Optional<Item[]> {
  return unless(z.array(item), (items) => items.length === 0);
}

/** A list whose order means nothing, and so must not count as a change. */
export function sortedList<Item extends { name: string }>(item: z.ZodType<Item>): Optional<Item[]> {
  return unless(
    z.array(item).transform((items) => items.toSorted((a, b) => compareText(a.name, b.name))),
    (items) => items.length === 0,
  );
}

export function unlessEmpty<Value extends object>(shape: z.ZodType<Value>): Optional<Value> {
  return unless(shape, (value) => Object.values(value).every((item) => item === undefined));
}

export const script: z.ZodType<Script> = z.union(
  [
    object({ cel: z.string() }),
    object({ js: z.string() }),
    object({ bundle: z.string().regex(/^[0-9a-f]{64}$/) }),
  ],
  { error: 'Expected a script: { cel: "…" } or { js: "…" }.' },
);

export const secretReference: z.ZodType<SecretReference> = object({
  vault: z.string(),
  key: z.string(),
});

export const named = { namespace: z.string(), name: z.string(), description: text };

export const headers = list(
  object({ name: z.string(), value: z.union([z.string(), secretReference]) }),
);

export const literal: z.ZodType<Literal> = z.union(
  [
    z.string(),
    z.number(),
    z.boolean(),
    z.array(z.string()),
    z.array(z.number()),
    z.array(z.boolean()),
  ],
  { error: "Expected a string, a number, a boolean, or a list of one of these." },
);
