import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, it } from "mocha";
import ts from "typescript";
import { ROOT } from "../support/folders.js";

/** Every name here is kept for ever: add one only if users need it, and never take one away. */
const PUBLIC: Record<string, { values: string; types?: string }> = {
  selvage: {
    values: `authAccessTokenIssuedTrigger authAccessTokenRefreshedTrigger
      authAccessTokenRevokedTrigger authAccessTokenTrigger createExecutor createResolver
      createWorkflow createWorkflowJob db defineAuth defineConfig defineGenerators defineIdp
      definePlugins defineSecretManager defineService defineStateFlow defineStaticWebSite
      defineWaitPoint defineWaitPoints fileUploadedTrigger idpUserCreatedTrigger
      idpUserDeletedTrigger idpUserTrigger idpUserUpdatedTrigger incomingWebhookTrigger
      recordCreatedTrigger recordDeletedTrigger recordTrigger recordUpdatedTrigger
      resolverExecutedTrigger scheduleTrigger stateCreatedTrigger stateMovedTrigger t
      unauthenticatedTailorUser unsafeAllowAllGqlPermission unsafeAllowAllIdPPermission
      unsafeAllowAllTypePermission WORKFLOW_TEST_ENV_KEY`,
    types: `AttributeList AttributeMap AuthInvoker Env infer output PermissionCondition
      ResolverConfig TailorDBField TailorDBInstance TailorDBType TailorField
      TailorTypeGqlPermission TailorTypePermission TailorUser Workflow WorkflowJob`,
  },
  "selvage/pulumi": {
    values: `Application Auth Executor loadApp Permission Release Resolver Service Sql StateFlow
      Type Vault Workflow Workspace`,
    types: `ApplicationArgs AuthArgs ExecutorArgs Manifest MemberResource PermissionArgs
      ReleaseArgs ResolverArgs ServiceArgs SqlArgs StateFlowArgs TypeArgs VaultArgs WorkflowArgs
      WorkspaceArgs`,
  },
  "selvage/pulumi/provider": { values: "createProvider" },
  "selvage/test": {
    values: `createStandardSchema createTailorDBHook setupWaitPointMock unauthenticatedTailorUser
      WORKFLOW_TEST_ENV_KEY`,
  },
  "selvage/kysely": { values: "TailordbDialect" },
  "selvage/cli": { values: "getMachineUserToken show startWorkflow truncate" },
  "selvage/plugin/enum-constants": { values: "enumConstantsPlugin" },
  "selvage/plugin/file-utils": { values: "fileUtilsPlugin" },
  "selvage/plugin/kysely-type": { values: "kyselyTypePlugin" },
  "selvage/plugin/seed": { values: "seedPlugin" },
};

const words = (text: string) => text.trim().split(/\s+/).sort();

/** A source file's exports, types included, and the names that it declares globally. */
function declaredIn(file: string) {
  const program = ts.createProgram([file], { noResolve: true, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const source = program.getSourceFile(file);
  const module = checker.getSymbolAtLocation(source);
  const symbols = module
    ? checker.getExportsOfModule(module)
    : checker.getSymbolsInScope(source, ts.SymbolFlags.All).filter((s) => s.declarations?.length);
  return symbols.map(({ name }) => name).sort();
}

describe("the package's public names", () => {
  const { exports } = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json"), "utf8"));

  it("come from these entry points and no others", () => {
    const plugins = fs.readdirSync(path.join(ROOT, "sdk/plugin")).map((f) => path.parse(f).name);
    const entries = Object.keys(exports).flatMap((key) =>
      key === "./plugin/*" ? plugins.map((name) => `./plugin/${name}`) : key,
    );
    assert.deepEqual(
      entries.map((key) => path.posix.join("selvage", key)).sort(),
      [...Object.keys(PUBLIC), "selvage/function-types", "selvage/package.json"].sort(),
    );
  });

  for (const [entry, { values, types = "" }] of Object.entries(PUBLIC)) {
    it(`are these in ${entry}`, async () => {
      assert.deepEqual(Object.keys(await import(entry)).sort(), words(values));
      const source = import.meta.resolve(entry).replace(/.*\/dist\/(.*)\.js$/, "$1.ts");
      assert.deepEqual(declaredIn(path.join(ROOT, source)), words(`${values} ${types}`));
    });
  }

  it("are these globals in selvage/function-types", () => {
    assert.deepEqual(
      declaredIn(path.join(ROOT, exports["./function-types"].types)),
      words("tailor tailordb Tailordb TailorDBFileError"),
    );
  });
});
