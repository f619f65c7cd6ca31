import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { readFunctionLimits, Sandbox, type WorkflowHost } from "../../sandbox/index.js";
import { MEBIBYTE } from "../../sandbox/limits.js";
import { functionRunner, gate } from "./function-support.js";

const WAIT = `await tailor.secretmanager.getSecret("v", "k");`;
const jobs = (triggerJobFunction: WorkflowHost["triggerJobFunction"]) => ({
  workflow: { triggerJobFunction } as WorkflowHost,
});

/** A host that keeps `count` runs waiting until it is told to let go. */
function holder(count = 1) {
  const [reached, release] = [gate(), gate()];
  let arrived = 0;
  const getSecrets = async () => {
    if (++arrived === count) reached.open();
    await release.opened;
    return {};
  };
  return { host: { getSecrets }, reached: reached.opened, release: release.open };
}

describe("a runaway function", () => {
  const run = functionRunner({ requestBusyMs: 300, jobBusyMs: 60_000, memoryBytes: 32 * MEBIBYTE });
  const runaways = [
    ["loops for ever", "for (;;);", "request", "SCRIPT_TIMEOUT"],
    ["chains promises for ever", "for (;;) await 0;", "request", "SCRIPT_TIMEOUT"],
    ["is stuck in a built-in", "Array(2 ** 32 - 1).join('')", "request", "SCRIPT_TIMEOUT"],
    ["calls itself for ever", "(function f() { f(); })()", "job", "SCRIPT_FAILED"],
    [
      "eats memory",
      "const all = []; for (;;) all.push(new ArrayBuffer(1e6));",
      "job",
      "SCRIPT_MEMORY",
    ],
    [
      "eats memory and catches the error",
      "const all = []; try { for (;;) all.push('x'.repeat(1e6)); } catch {} return 1",
      "job",
      "SCRIPT_MEMORY",
    ],
    [
      "eats memory in small bites",
      "await new Promise(setTimeout); let list; for (;;) list = { list };",
      "job",
      "SCRIPT_MEMORY",
    ],
  ] as const;
  for (const [what, body, lane, code] of runaways) {
    it(`fails alone when it ${what}`, async () => {
      const other = run("return 1", { lane: "job" });
      await assert.rejects(run(body, { lane }), { code });
      assert.deepEqual([await other, await run("return 2", { lane: "job" })], [1, 2]);
    });
  }

  it("is stopped at its deadline while it waits", () =>
    assert.rejects(run("await new Promise((done) => setTimeout(done, 1e9))", { timeoutMs: 200 }), {
      code: "SCRIPT_TIMEOUT",
    }));

  it("ends at an abort, past its catch and finally", async () => {
    const [ending, reason, heard] = [new AbortController(), new Error("stop"), [] as string[]];
    const host = jobs((name) => (heard.push(name), ending.abort(reason), Promise.resolve()));
    const body = `const { triggerJobFunction: job } = tailor.workflow; try { job("first") } finally { job("second") }`;
    await assert.rejects(run(body, { host, signal: ending.signal, lane: "job" }), reason);
    assert.deepEqual(heard, ["first"]);
  });

  it("fails when replies that it does not read pile up", () => {
    const rows = [{ text: "x".repeat(MEBIBYTE) }];
    const host = { query: () => Promise.resolve({ rows, command: "SELECT", rowCount: 1 }) };
    const body = `const client = new tailordb.Client({ namespace: "" }); for (let n = 0; n < 40; n++) client.queryObject(""); for (;;);`;
    return assert.rejects(run(body, { host, lane: "job" }), { code: "SCRIPT_MEMORY" });
  });

  it("may move far more data than its memory holds", async () => {
    const host = { getSecrets: (vault: string) => Promise.resolve({ k: vault }) };
    const body = `const text = "x".repeat(400000); for (let n = 0; n < 100; n++) await tailor.secretmanager.getSecret(text, "k"); return "done"`;
    assert.equal(await run(body, { host, lane: "job" }), "done");
  });
});

describe("the threads of functions", () => {
  const run = functionRunner({
    requestThreads: 4,
    jobThreads: 1,
    parked: 3,
    waiting: 4,
    idleMs: 50,
  });

  it("keep a part of a lane free of any one script", async () => {
    const { host, reached, release } = holder(3);
    const held = Array.from({ length: 4 }, () => run(WAIT, { host }));
    await reached;
    assert.equal(await run("return 1"), 1);
    release();
    await Promise.all(held);
  });

  it("answer requests while jobs wait, and bound the queue", async () => {
    const { host, reached, release } = holder();
    const first = run(WAIT, { host, lane: "job" });
    await reached;
    await assert.rejects(run("", { lane: "job", timeoutMs: 20 }), /waited for a thread/);
    const queued = [1, 2, 3, 4].map((args) => run("return args", { args, lane: "job" }));
    await assert.rejects(run("", { lane: "job" }), /4 others wait/);
    assert.equal(await run("return 1"), 1);
    release();
    assert.deepEqual(await Promise.all([first, ...queued]), [undefined, 1, 2, 3, 4]);
  });

  it("let a job wait for another in a full lane, up to a limit", async () => {
    const descend = (args: unknown): Promise<unknown> =>
      run(`return args ? 1 + tailor.workflow.triggerJobFunction("next", args - 1) : 0`, {
        ...{ args, lane: "job", host: jobs((_name, next) => descend(next)) },
      });
    assert.equal(await descend(3), 3);
    await assert.rejects(descend(4), /3 jobs already wait/);
  });

  it("fail their runs when the sandbox closes", async () => {
    const [sandbox, { host, reached }] = [new Sandbox(), holder()];
    const script = { js: `async () => { ${WAIT} }` };
    const held = sandbox.runFunction({
      script,
      bundles: {},
      args: null,
      host,
      timeoutMs: 60_000,
      lane: "job",
    });
    await reached;
    await Promise.all([assert.rejects(held, /was closed/), sandbox.close()]);
  });

  it("take their limits from the environment", () => {
    const env = {
      SELVAGE_FUNCTION_THREADS: "4",
      SELVAGE_FUNCTION_MEMORY_MB: "16",
      SELVAGE_FUNCTION_QUEUE: "",
    };
    assert.deepEqual(readFunctionLimits(env), { requestThreads: 4, memoryBytes: 16 * MEBIBYTE });
    assert.throws(
      () => readFunctionLimits({ SELVAGE_FUNCTION_MEMORY_MB: "8" }),
      /SELVAGE_FUNCTION_MEMORY_MB must be a whole number from 16/,
    );
  });
});
