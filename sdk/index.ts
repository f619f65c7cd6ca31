export { type AuthInvoker, defineAuth, defineIdp, unsafeAllowAllIdPPermission } from "./auth.js";
export { defineConfig, defineGenerators, definePlugins, defineStaticWebSite } from "./config.js";
export { db, type TailorDBInstance, type TailorDBType } from "./db.js";
export { createExecutor } from "./executor.js";
export type { TailorDBField, TailorField } from "./field.js";
export { t } from "./field-builders.js";
export type { output as infer, output } from "./field-metadata.js";
export {
  type PermissionCondition,
  type TailorTypeGqlPermission,
  type TailorTypePermission,
  unsafeAllowAllGqlPermission,
  unsafeAllowAllTypePermission,
} from "./permission.js";
export { createResolver, type ResolverConfig } from "./resolver.js";
export { defineSecretManager } from "./secrets.js";
export { defineService } from "./service.js";
export { defineStateFlow } from "./state-flow.js";
export {
  authAccessTokenIssuedTrigger,
  authAccessTokenRefreshedTrigger,
  authAccessTokenRevokedTrigger,
  authAccessTokenTrigger,
  fileUploadedTrigger,
  idpUserCreatedTrigger,
  idpUserDeletedTrigger,
  idpUserTrigger,
  idpUserUpdatedTrigger,
  incomingWebhookTrigger,
  recordCreatedTrigger,
  recordDeletedTrigger,
  recordTrigger,
  recordUpdatedTrigger,
  resolverExecutedTrigger,
  scheduleTrigger,
  stateCreatedTrigger,
  stateMovedTrigger,
} from "./triggers.js";
export {
  type AttributeList,
  type AttributeMap,
  type Env,
  type TailorUser,
  unauthenticatedTailorUser,
} from "./user.js";
export {
  createWorkflow,
  createWorkflowJob,
  defineWaitPoint,
  defineWaitPoints,
  type Workflow,
  WORKFLOW_TEST_ENV_KEY,
  type WorkflowJob,
} from "./workflow.js";
