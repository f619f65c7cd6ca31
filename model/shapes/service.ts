import * as z from "zod";
import type { ServiceCall, ServiceDefinition } from "../manifest.js";
import { headers, named, object, oneOf, script, secretReference, text, unless } from "./parts.js";

const seconds = z.int().min(0);

export const serviceShape: z.ZodType<ServiceDefinition> = object({
  ...named,
  kind: oneOf(["rest", "graphql"]),
  baseUrl: z.string(),
  auth: z
    .discriminatedUnion("kind", [
      object({ kind: z.literal("bearer"), token: secretReference }),
      object({ kind: z.literal("basic"), username: z.string(), password: secretReference }),
      object({ kind: z.literal("header"), name: z.string(), value: secretReference }),
      object({ kind: z.literal("query"), name: z.string().min(1), value: secretReference }),
    ])
    .optional(),
  headers,
  cacheSeconds: unless(seconds, (given) => given === 0),
});

export const serviceCall: z.ZodType<ServiceCall> = object({
  name: z.string(),
  method: unless(
    oneOf(["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"]),
    (method) => method === "GET",
  ),
  path: text,
  query: text,
  pathParams: script.optional(),
  searchParams: script.optional(),
  headers: script.optional(),
  json: script.optional(),
  form: script.optional(),
  cacheSeconds: seconds.optional(),
});
