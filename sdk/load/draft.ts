import { LoadError } from "../../model/errors.js";
import { finishManifest } from "../../model/finish.js";
import type { LoadedApp } from "../../model/loaded-app.js";
import type { AppDefinition, ManifestDraft } from "../../model/manifest.js";
import { isPlainObject } from "../field-metadata.js";
import type { StateFlowConfig } from "../state-flow.js";
import type { Workflow } from "../workflow.js";
import { type Config, locateInConfig } from "./config.js";
import { configFactsOf } from "./config-facts.js";
import { Context } from "./context.js";
import { convertAuth, withoutNullish } from "./convert-auth.js";
import { convertFlow } from "./convert-flow.js";
import {
  convertExecutor,
  convertResolver,
  type DeclaredExecutor,
  type DeclaredResolver,
} from "./convert-logic.js";
import { convertPermission } from "./convert-permission.js";
import { declaredVaults, refuseLeaks } from "./convert-secrets.js";
import { convertServices } from "./convert-service.js";
import { convertSql, migrationFoldersOf } from "./convert-storage.js";
import { convertType, type DeclaredType } from "./convert-type.js";
import { WorkflowConverter } from "./convert-workflow.js";
import { displayPath } from "./paths.js";
import type { AppSources, Section } from "./messages.js";
import type { Steps } from "./places.js";
import type { RunningApp } from "./run.js";

type Sections = AppSources["sections"];

interface Kinds {
  type: DeclaredType;
  stateFlow: StateFlowConfig;
  resolver: DeclaredResolver;
  executor: DeclaredExecutor;
  workflow: Workflow;
  job: { name: string };
}

/** Where each kind is looked for. Those with `keys` count only as a default export. */
const SOURCES: Record<keyof Kinds, { section: Section["kind"]; keys?: string[] }> = {
  type: { section: "db" },
  stateFlow: { section: "stateflow" },
  resolver: { section: "resolver", keys: ["name", "operation", "body", "output"] },
  executor: { section: "executor", keys: ["name", "trigger", "operation"] },
  workflow: { section: "workflow", keys: ["name", "mainJob"] },
  job: { section: "workflow" },
};

function collect<Kind extends keyof Kinds>(
  app: RunningApp,
  sections: Sections,
  kind: Kind,
): [value: Kinds[Kind], namespace: string][] {
  const { section, keys } = SOURCES[kind];
  // A copy with a key changed, as in `{ ...executor, disabled: true }`, counts too.
  const counts = (value: unknown): value is Kinds[Kind] =>
    app.places.declares(value, kind) ||
    (keys !== undefined && isPlainObject(value) && keys.every((key) => key in value));
  return sections
    .filter((other) => other.kind === section)
    .flatMap(({ files, namespace = "" }) => {
      const values = files.flatMap((file) => {
        const exports = app.exports.get(file) ?? {};
        return keys ? [exports.default] : Object.values(exports);
      });
      return [...new Set(values)]
        .filter(counts)
        .map((value): [Kinds[Kind], string] => [value, namespace]);
    });
}

function convertApp(config: Config): AppDefinition {
  const { name, cors, allowedIpAddresses, disableIntrospection, auth } = config;
  const external = (services: Record<string, { external?: boolean }> = {}): string[] =>
    Object.keys(services).filter((namespace) => services[namespace]?.external);
  // A site that is not served has no address to allow.
  const isSite = (origin: string): boolean =>
    config.staticWebsites?.some((site) => origin.startsWith(`${site.name}:url`)) ?? false;
  return {
    ...{ name, allowedIpAddresses, disableIntrospection },
    env: withoutNullish(config.env ?? {}),
    cors: cors?.filter((origin) => !isSite(origin)),
    external: {
      databases: external(config.db),
      resolvers: external(config.resolver),
      auth: auth?.external ? auth.name : undefined,
    },
    stateFlowServices: Object.entries(config.stateflow ?? {}).map(([namespace, { admins }]) => ({
      namespace,
      admins,
    })),
  };
}

function warnOfLeftOut(context: Context, config: Config): void {
  const { auth } = config;
  const provider = auth?.idProvider?.kind;
  const settings: [present: unknown, name: string, steps: Steps][] = [
    [config.idp?.length, "IdP", ["idp"]],
    [provider === "BuiltInIdP" && !config.idp?.length, "IdP", ["auth", "idProvider"]],
    [provider === "SAML", "SAML", ["auth", "idProvider"]],
    [auth?.scim, "SCIM", ["auth", "scim"]],
    [auth?.tenantProvider, "tenant provider", ["auth", "tenantProvider"]],
    [auth?.connections, "auth connections", ["auth", "connections"]],
    [auth?.hooks, "login hooks", ["auth", "hooks"]],
    [config.staticWebsites?.length, "static sites", ["staticWebsites"]],
  ];
  const present = settings.filter(([given]) => given);
  if (!present[0]) return;
  const names = new Intl.ListFormat("en-GB").format(present.map(([, name]) => name));
  const location = locateInConfig(context.app, present[0][2]);
  context.report("warning", `These settings are not served: ${names}.`, location);
}

function checkSections(context: Context, config: Config, sections: Sections): void {
  for (const { kind, namespace, unmatched } of sections) {
    const steps = namespace === undefined ? [kind] : [kind, namespace];
    for (const { position, pattern } of unmatched) {
      // A shared function may have made the config, but globs start from the config's own file.
      const written = locateInConfig(context.app, [...steps, "files", position]);
      const file = displayPath(context.app.configFile);
      const location = written.file === file ? written : { file };
      context.report("warning", `No file matches ${JSON.stringify(pattern)}.`, location);
    }
  }
  warnOfLeftOut(context, config);
}

function buildDraft(context: Context, config: Config, sections: Sections): ManifestDraft {
  const { app } = context;
  const types = collect(app, sections, "type");
  const resolvers = collect(app, sections, "resolver");
  const flows = collect(app, sections, "stateFlow");
  const namespaces = new Map<unknown, string>([...types, ...resolvers, ...flows]);
  const jobs = collect(app, sections, "job").map(([job]) => job);
  const workflows = new WorkflowConverter(context, config.name, jobs);
  context.locators.set("app", (path) => locateInConfig(app, path));
  return {
    app: convertApp(config),
    auth: convertAuth(context, config, namespaces),
    types: types.map(([type, namespace]) => convertType(context, namespace, type)),
    permissions: types.flatMap(
      ([type, namespace]) => convertPermission(context, namespace, type) ?? [],
    ),
    stateFlows: flows.map(([flow, namespace]) => convertFlow(context, namespace, flow)),
    resolvers: resolvers.map(([resolver, namespace]) =>
      convertResolver(context, namespace, resolver),
    ),
    executors: collect(app, sections, "executor").map(([executor]) =>
      convertExecutor(context, config.name, executor, namespaces),
    ),
    workflows: collect(app, sections, "workflow").map(([workflow]) => workflows.convert(workflow)),
    services: convertServices(context, config),
    sql: convertSql(context, config),
    bundles: context.bundler.bundles,
  };
}

export function buildApp(app: RunningApp, config: Config, sections: Sections): LoadedApp {
  const context = new Context(app);
  checkSections(context, config, sections);
  const draft = buildDraft(context, config, sections);
  const vaults = declaredVaults(context, config);
  refuseLeaks(context, vaults, draft);
  const { diagnostics } = context;
  if (diagnostics.some(({ severity }) => severity === "error")) throw new LoadError(diagnostics);
  try {
    const { manifest, warnings } = finishManifest(
      draft,
      ({ key, path }) => context.locators.get(key)?.(path) ?? locateInConfig(app, []),
    );
    const migrationFolders = migrationFoldersOf(app, config);
    return {
      manifest,
      warnings: [...diagnostics, ...warnings],
      config: configFactsOf(app, config),
      files: context.files,
      migrationFolders,
      vaults,
    };
  } catch (error) {
    // A glob that matched nothing often explains a missing type.
    throw error instanceof LoadError
      ? new LoadError([...diagnostics, ...error.diagnostics])
      : error;
  }
}
