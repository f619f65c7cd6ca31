import * as z from "zod";
import {
  type ExecutorDefinition,
  FIELD_TYPES,
  type ResolverDefinition,
  type SqlDefinition,
  type StateFlowDefinition,
  type ValueField,
} from "../manifest.js";
import { condition, invoker } from "./access.js";
import {
  flag,
  headers,
  list,
  named,
  object,
  oneOf,
  script,
  secretReference,
  sortedList,
  text,
  unless,
} from "./parts.js";
import { serviceCall } from "./service.js";
import { enumValues, scale, validators } from "./type.js";

const optionalScript = script.optional();

export const stateFlowShape: z.ZodType<StateFlowDefinition> = object({
  ...named,
  id: text,
  resource: object({
    type: z.string(),
    field: unless(z.string(), (name) => name === "" || name === "state"),
  }).optional(),
  states: z.array(
    object({
      name: z.string(),
      description: text,
      renamedFrom: text,
      approvers: list(object({ id: text, conditions: list(condition), condition: optionalScript })),
      transitions: list(object({ action: z.string(), destination: z.string() })),
    }),
  ),
  removedStates: sortedList(object({ name: z.string(), destination: z.string() })),
});

const valueField: z.ZodType<ValueField> = z.lazy(() => object({ name: z.string(), ...valueType }));

const valueType = {
  type: oneOf(FIELD_TYPES),
  typeName: text,
  description: text,
  required: flag,
  array: flag,
  scale,
  values: enumValues,
  fields: list(valueField),
  validate: validators,
  validatesWhole: flag,
};

const surroundingScripts = {
  preScript: optionalScript,
  preHook: optionalScript,
  postScript: optionalScript,
  postHook: optionalScript,
};

const step = object({
  name: z.string(),
  description: text,
  operation: object({ query: z.string(), appName: text, url: text }).optional(),
  service: serviceCall.optional(),
  invoker,
  test: optionalScript,
  forEach: optionalScript,
  preValidation: optionalScript,
  ...surroundingScripts,
  postValidation: optionalScript,
  contextData: text,
  skipOperationOnError: flag,
});

export const resolverShape: z.ZodType<ResolverDefinition> = object({
  ...named,
  operation: oneOf(["query", "mutation"]),
  input: list(valueField),
  output: object(valueType),
  body: z.discriminatedUnion("kind", [
    object({ kind: z.literal("function"), authorization: optionalScript, script, invoker }),
    object({
      kind: z.literal("pipeline"),
      authorization: optionalScript,
      steps: z.array(step),
      ...surroundingScripts,
      onError: text,
    }),
  ]),
  publishEvents: flag,
});

export const executorShape: z.ZodType<ExecutorDefinition> = object({
  ...named,
  disabled: flag,
  trigger: z.discriminatedUnion("kind", [
    object({
      kind: z.literal("event"),
      events: z.array(z.string()).min(1),
      source: object({ namespace: text, name: z.string() }).optional(),
      condition: optionalScript,
    }),
    object({
      kind: z.literal("schedule"),
      cron: z.string(),
      timezone: unless(z.string(), (zone) => zone === "" || zone === "UTC"),
    }),
    object({
      kind: z.literal("incomingWebhook"),
      response: object({ body: optionalScript, statusCode: z.int().optional() }).optional(),
    }),
  ]),
  target: z.discriminatedUnion("kind", [
    object({ kind: z.enum(["function", "jobFunction"]), script, invoker }),
    object({
      kind: z.literal("graphql"),
      query: z.string(),
      appName: text,
      variables: optionalScript,
      invoker,
    }),
    object({
      kind: z.literal("webhook"),
      url: script,
      body: optionalScript,
      headers,
      secret: secretReference.optional(),
    }),
    object({ kind: z.literal("workflow"), workflow: z.string(), args: optionalScript, invoker }),
  ]),
});

export const sqlShape: z.ZodType<SqlDefinition> = object({
  namespace: z.string(),
  name: z.string(),
  stage: oneOf(["before", "after"]),
  once: flag,
  sql: z.string().min(1),
});
