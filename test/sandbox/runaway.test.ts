import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { describe, it } from "mocha";
import { Sandbox } from "../../sandbox/index.js";
import { ada, bob, failure, useSandbox } from "./support.js";

const OUT_OF_MEMORY = failure(/more than 64 MiB/, "SCRIPT_MEMORY");
const TIMED_OUT = failure(/ran for more than/, "SCRIPT_TIMEOUT");
const HOARD = "a = []; for (;;) a.push('x'.repeat(1e6) + a.length)";
const NO_INPUT = { value: null, data: {} };

const busyFor = (ms: number) => `for (end = Date.now() + ${ms}; Date.now() < end; ); 'done'`;

/** Runs a program that has `run(js)` in a process of its own, and returns what it prints. */
async function inOwnProcess(body: string, env: NodeJS.ProcessEnv = {}): Promise<unknown> {
  const program = `
    import { Sandbox } from ${JSON.stringify(new URL("../../sandbox/index.js", import.meta.url))};
    const session = new Sandbox({ timeoutMs: 30000 }).session({}, ${JSON.stringify(ada)});
    const run = (js) => session.runField({ js }, { value: null, data: {} }).catch((e) => e.code);
    ${body}`;
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ["--input-type=module", "--eval", program],
    { env: { ...process.env, ...env }, timeout: 50_000 },
  );
  return JSON.parse(stdout);
}

describe("a script that exhausts memory or the stack", () => {
  const { js, bundle } = useSandbox({ timeoutMs: 30_000 });

  for (const [source, expected] of [
    [HOARD, OUT_OF_MEMORY],
    ["a = []; for (;;) a.push(new Uint8Array(1e6))", OUT_OF_MEMORY],
    ["for (a = null; ; ) a = { a }", OUT_OF_MEMORY],
    ["new ArrayBuffer(2 ** 31 - 1)", OUT_OF_MEMORY],
    [`try { ${HOARD} } catch { a = null }; 'recovered'`, OUT_OF_MEMORY],
    ["(function again() { again() })()", failure(/stack overflow/)],
    ["a = { toString() { return `${a}` } }; `${a}`", failure(/stack overflow/)],
    ["JSON.parse('['.repeat(1e6))", failure(/stack overflow/)],
    ["a = []; a[0] = a; a.flat(Infinity)", failure(/stack/)],
    ["a = {}; for (i = 0; i < 1e5; i++) a = new Proxy(a, {}); a.b", failure(/stack/)],
  ] as const) {
    it(`fails alone: ${source}`, async () => {
      const before = bundle("({ value }) => value", { value: 1 }, bob);
      const failing = assert.rejects(js(source), expected);
      const behind = bundle("({ value }) => value", { value: 2 }, bob);
      assert.deepEqual(await Promise.all([before, behind, failing]), [1, 2, undefined]);
      assert.equal(await js("typeof a"), "undefined");
    });
  }

  it("fails too when the bundle does it while loading", () =>
    assert.rejects(bundle(`${HOARD}; () => 1`), OUT_OF_MEMORY));

  it("may use most of its memory, and recurse to a fair depth", async () => {
    assert.equal(await js("new Uint8Array(50e6).length"), 50e6);
    assert.equal(await js("(function sum(n) { return n && n + sum(n - 1) })(1000)"), 500_500);
  });

  it("keeps the process under a ceiling, and gives the memory back", async () => {
    const { codes, peak, kept } = (await inOwnProcess(`
      await run("1");
      const start = process.memoryUsage.rss();
      const grown = () => (process.memoryUsage.rss() - start) / 2 ** 20;
      const codes = [];
      for (let i = 0; i < 8; i++) codes.push(await run("for (a = []; ; ) a.push(new Uint8Array(1e6).fill(1))"));
      codes.push(await run("new Uint8Array(55e6).fill(1).length"));
      for (let i = 0; i < 100 && grown() > 45; i++) await new Promise((done) => setTimeout(done, 50));
      // Unlike maxRSS, this does not start from the size of the process that forked this one.
      const status = process.getBuiltinModule("fs").readFileSync("/proc/self/status", "utf8");
      const peak = parseInt(status.split("VmHWM:")[1]) / 1024 - start / 2 ** 20;
      console.log(JSON.stringify({ codes, peak, kept: grown() }));
    `)) as { codes: unknown[]; peak: number; kept: number };
    assert.deepEqual(codes, [...Array<string>(8).fill("SCRIPT_MEMORY"), 55e6]);
    assert.ok(peak < 250, `grew by ${peak} MiB at most`);
    assert.ok(kept <= 45, `kept ${kept} MiB`);
  });
});

describe("a script that runs too long", () => {
  describe("with a short deadline", () => {
    const { js, bundle } = useSandbox({ timeoutMs: 300 });

    for (const source of [
      "String(new Array(1e9))",
      "for (;;) try { for (;;); } catch {}",
      "/^(a+)+$/.test('a'.repeat(60) + '!')",
      "({ get a() { for (;;); } })",
      "throw { toJSON() { for (;;); } }",
    ]) {
      it(`is stopped: ${source}`, async () => {
        await assert.rejects(js(source), TIMED_OUT);
        assert.equal(await js("1 + 1"), 2);
      });
    }

    it("is stopped while its bundle loads", () =>
      assert.rejects(bundle("for (;;); () => 1"), TIMED_OUT));

    it("is not blamed for the time that the host was busy", async () => {
      await js("0");
      const run = js(busyFor(20));
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600);
      assert.equal(await run, "done");
    });
  });

  describe("on a single thread", () => {
    const { sandbox, js } = useSandbox({ timeoutMs: 600, threads: 1 });

    it("does not count the time that others spend waiting", async () => {
      const runaway = assert.rejects(js("for (;;);"), TIMED_OUT);
      const waiting = Array.from({ length: 8 }, () => js(busyFor(100), {}, bob));
      assert.deepEqual(await Promise.all(waiting), Array(8).fill("done"));
      await runaway;
    });

    it("drops the waiting runs of a request that has ended", async () => {
      const runaway = assert.rejects(js("for (;;);"), TIMED_OUT);
      const session = sandbox.session({}, bob);
      const waiting = session.runField({ js: "1" }, NO_INPUT);
      session.end();
      await assert.rejects(waiting, failure(/had ended/));
      await runaway;
    });
  });

  it("does not hold back the results of the runs just before it, nor repeat their output", async () => {
    const sandbox = new Sandbox({ timeoutMs: 50_000 });
    const logged: string[] = [];
    const session = sandbox.session({}, ada, { onLog: ({ message }) => logged.push(message) });
    const run = (js: string) => session.runField({ js }, NO_INPUT);
    // Only a warm engine is quick enough to keep results for one message.
    await Promise.all(Array.from({ length: 300 }, () => run("1")));
    const quick = [run("console.log('once'); 1"), run("2"), run("3")];
    const runaway = assert.rejects(run("for (;;);"), failure(/was closed/));
    try {
      assert.deepEqual(await Promise.all(quick), [1, 2, 3]);
      assert.deepEqual(logged, ["once"]);
    } finally {
      await sandbox.close();
    }
    await runaway;
  });

  const HANG = { js: "while (_value);" };
  for (const [whose, userOf, bystander] of [
    ["one user's", () => ada, HANG],
    ["many users'", (index: number) => ({ ...ada, id: String(index) }), { js: "null" }],
  ] as const) {
    it(`holds up nobody else, however many of ${whose} requests run it`, async () => {
      const sandbox = new Sandbox({ timeoutMs: 50_000, threads: 4 });
      const runaways = Array.from({ length: 100 }, (_, index) => {
        const run = sandbox.session({}, userOf(index)).runField(HANG, { value: true, data: {} });
        return assert.rejects(run, failure(/was closed/));
      });
      try {
        for (let round = 0; round < 10; round++) {
          assert.equal(await sandbox.session({}, bob).runField(bystander, NO_INPUT), null);
          await new Promise((resolve) => setTimeout(resolve, 50));
        }
      } finally {
        await sandbox.close();
      }
      await Promise.all(runaways);
    });
  }

  describe("among other runaways", () => {
    const { js } = useSandbox({ timeoutMs: 500, threads: 3 });

    it("fails by itself, while every ordinary run succeeds", async () => {
      const runs = Array.from({ length: 50 }, async (_, value) => {
        if (value % 10 === 0) await assert.rejects(js(`for (;;) ${value};`), TIMED_OUT);
        else assert.equal(await js("_value", { value }, bob), value);
      });
      await Promise.all(runs);
    });
  });
});

describe("a sandbox", () => {
  it("lets the process exit without being closed, but not before a run ends", async () => {
    const body = `run(${JSON.stringify(busyFor(100))}).then((r) => console.log(JSON.stringify(r)))`;
    assert.equal(await inOwnProcess(body), "done");
  });

  it("runs scripts in UTC wherever the host is", async () => {
    const body = `console.log(JSON.stringify(await run("new Date(2024, 0, 1)")))`;
    assert.equal(await inOwnProcess(body, { TZ: "Asia/Tokyo" }), "2024-01-01T00:00:00.000Z");
  });

  it("starts no thread once it is closed", async () => {
    const sandbox = new Sandbox();
    await sandbox.close();
    const run = sandbox.session({}, ada).runField({ js: "1" }, NO_INPUT);
    await assert.rejects(run, failure(/was closed/));
  });

  it("refuses limits that it could not keep", () => {
    assert.throws(() => new Sandbox({ memoryBytes: 1024 }), /memoryBytes .* at least 16777216/);
    assert.throws(() => new Sandbox({ timeoutMs: NaN }), /timeoutMs/);
  });
});
