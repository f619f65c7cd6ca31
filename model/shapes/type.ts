import * as z from "zod";
import { pluralOf } from "../api-names.js";
import { type Field, FIELD_TYPES, type TypeDefinition } from "../manifest.js";
import {
  flag,
  list,
  object,
  oneOf,
  script,
  sortedList,
  text,
  unless,
  unlessEmpty,
} from "./parts.js";

export const MAX_SCALE = 12;

export const enumValues = list(object({ value: z.string(), description: text, renamedFrom: text }));
export const scale = z.int().min(0).max(MAX_SCALE).optional();
export const validators = list(
  object({ script, action: oneOf(["deny", "allow", "skip"]), message: text }),
);

const targetField = unless(z.string(), (name) => name === "id" || name === "");

const relations = sortedList(
  object({
    name: z.string(),
    description: text,
    sourceField: z.string(),
    targetType: z.string(),
    targetField,
    many: flag,
    backward: object({ name: z.string(), many: flag, description: text }).optional(),
  }),
);

const field: z.ZodType<Field> = z.lazy(() =>
  object({
    name: z.string(),
    type: oneOf(FIELD_TYPES),
    description: text,
    required: flag,
    array: flag,
    index: flag,
    unique: flag,
    vector: flag,
    scale,
    values: enumValues,
    fields: list(field),
    relations,
    foreignKey: object({ type: z.string(), field: targetField }).optional(),
    serial: object({
      start: z.int().min(0),
      maxValue: z.int().optional(),
      format: text,
    }).optional(),
    hooks: unlessEmpty(object({ create: script.optional(), update: script.optional() })),
    validate: validators,
    renamedFrom: text,
    convert: script.optional(),
    backfill: script.optional(),
    deprecated: text,
  }).transform((given) => ({
    ...given,
    index: given.index ?? given.unique ?? (given.foreignKey && !given.array ? true : undefined),
    // A published app lists values on a string field, where they mean nothing.
    values: given.type === "enum" ? given.values : undefined,
  })),
);

export const typeShape: z.ZodType<TypeDefinition> = object({
  namespace: z.string(),
  name: z.string(),
  plural: text,
  description: text,
  fields: z.array(field),
  relations,
  indexes: sortedList(object({ name: z.string(), fields: z.array(z.string()), unique: flag })),
  files: sortedList(object({ name: z.string(), description: text })),
  settings: unlessEmpty(
    object({
      aggregation: flag,
      bulkUpsert: flag,
      publishEvents: flag,
      defaultPageSize: unless(z.int().positive(), (size) => size === 100),
      maxBulkUpsertSize: unless(z.int().positive(), (size) => size === 1000),
    }),
  ),
  extends: flag,
  renamedFrom: text,
}).transform(({ namespace, name, plural, ...rest }) => ({
  namespace,
  name,
  plural: plural ?? pluralOf(name),
  ...rest,
}));
