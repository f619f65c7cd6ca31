import type { AppDefinition } from "./definitions/app.js";
import type { AuthDefinition } from "./definitions/auth.js";
import type { ExecutorDefinition } from "./definitions/executor.js";
import type { PermissionDefinition } from "./definitions/permission.js";
import type { ResolverDefinition } from "./definitions/resolver.js";
import type { Bundles } from "./definitions/script.js";
import type { ServiceDefinition } from "./definitions/service.js";
import type { SqlDefinition } from "./definitions/sql.js";
import type { StateFlowDefinition } from "./definitions/state-flow.js";
import type { TypeDefinition, TypeDraft } from "./definitions/type.js";
import type { WorkflowDefinition } from "./definitions/workflow.js";

export * from "./definitions/app.js";
export * from "./definitions/auth.js";
export * from "./definitions/executor.js";
export * from "./definitions/permission.js";
export * from "./definitions/resolver.js";
export * from "./definitions/script.js";
export * from "./definitions/service.js";
export * from "./definitions/sql.js";
export * from "./definitions/state-flow.js";
export * from "./definitions/type.js";
export * from "./definitions/workflow.js";

export const MANIFEST_VERSION = 1;

/**
 * An app as plain JSON. It holds no null and no source position, and an optional key is absent
 * when it has its default, so a later version can add keys without changing any app's hashes.
 * The lists of definitions are sorted by namespace and name.
 */
export interface Manifest {
  version: typeof MANIFEST_VERSION;
  app: AppDefinition;
  auth?: AuthDefinition;
  types: TypeDefinition[];
  permissions: PermissionDefinition[];
  stateFlows: StateFlowDefinition[];
  executors: ExecutorDefinition[];
  resolvers: ResolverDefinition[];
  workflows?: WorkflowDefinition[];
  services?: ServiceDefinition[];
  sql: SqlDefinition[];
  bundles: Bundles;
}

/** What a loader hands to `finishManifest`: any order, defaults spelt out or not. */
export interface ManifestDraft extends Omit<Manifest, "version" | "types" | "sql"> {
  sql?: SqlDefinition[];
  types: TypeDraft[];
}
