import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { readSecrets, setSecret } from "../../catalog/secrets.js";
import { SECRET } from "../runtime/support.js";
import { createProject, touched } from "./project.js";

const CONFIG = `import { defineConfig, defineSecretManager, defineService } from "selvage";
export default defineConfig({
  name: "shop",
  workflow: { files: ["./billing.ts"] },
  services: [defineService({ name: "pay", kind: "rest", baseUrl: "https://pay.example" })],
  secrets: defineSecretManager({ pay: { key: process.env.PAY_KEY } }),
});
`;

const BILLING = `import { createWorkflow, createWorkflowJob } from "selvage";
export default createWorkflow({ name: "billing", mainJob: createWorkflowJob({ name: "bill", body: () => 1 }) });
`;

describe("an Application's logic and secrets, through the real Pulumi CLI", () => {
  let project;
  const stored = () =>
    withConnection(project.db.url, (db) =>
      readSecrets(db, [SECRET], "pay", ["key", "hook", "old"]),
    );

  before(async () => {
    project = await createProject({ "app/selvage.config.ts": CONFIG, "app/billing.ts": BILLING });
    project.program(
      'new Application("shop", { source: "./app", secrets: { pay: { hook: pulumi.secret("hush-2") } } });',
    );
    Object.assign(project.env, { SELVAGE_SECRET: SECRET, PAY_KEY: "hush-1" });
  });
  after(() => project.db.drop());

  it("are deployed, with no value in the output or in state", async () => {
    const output = await project.pulumi("up", "--yes", "--diff");
    assert.match(output, /\+ vault pay\s+\+ secret key\s+\+ secret hook/);
    assert.match(output, /Revision 1: created .*workflow shop\/billing, service shop\/pay/);
    assert.doesNotMatch(output + (await project.pulumi("stack", "export")), /hush/);
    assert.deepEqual(await stored(), { key: "hush-1", hook: "hush-2" });
  });

  it("show as drift when they are changed by hand, and are restored", async () => {
    await project.db.query("DELETE FROM _selvage.secrets WHERE key = 'hook'");
    await project.db.query("DELETE FROM _selvage.bundles");
    await withConnection(project.db.url, (db) =>
      setSecret(db, SECRET, { vault: "pay", key: "old", value: "hush-3" }),
    );
    await project.refresh();
    const state = await project.pulumi("stack", "export");
    assert.match(state, /secret hook is missing/);
    assert.match(state, /secret pay\/old is not declared/);
    assert.doesNotMatch(state, /hush/);
    assert.deepEqual(touched(await project.up()), [
      "~ Release shop",
      "~ Vault shop/pay",
      "~ Workflow shop/billing",
    ]);
    assert.deepEqual(await stored(), { key: "hush-1", hook: "hush-2" });
    await project.pulumi("preview", "--expect-no-changes");
  });

  it("stay as they are when the key is not the database's", async () => {
    Object.assign(project.env, { SELVAGE_SECRET: `${SECRET}-other`, PAY_KEY: "hush-4" });
    const output = await project.fails("up", "--yes", "--skip-preview");
    assert.match(output, /vault pay: \[SECRET_NOT_SET\] .* another SELVAGE_SECRET/);
    assert.doesNotMatch(output, /hush/);
    assert.deepEqual(await stored(), { key: "hush-1", hook: "hush-2" });
  });
});
