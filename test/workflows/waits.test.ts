import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { machineUserId } from "../../model/derived-ids.js";
import { ANONYMOUS } from "../../runtime/auth/caller.js";
import { startWorkflow, workflowHost } from "../../runtime/workflows/index.js";
import { ALL_OPERATIONS, ALLOW, type, until, uuid } from "../runtime/support.js";
import { retrying, script, serveWorkflows, stepsOf, workflow } from "./support.js";

function resolver(name: string, body: string) {
  const input = [{ name: "id", type: "string" }];
  const definition = { kind: "function", script: script(body) };
  return {
    namespace: "shop",
    name,
    operation: "mutation",
    input,
    output: { type: "string" },
    body: definition,
  };
}

const LOGGED_IN = [
  {
    conditions: [{ left: { user: "_loggedIn" }, operator: "=", right: { value: true } }],
    permit: "allow",
  },
];

describe("workflows among the app's other logic", () => {
  const app = serveWorkflows({
    types: [type("Note", { text: "string" })],
    guarded: { Note: { record: { create: LOGGED_IN, read: ALLOW }, gql: ALL_OPERATIONS } },
    auth: { name: "staff", machineUsers: [{ name: "clerk" }, { name: "robot" }] },
    resolvers: [
      resolver(
        "approve",
        `await resolve(input.id, "approval", async (asked) => { await probe("deciding"); return asked.amount < 100; }); return "done";`,
      ),
      resolver("startOwn", `return triggerWorkflow("who");`),
      resolver("startAs", `return triggerWorkflow("who", {}, { authInvoker: input.id });`),
      resolver(
        "startAsObject",
        `return triggerWorkflow("who", {}, { authInvoker: { namespace: "staff", machineUserName: "robot" } });`,
      ),
      resolver("stray", `return step("main");`),
    ],
    workflows: [
      workflow("approval", {
        main: `await probe("main", executionId); step("notify"); return { approved: step("ask", input) };`,
        notify: `await probe("notify");`,
        ask: `try { return wait("approval", input); } catch { await probe("caught"); } finally { await probe("finally"); }`,
      }),
      workflow("twice", {
        main: `return [wait("approval", { amount: 1 }), wait("approval", { amount: 500 })];`,
      }),
      workflow("single", { main: `return wait("go");` }, { maxConcurrentExecutions: 1 }),
      workflow("who", {
        main: `await sql('insert into "Note" (text) values ($1)', "hello"); return invoker.id;`,
      }),
      workflow("child", { main: "return input;" }),
      workflow(
        "parent",
        {
          main: `const ids = [await triggerWorkflow("child", { n: 1 }), await triggerWorkflow("child", { n: 1 })];
          await resolve(input.id, "go", () => "from parent");
          await probe("started", ids); await failIfTold("parent");`,
        },
        retrying(1),
      ),
      workflow("chain", { main: `await triggerWorkflow("chain");` }),
      workflow("keyless", { main: `wait("a\\u0000b");` }),
    ],
  });
  const { probe } = app;
  const approve = (id) => app.client().send(`mutation { approve(id: "${id}") }`);
  const invocation = () => ({
    revision: app.opened.revision,
    caller: ANONYMOUS,
    depth: 0,
    origin: "",
  });

  it("waits past any catch, and goes on with what a resolver makes of the payload", async () => {
    const waiting = await app.reaches(await app.begin("approval", { amount: 5 }), "WAITING");
    assert.deepEqual(stepsOf(waiting), [
      "main WAITING",
      "0 notify SUCCESS",
      "1 ask WAITING",
      "1.0 approval WAITING",
    ]);
    assert.deepEqual(probe.calls, [
      { name: "main", data: waiting.id },
      { name: "notify", data: undefined },
    ]);
    assert.deepEqual((await approve(waiting.id)).data, { approve: "done" });
    assert.deepEqual((await app.ends(waiting.id)).output, { approved: true });
    assert.deepEqual(probe.names, ["main", "notify", "deciding", "main", "finally"]);
    assert.match((await approve(waiting.id)).errors[0].message, /has already been resolved/);
  });

  it("takes a resolve that comes before the wait is stored", async () => {
    const notifying = probe.hold("notify");
    const id = await app.begin("approval", { amount: 5 });
    await until(() => notifying.length === 1);
    const resolving = app.workflows.resolve(id, "approval", "early");
    assert.equal((await app.workflows.run(id)).status, "RUNNING");
    notifying[0].answer();
    await resolving;
    assert.deepEqual((await app.ends(id)).output, { approved: "early" });
  });

  it("lets one of many simultaneous resolves win", async () => {
    const { id } = await app.reaches(await app.begin("single"), "WAITING");
    const tries = await Promise.allSettled(
      [0, 1, 2, 3, 4].map((n) => app.workflows.resolve(id, "go", n)),
    );
    const winners = tries.flatMap(({ status }, n) => (status === "fulfilled" ? [n] : []));
    assert.deepEqual(winners, [(await app.ends(id)).output]);
  });

  it("does not give a slow answer to the next wait of the same key", async () => {
    const { id } = await app.reaches(await app.begin("twice"), "WAITING");
    const deciding = probe.hold("deciding");
    const slow = approve(id);
    await until(() => deciding.length === 1);
    await app.workflows.resolve(id, "approval", "first");
    await app.reaches(id, "WAITING");
    deciding[0].answer();
    assert.match((await slow).errors[0].message, /has already been resolved/);
    probe.reset();
    await approve(id);
    assert.deepEqual((await app.ends(id)).output, ["first", false]);
  });

  it("holds no slot while it waits", async () => {
    const ids = [await app.begin("single"), await app.begin("single")];
    for (const id of ids) await app.reaches(id, "WAITING");
    const jobs = "SELECT FROM _selvage_jobs._private_jobs";
    await until(async () => (await app.database.query(jobs)).length === 0);
  });

  it("refuses a resolve that fits no wait", async () => {
    const { id } = await app.reaches(await app.begin("single"), "WAITING");
    await assert.rejects(
      app.workflows.resolve(id, "og"),
      /not waiting at "og": it is WAITING at another/,
    );
    await assert.rejects(app.workflows.resolve(uuid(1), "go"), { code: "NOT_FOUND" });
    await assert.rejects(app.workflows.resolve("'", "go"), { code: "NOT_FOUND" });
    await assert.rejects(app.workflows.resume(id), /is WAITING/);
    assert.match((await app.failureOf("keyless")).error.message, /key must be 1 to 200/);
  });

  it("acts as its invoker, else as its starter", async () => {
    const clerk = await app.as("clerk");
    const actor = async (field) =>
      (await app.ends(await clerk.value(`mutation { ${field} }`))).output;
    assert.equal(await actor("startOwn"), machineUserId("staff", "clerk"));
    assert.equal(await actor('startAs(id: "robot")'), machineUserId("staff", "robot"));
    assert.equal(await actor("startAsObject"), machineUserId("staff", "robot"));
    assert.match(
      (await clerk.send('mutation { startAs(id: "ghost") }')).errors[0].message,
      /"ghost" is not a machine user/,
    );
  });

  it("has no more rights than an anonymous starter, to whom its failure does not come", async () => {
    const run = await app.ends(await app.client().value("mutation { startOwn }"), "FAILED");
    assert.match(run.error.message, /permission denied/);
    assert.equal(run.userId, null);
  });

  it("starts and resolves nothing a second time when a job is replayed", async () => {
    const { id } = await app.reaches(await app.begin("single"), "WAITING");
    probe.reply("parent", "busy");
    await app.outputOf("parent", { id });
    const [first, second] = probe.dataOf("started");
    assert.deepEqual(second, first);
    const children = await app.workflows.runs({ workflow: "child" });
    assert.deepEqual(children.map((run) => run.id).reverse(), first);
    assert.equal((await app.ends(id)).output, "from parent");
  });

  it("starts one run for one id, however often it is asked", async () => {
    const start = (id) => startWorkflow(invocation(), "single", {}, { id });
    const ids = await Promise.all(["same", "same", "same", "other"].map(start));
    assert.equal(new Set(ids.slice(0, 3)).size, 1);
    assert.notEqual(ids[3], ids[0]);
  });

  it("ends a chain of workflows that start one another", async () => {
    await app.begin("chain");
    const failed = () => app.workflows.runs({ workflow: "chain", status: "FAILED" });
    await until(async () => (await failed()).length === 1);
    assert.match((await failed())[0].error.message, /more than 10 calls or events/);
    assert.equal((await app.workflows.runs({ workflow: "chain" })).length, 11);
  });

  it("refuses a job or a wait outside a workflow", async () => {
    assert.match(
      (await app.client().send("mutation { stray }")).errors[0].message,
      /only from a job of a running workflow/,
    );
    await assert.rejects(workflowHost(invocation()).wait("go", null), /only from a job/);
  });
});
