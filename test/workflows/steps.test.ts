import assert from "node:assert/strict";
import { Decimal } from "decimal.js";
import { describe, it } from "mocha";
import { readExecutions } from "../../catalog/executions.js";
import { withConnection } from "../../catalog/connection.js";
import { setSecret } from "../../catalog/secrets.js";
import { backoffMs } from "../../runtime/workflows/task.js";
import { SECRET, until } from "../runtime/support.js";
import { retrying, serveWorkflows, stepsOf, workflow } from "./support.js";

const LEAVES = Object.fromEntries(
  ["a", "b", "c", "alarm"].map((name) => [name, `return failIfTold("${name}");`]),
);
const withLeaves = (name, main, rest = {}) => workflow(name, { main, ...LEAVES }, rest);

describe("a workflow's steps", () => {
  const app = serveWorkflows({
    workflows: [
      workflow("nested", {
        main: `await probe("main"); const sum = step("add", input); return { sum, twice: step("add", { a: sum, b: sum }) };`,
        add: `await probe("add"); console.log("adding", input.a); return step("echo", { n: input.a + input.b }).n;`,
        echo: "return input;",
      }),
      workflow("echo", { main: `return step("echo", input);`, echo: "return input;" }),
      workflow(
        "json",
        {
          main: `const look = () => [typeof step("nothing"), step("none"), typeof step("date").at, step("echo"), step("echo", null)];
          const seen = look(); await failIfTold("a"); return seen;`,
          nothing: "",
          none: "return null;",
          date: "return { at: new Date(0), gone: undefined };",
          echo: "return input;",
        },
        retrying(1),
      ),
      workflow("deep", { main: `return step("main", { level: (input.level ?? 0) + 1 });` }),
      workflow("stray", { main: `try { step("mian"); } catch {}` }),
      workflow("leak", {
        main: `throw new Error("bad key " + await tailor.secretmanager.getSecret("keys", "bank"));`,
      }),
      withLeaves("plain", `return [step("a"), step("b"), step("c")];`),
      withLeaves("retried", `return [step("a"), step("b")];`, retrying(2)),
      withLeaves(
        "slow",
        `return step("a");`,
        retrying(2, { initialBackoffMs: 3_600_000, maxBackoffMs: 7_200_000 }),
      ),
      withLeaves(
        "catches",
        `let seen; try { seen = step("a"); } catch (error) { seen = error.message; } return [seen, step("b")];`,
        retrying(1),
      ),
      withLeaves(
        "wraps",
        `try { return step("a"); } catch (error) { throw new Error("no luck: " + error.message); }`,
      ),
      withLeaves(
        "rethrows",
        `try { step("a"); } catch (error) { step("alarm"); throw error; } return step("b");`,
        retrying(2),
      ),
      withLeaves(
        "undoes",
        `try { step("a"); } catch { step("alarm"); throw new Error("undone"); }`,
        retrying(1),
      ),
      withLeaves(
        "all",
        `return Promise.all(["a", "b", "c"].map(async (name) => step(name)));`,
        retrying(1),
      ),
      withLeaves(
        "fickle",
        `const [name, n] = await probe("choose"); try { step(name, { n }); } catch {} step("c");`,
        retrying(3),
      ),
      withLeaves("reorders", `step("a", await probe("choose")); step("b");`, retrying(1)),
    ],
  });
  const { probe } = app;

  it("gives each job's result to its caller, and runs each body once", async () => {
    const run = await app.ends(await app.begin("nested", { a: 1, b: 2 }));
    assert.deepEqual(run.output, { sum: 3, twice: 6 });
    assert.deepEqual(probe.names, ["main", "add", "add"]);
    assert.deepEqual(stepsOf(run), [
      "main SUCCESS",
      "0 add SUCCESS",
      "0.0 echo SUCCESS",
      "1 add SUCCESS",
      "1.0 echo SUCCESS",
    ]);
    const logs = () =>
      withConnection(app.database.url, (db) => readExecutions(db, { id: run.id, limit: 50 }));
    await until(async () => (await logs()).length === 5);
    const adds = (await logs()).filter(({ name }) => name === "nested/add");
    assert.deepEqual(
      adds.map(({ output }) => output[0].message),
      ["adding 1", "adding 3"],
    );
  });

  it("keeps any text and every digit", async () => {
    const input = JSON.parse(
      String.raw`{"__proto__": {"a": 1}, "text": "'\"\\ \u0000 \ud800 😀", "\u0000": []}`,
    );
    input.exact = new Decimal("123456789012345678901234567890.5");
    assert.deepEqual(await app.outputOf("echo", input), input);
    assert.equal(await app.outputOf("echo", 0), 0);
    assert.deepEqual(await app.outputOf("echo"), {});
  });

  it("passes values as JSON, the same on a replay", async () => {
    const expected = ["undefined", null, "string", {}, {}];
    assert.deepEqual(await app.outputOf("json"), expected);
    probe.reply("a", "once");
    assert.deepEqual(await app.outputOf("json"), expected);
  });

  it("fails with the error of the job that threw, and resumes from it", async () => {
    probe.reply("b", "out of stock \u0000");
    const run = await app.failureOf("plain");
    assert.deepEqual([run.error.message, run.error.job], ["Error: out of stock \u0000", "b"]);
    assert.deepEqual(stepsOf(run), ["main FAILED", "0 a SUCCESS", "1 b FAILED"]);
    const resumed = await app.resumed(run.id);
    assert.deepEqual([resumed.output, resumed.error], [["a", "b", "c"], null]);
    assert.deepEqual(probe.names, ["a", "b", "b", "c"]);
    await assert.rejects(
      app.workflows.resume(run.id),
      /is SUCCESS, and only a run that has FAILED/,
    );
  });

  it("retries only the failed step, under the same step id", async () => {
    probe.reply("b", "busy", "busy");
    const run = await app.ends(await app.begin("retried"));
    assert.deepEqual([run.retries, run.error], [2, null]);
    assert.deepEqual(probe.names, ["a", "b", "b", "b"]);
    assert.deepEqual([...new Set(probe.dataOf("b"))], [run.jobExecutions[2].id]);
  });

  it("fails when the retries are used up, and has them all again when resumed", async () => {
    probe.reply("b", "1", "2", "3", "4", "5");
    const run = await app.failureOf("retried");
    assert.equal(run.error.message, "Error: 3");
    await app.resumed(run.id);
    assert.deepEqual(probe.names.join(""), "abbbbbb");
  });

  it("waits out the backoff as PENDING_RESUME, showing why", async () => {
    probe.reply("a", "busy");
    const run = await app.reaches(await app.begin("slow"), "PENDING_RESUME");
    const pause = Date.parse(run.retryAt) - Date.parse(run.startedAt);
    assert.ok(pause >= 3_600_000 && pause < 7_200_000, String(pause));
    assert.equal(run.error.message, "Error: busy");
    await app.outputOf("echo");
    assert.deepEqual(probe.names, ["a"]);
  });

  it("multiplies the backoff up to its ceiling", () => {
    const policy = {
      maxRetries: 4,
      initialBackoffMs: 100,
      maxBackoffMs: 1000,
      backoffMultiplier: 3,
    };
    assert.deepEqual(
      [0, 1, 2, 3, 4].map((n) => backoffMs(policy, n)),
      [100, 300, 900, 1000, undefined],
    );
    assert.deepEqual(
      [0, 1, 9].map((n) => backoffMs({ maxRetries: 10 }, n)),
      [1000, 2000, 300_000],
    );
    assert.equal(backoffMs(undefined, 0), undefined);
  });

  it("throws a caught failure again on a replay, without running its step", async () => {
    probe.reply("a", "declined");
    probe.reply("b", "busy");
    assert.deepEqual(await app.outputOf("catches"), ["declined", "b"]);
    assert.deepEqual(probe.names, ["a", "b", "b"]);
  });

  it("tries a last step again when its caller reworded the failure", async () => {
    probe.reply("a", "busy");
    const run = await app.failureOf("wraps");
    assert.deepEqual([run.error.message, run.error.job], ["Error: no luck: busy", "main"]);
    assert.equal((await app.resumed(run.id)).output, "a");
  });

  it("tries a rethrown failure again, and raises its alarm once", async () => {
    probe.reply("a", "busy", "busy");
    assert.equal(await app.outputOf("rethrows"), "b");
    assert.deepEqual(probe.names, ["a", "alarm", "a", "a", "b"]);
  });

  it("does not try a step again once its caller has made up for it", async () => {
    probe.reply("a", "declined");
    assert.equal((await app.failureOf("undoes")).error.message, "Error: undone");
    assert.deepEqual(probe.names, ["a", "alarm"]);
  });

  it("runs the steps of Promise.all one at a time, and retries those that failed", async () => {
    probe.reply("a", "busy");
    probe.reply("b", "busy");
    assert.deepEqual(await app.outputOf("all"), ["a", "b", "c"]);
    assert.deepEqual(probe.names, ["a", "b", "c", "a", "b"]);
  });

  for (const [what, second, message] of [
    ["job", ["b", 1], /call 1 of the job "main" was the job "b", and it was the job "a" before/],
    ["argument", ["a", 2], /call 1 of the job "main" was the job "a" with another argument/],
  ]) {
    it(`fails past any catch and retry when a replay gives another ${what}`, async () => {
      probe.reply("choose", ["a", 1], second, ["a", 1]);
      probe.reply("c", "busy");
      const run = await app.failureOf("fickle");
      assert.equal(run.error.code, "WORKFLOW_DIVERGED");
      assert.match(run.error.message, message);
      await app.resumed(run.id);
      assert.deepEqual(probe.names, ["choose", "a", "c", "choose", "choose", "c"]);
    });
  }

  it("takes an argument with its keys in another order for the same", async () => {
    probe.reply("choose", { x: 1, y: 2 }, { y: 2, x: 1 });
    probe.reply("b", "busy");
    await app.outputOf("reorders");
    assert.equal(probe.dataOf("a").length, 1);
  });

  it("stops jobs that call one another for ever", async () => {
    const run = await app.failureOf("deep");
    assert.match(run.error.message, /at most 10 deep/);
    assert.equal(run.jobExecutions.length, 11);
  });

  it("names a job or a workflow that does not exist", async () => {
    assert.match(
      (await app.failureOf("stray")).error.message,
      /no job "mian".* Did you mean "main"/,
    );
    await assert.rejects(app.begin("nestd"), /no workflow "nestd"\. Did you mean "nested"/);
  });

  it("stores no secret in an error", async () => {
    const value = "correct-horse-battery";
    await withConnection(app.database.url, (db) =>
      setSecret(db, SECRET, { vault: "keys", key: "bank", value }),
    );
    const run = await app.failureOf("leak");
    assert.match(run.error.message, /^Error: bad key ./);
    assert.doesNotMatch(JSON.stringify(run), /horse/);
  });
});
