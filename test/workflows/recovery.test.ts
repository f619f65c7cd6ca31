import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { startRuntime } from "../../runtime/index.js";
import { SECRET, type, until } from "../runtime/support.js";
import { sql, serverUrl } from "../support/database.js";
import { RUNTIME, serveWorkflows, workflow } from "./support.js";

const PARTS = {
  types: [type("Note", { text: "string" })],
  auth: { name: "staff", machineUsers: [{ name: "robot" }] },
  workflows: [
    workflow("plain", {
      main: `return [step("a"), step("b")];`,
      a: `return probe("a");`,
      b: `return probe("b");`,
    }),
    workflow("reads", {
      main: `step("a"); return step("read");`,
      a: `await probe("a");`,
      read: `await probe("read"); try { return await sql('select text from "Note"'); } catch { return "swallowed"; }`,
    }),
    workflow("pair", { main: `await probe("pair", input.n);` }, { maxConcurrentExecutions: 2 }),
  ],
};

describe("a workflow run that meets a fault", () => {
  const app = serveWorkflows(PARTS);
  const { probe } = app;
  const replica = () =>
    startRuntime({
      ...RUNTIME,
      databaseUrl: app.database.url,
      secret: SECRET,
      port: 0,
      log: (line) => app.log.push(line),
    });

  /** Nobody can reach the app's database while `meanwhile` runs. */
  async function outage(meanwhile) {
    const { name } = app.database;
    const connections = `FROM pg_stat_activity WHERE datname = '${name}'`;
    await sql(serverUrl(), `ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
    try {
      await until(
        async () =>
          (await sql(serverUrl(), `SELECT pg_terminate_backend(pid) ${connections}`)).length === 0,
      );
      await meanwhile();
    } finally {
      await sql(serverUrl(), `ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
    }
  }
  const aMoment = () => new Promise((resolve) => setTimeout(resolve, 700));

  it("keeps the result of a step that ended while the database was away", async () => {
    const held = probe.hold("a");
    const id = await app.begin("plain");
    await until(() => held.length === 1);
    await outage(() => {
      held[0].answer("kept");
      return aMoment();
    });
    assert.deepEqual((await app.ends(id)).output, ["kept", null]);
    assert.deepEqual(probe.names, ["a", "b"]);
  });

  it("runs a step that lost the database again, unseen by its catch and without a retry", async () => {
    const held = probe.hold("read");
    const id = await app.begin("reads");
    await until(() => held.length === 1);
    await outage(() => {
      probe.reply("read");
      held[0].answer();
      return aMoment();
    });
    const run = await app.ends(id);
    assert.deepEqual([run.output, run.retries], [[], 0]);
    assert.equal(probe.dataOf("a").length, 1);
  });

  it("goes on elsewhere when its replica shuts down", async () => {
    const held = probe.hold("b");
    const id = await app.begin("plain");
    await until(() => held.length === 1);
    probe.reply("b", "elsewhere");
    await app.runtime.close();
    await app.start(undefined, RUNTIME);
    assert.deepEqual((await app.ends(id)).output, [null, "elsewhere"]);
    assert.deepEqual(probe.names, ["a", "b", "b"]);
  });

  it("fails in the end when it is interrupted again and again, and can be resumed", async () => {
    const held = probe.hold("a");
    const id = await app.begin("plain");
    await until(() => held.length === 1);
    await app.database.query("UPDATE _selvage.workflow_runs SET interruptions = 49 WHERE id = $1", [
      id,
    ]);
    probe.reset();
    await app.runtime.close();
    await app.start(undefined, RUNTIME);
    assert.equal((await app.ends(id, "FAILED")).error.code, "WORKFLOW_INTERRUPTED");
    await app.resumed(id);
  });

  it("keeps to its limit across replicas", async () => {
    const second = await replica();
    try {
      const held = probe.hold("pair");
      const ids = [];
      for (let n = 0; n < 6; n++) ids.push(await app.begin("pair", { n }));
      for (let n = 0; n < 6; n++) {
        await until(() => held.length >= Math.min(n + 2, 6));
        assert.equal(
          (await app.workflows.runs({ workflow: "pair", status: "PENDING" })).length,
          Math.max(4 - n, 0),
        );
        held.find(({ data }) => data === n).answer();
        await app.ends(ids[n]);
      }
      assert.deepEqual(probe.dataOf("pair").slice(2), [2, 3, 4, 5]);
    } finally {
      await second.close();
    }
  });
});

describe("a workflow run across a deploy", () => {
  const version = (label, last = `return "${label}";`) =>
    workflow("order", {
      main: `const first = step("first"); if (input.wait) wait("go"); return [first, step("last", { label: "${label}" })];`,
      first: `await probe("first"); return "${label}";`,
      last,
    });
  const app = serveWorkflows({ ...PARTS, workflows: [version("old")] });
  const waiting = async (machineUser?) =>
    (await app.reaches(await app.begin("order", { wait: true }, machineUser), "WAITING")).id;

  it("keeps the code that it started with, even when the workflow is removed", async () => {
    const [changed, removed] = [await waiting(), await waiting()];
    await app.redeploy({ ...PARTS, workflows: [version("new")] });
    await app.workflows.resolve(changed, "go");
    assert.deepEqual((await app.ends(changed)).output, ["old", "old"]);
    assert.deepEqual(await app.outputOf("order"), ["new", "new"]);
    await app.redeploy({ ...PARTS, workflows: [] });
    await assert.rejects(app.begin("order"), /no workflow "order"/);
    await app.runtime.close();
    await app.start(undefined, RUNTIME);
    await app.workflows.resolve(removed, "go");
    assert.deepEqual((await app.ends(removed)).output, ["old", "old"]);
  });

  it("takes up mended code when it is resumed, and keeps its finished steps", async () => {
    await app.redeploy({ ...PARTS, workflows: [version("broken", "return input.missing.name;")] });
    const failed = await app.failureOf("order");
    await app.redeploy({ ...PARTS, workflows: [version("mended")] });
    const run = await app.resumed(failed.id);
    assert.deepEqual([run.output, run.revision], [["broken", "mended"], failed.revision + 1]);
    assert.deepEqual(app.probe.names, ["first"]);
  });

  it("loses its rights with its machine user", async () => {
    const id = await waiting("robot");
    await app.redeploy({ ...PARTS, auth: { name: "staff" }, workflows: [version("mended")] });
    await app.workflows.resolve(id, "go");
    assert.match((await app.ends(id, "FAILED")).error.message, /machine user .* has been removed/);
  });
});
