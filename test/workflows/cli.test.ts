import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { writeLocalSettings } from "../../cli/local-settings.js";
import { machineUserId } from "../../model/derived-ids.js";
import { loadApp } from "../../provider/load-app.js";
import { selvageIn } from "../cli/support.js";
import { sql } from "../support/database.js";
import { applyManifest } from "../support/deploy.js";
import { temporaryFolder } from "../support/folders.js";
import { serveWorkflows } from "./support.js";

const FILES = {
  "selvage.config.ts": `import { defineAuth, defineConfig, t } from "selvage";
export default defineConfig({
  name: "shop",
  auth: defineAuth("staff", { machineUserAttributes: { role: t.string() }, machineUsers: { robot: { attributes: { role: "bot" } } } }),
  workflow: { files: ["./workflows/*.ts"] },
});`,
  "workflows/refund.ts": `import { createWorkflow, createWorkflowJob, defineWaitPoint } from "selvage";
const approval = defineWaitPoint<{ amount: number }, string>("approval");
export const pay = createWorkflowJob({
  name: "pay",
  body: (input: { amount: number; note?: string }) => {
    if (input.amount < 0) throw new RangeError("negative " + input.note);
    return input.amount;
  },
});
export const main = createWorkflowJob({
  name: "main",
  body: async (input: { amount: number }, { invoker, executionId }) => {
    const approver = input.amount === 500 ? await approval.wait(input) : null;
    return { paid: await pay.trigger(input), approver, by: invoker?.id, executionId };
  },
});
export default createWorkflow({ name: "refund", mainJob: main });`,
};

describe("selvage workflow", () => {
  const app = serveWorkflows({});
  const folder = temporaryFolder(FILES);
  const selvage = (...args) =>
    selvageIn(folder, ["workflow", ...args], {
      DATABASE_URL: app.database.url,
      SELVAGE_SECRET: "",
    });
  const succeeds = async (...args) => {
    const { code, stdout, stderr } = await selvage(...args);
    assert.equal(code, 0, stderr);
    return stdout.trim();
  };
  before(async () => {
    await applyManifest(app.database.url, (await loadApp(folder)).manifest);
  });

  it("starts a run as a machine user and waits for it, keeping every digit", async () => {
    const arg = '{"amount": 12345678901234567890.25}';
    const text = await succeeds(
      "start",
      "refund",
      "--machine-user",
      "robot",
      "--arg",
      arg,
      "--wait",
      "--json",
    );
    const { id, status, output } = JSON.parse(text);
    assert.deepEqual(
      [status, output.by, output.executionId],
      ["SUCCESS", machineUserId("staff", "robot"), id],
    );
    assert.match(text, /"paid":12345678901234567890\.25/);
  });

  it("shows where a run waits, and resolves it", async () => {
    const id = await succeeds("start", "refund", "--arg", '{"amount": 500}');
    await app.reaches(id, "WAITING");
    assert.match(await succeeds("executions", id), /WAITING +wait "approval" \{"amount":500\}/);
    assert.match(
      await succeeds("executions", "--status", "WAITING"),
      new RegExp(`^${id} +WAITING .* refund$`),
    );
    assert.match(
      await succeeds("resolve", id, "approval", "--result", '"Ada"', "--wait"),
      /output +\{"paid":500,"approver":"Ada"/,
    );
  });

  it("fails with the author's file and line, in text that cannot steer a terminal", async () => {
    const { code, stdout, stderr } = await selvage(
      "start",
      "refund",
      "--arg",
      '{"amount": -1, "note": "\\u001b[2J\\nx"}',
      "--wait",
    );
    assert.equal(code, 1);
    assert.match(
      stderr,
      /RangeError: negative \\u001b\[2J\\nx \[SCRIPT_FAILED\] in the job "pay" at \S*workflows\/refund\.ts:6/,
    );
    assert.ok(!(stdout + stderr).includes("\u001b"));
    const id = stdout.split(" ")[0];
    assert.equal(await succeeds("resume", id), id);
    await app.ends(id, "FAILED");
    assert.equal(await succeeds("list"), "refund  jobs: main, pay  runs: 2 SUCCESS, 1 FAILED");
  });

  it("says what is wrong with its arguments", async () => {
    for (const [args, message] of [
      [["start", "refund", "--arg", "{"], /It must be JSON/],
      [
        ["start", "refund", "--machine-user", "robat"],
        /no machine user "robat"\. Did you mean "robot"/,
      ],
      [["executions", "nonsense"], /no workflow run "nonsense"/],
    ]) {
      const { code, stderr } = await selvage(...args);
      assert.equal(code, 1);
      assert.match(stderr, message);
    }
  });

  it("gives a run the address of the local runtime, for the URLs of files", async () => {
    const local = temporaryFolder({ ".selvage/settings.json": "" });
    const { url: databaseUrl } = app.database;
    writeLocalSettings(local, {
      command: "dev",
      databaseUrls: { dev: databaseUrl, start: databaseUrl },
      url: "https://shop.example",
      secret: "",
      passphrase: "",
    });
    const args = ["workflow", "start", "refund", "--arg", '{"amount": 1}'];
    const { stdout } = await selvageIn(local, args, { DATABASE_URL: "", SELVAGE_URL: "" });
    const text = `SELECT origin FROM _selvage.workflow_runs WHERE id = '${stdout.trim()}'`;
    assert.deepEqual(await sql(databaseUrl, text), [{ origin: "https://shop.example" }]);
  });

  it("asks for one deploy where the catalog is older than workflows", async () => {
    await app.database.query("DELETE FROM _selvage.upgrades WHERE number > 5");
    assert.match((await selvage("list")).stderr, /deploy the app once/);
  });
});
