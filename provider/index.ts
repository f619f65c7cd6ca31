export type { Manifest } from "../model/manifest.js";
export { Application, type ApplicationArgs } from "./resources/application.js";
export { loadApp } from "./resources/load.js";
export {
  Auth,
  type AuthArgs,
  Executor,
  type ExecutorArgs,
  type MemberResource,
  Permission,
  type PermissionArgs,
  Resolver,
  type ResolverArgs,
  Service,
  type ServiceArgs,
  Sql,
  type SqlArgs,
  StateFlow,
  type StateFlowArgs,
  Type,
  type TypeArgs,
  Workflow,
  type WorkflowArgs,
} from "./resources/member-resources.js";
export { Release, type ReleaseArgs } from "./resources/release.js";
export { Vault, type VaultArgs } from "./resources/vault.js";
export { Workspace, type WorkspaceArgs } from "./resources/workspace.js";
