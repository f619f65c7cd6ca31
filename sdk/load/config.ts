import * as z from "zod";
import { type Diagnostic, LoadError, type SourceLocation } from "../../model/errors.js";
import { object, oneOf } from "../../model/shapes/parts.js";
import { isPlainObject } from "../field-metadata.js";
import type { DeclaredType } from "./convert-type.js";
import { displayPath } from "./paths.js";
import type { Section } from "./messages.js";
import type { Steps } from "./places.js";
import type { RunningApp } from "./run.js";

const names = z.array(z.string());
const unread = z.unknown().optional();
const fileSet = { files: names, ignores: names.optional() };

/** Either a namespace's own files or `external: true`. */
const mountable = {
  files: names.optional(),
  ignores: names.optional(),
  external: z.boolean().optional(),
};

function namespaces<Service extends { files?: string[]; external?: boolean }>(
  service: z.ZodType<Service>,
): z.ZodOptional<z.ZodType<Record<string, Service>>> {
  const either = service.refine(
    ({ files, external = false }) => (files === undefined) === external,
    {
      error: "Give either files or external: true.",
    },
  );
  return z.record(z.string(), either).optional();
}

const uniquelyNamed = z
  .array(z.looseObject({ name: z.string() }))
  .refine((items) => new Set(items.map(({ name }) => name)).size === items.length, {
    error: "Two entries have the same name.",
  })
  .optional();

const authShape = object({
  name: z.string(),
  external: z.boolean().optional(),
  userProfile: object({
    type: z.custom<DeclaredType>((type) => isPlainObject(type) && "fields" in type, {
      error: "Expected the result of db.type().",
    }),
    usernameField: z.string(),
    attributes: z.record(z.string(), z.boolean().optional()).optional(),
    attributeList: names.optional(),
    namespace: z.string().optional(),
  }).optional(),
  machineUserAttributes: unread,
  machineUsers: z
    .record(
      z.string(),
      object({
        attributes: z.record(z.string(), z.unknown()).optional(),
        attributeList: names.optional(),
      }),
    )
    .optional(),
  oauth2Clients: z.record(z.string(), z.looseObject({ redirectURIs: names })).optional(),
  idProvider: z.looseObject({ kind: oneOf(["OIDC", "IDToken", "SAML", "BuiltInIdP"]) }).optional(),
  publishSessionEvents: z.boolean().optional(),
  ...{ invoker: unread, scim: unread, tenantProvider: unread, connections: unread, hooks: unread },
});

const configShape = object({
  name: z.string(),
  env: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()]).optional()).optional(),
  cors: names.optional(),
  allowedIpAddresses: names.optional(),
  disableIntrospection: z.boolean().optional(),
  db: namespaces(
    object({
      ...mountable,
      erdSite: z.string().optional(),
      migration: object({ directory: z.string(), machineUser: z.string().optional() }).optional(),
    }),
  ),
  resolver: namespaces(object(mountable)),
  stateflow: z.record(z.string(), object({ ...fileSet, admins: names.optional() })).optional(),
  executor: object(fileSet).optional(),
  workflow: object(fileSet).optional(),
  sql: z
    .record(
      z.string(),
      object({
        stage: oneOf(["before", "after"]),
        once: z.boolean().optional(),
        sql: z.string().optional(),
        file: z.string().optional(),
      }),
    )
    .optional(),
  auth: authShape.optional(),
  idp: uniquelyNamed,
  staticWebsites: uniquelyNamed,
  services: z.array(z.unknown()).optional(),
  secrets: unread,
});

export type AuthSettings = z.infer<typeof authShape>;
export type Config = z.infer<typeof configShape>;

/** Where a key of the config is written, looking into `defineAuth` too. */
export function locateInConfig(app: RunningApp, steps: Steps): SourceLocation {
  const config = app.exports.get(app.configFile)?.default;
  const { auth } = isPlainObject(config) ? config : {};
  return (
    (steps[0] === "auth" ? app.places.of(auth as object, "auth", steps.slice(1)) : undefined) ??
    app.places.of(config as object, "config", steps) ?? { file: displayPath(app.configFile) }
  );
}

export function readConfig(app: RunningApp): Config {
  const given = app.exports.get(app.configFile)?.default;
  const result = configShape.safeParse(given);
  if (result.success) return result.data;
  const diagnostics = result.error.issues.map((issue): Diagnostic => {
    const steps = issue.path as Steps;
    const unknown = issue.code === "unrecognized_keys" ? issue.keys.slice(0, 1) : [];
    return {
      severity: "error",
      message: isPlainObject(given)
        ? `${["config", ...steps].join(".")}: ${issue.message}`
        : "The config must be the default export: write export default defineConfig({ … }).",
      location: locateInConfig(app, [...steps, ...unknown]),
    };
  });
  throw new LoadError(diagnostics);
}

export function sectionsOf(config: Config): Section[] {
  const named = (["db", "stateflow", "resolver"] as const).flatMap((kind) =>
    Object.entries<Partial<Section>>(config[kind] ?? {}).flatMap(
      ([namespace, { files, ignores }]) => (files ? [{ kind, namespace, files, ignores }] : []),
    ),
  );
  const unnamed = (["executor", "workflow"] as const).flatMap((kind) =>
    config[kind] ? [{ kind, ...config[kind] }] : [],
  );
  return [...named, ...unnamed];
}
