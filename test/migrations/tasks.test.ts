import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { SelvageError } from "../../model/errors.js";
import { Sandbox, type SandboxLimits } from "../../sandbox/index.js";

function run(body: string, limits: Partial<SandboxLimits> = {}, heard: unknown[] = []) {
  return new Sandbox(limits).runTask({
    source: `async (host) => { ${body} }`,
    signal: new AbortController().signal,
    host(request) {
      heard.push(request);
      return request === "bad"
        ? Promise.reject(new SelvageError("NO", "refused"))
        : Promise.resolve([request]);
    },
  });
}

describe("a script that calls the host", () => {
  it("gets answers and refusals in order", async () => {
    const result = await run(
      `return Promise.all([host(1), host("bad").catch((error) => error.message), host({ a: 2 })])`,
    );
    assert.deepEqual(result, [[1], "refused", [{ a: 2 }]]);
  });

  it("has even the calls that it forgot to wait for answered", async () => {
    const heard: unknown[] = [];
    await run("host(1).then(() => host(2));", {}, heard);
    assert.deepEqual(heard, [1, 2]);
  });

  it("may move far more data than its memory holds", async () => {
    const body = `const text = "x".repeat(200000); for (let n = 0; n < 150; n++) await host(text); return "done"`;
    assert.equal(await run(body, { memoryBytes: 16 * 1024 * 1024, timeoutMs: 30_000 }), "done");
  });

  const runaways = [
    ["loops for ever", "await host(1); for (;;);", "SCRIPT_TIMEOUT", 300],
    ["chains promises for ever", "for (;;) await 0;", "SCRIPT_TIMEOUT", 300],
    [
      "eats memory",
      "await host(1); const all = []; for (;;) all.push(new ArrayBuffer(1e6));",
      "SCRIPT_MEMORY",
      30_000,
    ],
    ["waits for nothing", "await new Promise(() => {});", "SCRIPT_FAILED", 30_000],
  ] as const;
  for (const [what, body, code, timeoutMs] of runaways) {
    it(`is stopped when it ${what}`, () => assert.rejects(run(body, { timeoutMs }), { code }));
  }
});
