import type { Subject } from "../../model/errors.js";
import type { MigrationFolder } from "../../model/loaded-app.js";
import { type Manifest, MANIFEST_VERSION, type ManifestDraft } from "../../model/manifest.js";
import { keyOf, membersOf } from "../../model/members.js";
import type { CueValue } from "../cue-value.js";
import { type Outline, SERVICE_MEMBERS } from "../outline.js";
import type { Report } from "../report.js";
import { nameOfFolder } from "../sources/module.js";
import { appOf, type Deployed } from "./app.js";
import { authOf } from "./auth.js";
import { Conversion } from "./conversion.js";
import { checkSourcePublishes, executorOf } from "./executors.js";
import { flowOf } from "./flows.js";
import { permissionOf } from "./permissions.js";
import { resolverOf } from "./resolvers.js";
import { serviceOf } from "./services.js";
import { migrationFoldersOf, sqlOf } from "./storage.js";
import { typeOf } from "./types.js";
import { workflowOf } from "./workflows.js";

export interface Converted {
  draft: ManifestDraft;
  /** What was read besides CUE. */
  files: string[];
  migrationFolders: MigrationFolder[];
  /** The value that a place in the Manifest came from. */
  originOf: (subject: Subject) => CueValue | undefined;
}

/** The folder names an app that does not name itself. */
export function convert(outline: Outline, folder: string, report: Report): Converted {
  const appName = outline.app?.text("Name") ?? nameOfFolder(folder);
  const services = (kind: string): CueValue[] =>
    outline.services.filter((service) => service.text("Kind") === kind);

  /** Each with its namespace. What no service lists goes by the app's name. */
  function members(serviceKind: keyof typeof SERVICE_MEMBERS): [string, CueValue][] {
    const { key, kind } = SERVICE_MEMBERS[serviceKind];
    const within = (namespace: string, values: CueValue[]): [string, CueValue][] =>
      values.map((value) => [namespace, value]);
    return [
      ...services(serviceKind).flatMap((spec) => within(spec.text("Namespace"), spec.list(key))),
      ...within(
        appName,
        outline.loose.filter((value) => value.text("Kind") === kind),
      ),
    ];
  }

  function namespaces(kind: keyof Deployed): string[] {
    const declared = services(kind).map((spec) => spec.text("Namespace"));
    const used = kind === "auth" ? [] : members(kind).map(([namespace]) => namespace);
    return [...new Set([...declared, ...used])].sort();
  }

  const [auth, secondAuth] = services("auth");
  if (secondAuth) report.error(secondAuth.get("Namespace"), "An app has at most one auth service.");
  const types = members("tailordb");
  const to = new Conversion(
    report,
    types.map(([, type]) => type.text("Name")),
  );
  const deployed = {
    tailordb: namespaces("tailordb"),
    pipeline: namespaces("pipeline"),
    stateflow: namespaces("stateflow"),
    auth: namespaces("auth"),
  };
  const app = outline.app
    ? to.from(outline.app, appOf(outline.app, deployed, report))
    : { name: appName };
  app.stateFlowServices = services("stateflow").map((spec) => ({
    namespace: spec.text("Namespace"),
    admins: spec.texts("Admins"),
  }));
  const { sql, files } = sqlOf(outline.app, folder, to);
  const draft: ManifestDraft = {
    app,
    auth: auth && authOf(auth, to),
    types: types.map(([namespace, type]) => typeOf(namespace, type, to)),
    permissions: types.flatMap(([namespace, type]) => permissionOf(namespace, type, to)),
    stateFlows: members("stateflow").map(([namespace, flow]) => flowOf(namespace, flow, to)),
    executors: members("executor").map(([, executor]) => executorOf(appName, executor, to)),
    resolvers: members("pipeline").map(([namespace, value]) => resolverOf(namespace, value, to)),
    workflows: members("workflow").map(([, workflow]) => workflowOf(appName, workflow, to)),
    services: members("service").map(([, service]) => serviceOf(appName, service, to)),
    sql,
    bundles: {},
  };
  const sources = { tailordb: types, pipeline: members("pipeline") };
  for (const [, executor] of members("executor")) checkSourcePublishes(executor, sources, to);

  // Only the members' names are read, which a draft has too.
  const parts = new Map<string, object>([["app", app]]);
  for (const member of membersOf({ sql: [], ...draft, version: MANIFEST_VERSION } as Manifest)) {
    parts.set(keyOf(member), member.definition);
  }
  return {
    draft,
    files,
    migrationFolders: migrationFoldersOf(services("tailordb"), folder),
    originOf: ({ key, path }) => to.originOf(parts.get(key) ?? app, path),
  };
}
