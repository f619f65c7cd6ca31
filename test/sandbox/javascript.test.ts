import assert from "node:assert/strict";
import { Decimal } from "decimal.js";
import fc from "fast-check";
import { describe, it } from "mocha";
import type { ScriptLog } from "../../sandbox/index.js";
import { ada, anonymous, bob, failure, nested, useSandbox } from "./support.js";

describe("JavaScript scripts", () => {
  const { sandbox, js, bundle } = useSandbox({ timeoutMs: 120_000 });
  const NIL = "00000000-0000-0000-0000-000000000000";

  describe("inputs", () => {
    it("gives an expression _value and _data, and takes its completion value", async () => {
      const input = { value: 3, data: { price: 5 } };
      assert.equal(await js("if (_value) { _value * _data.price } else { 0 }", input), 15);
      assert.equal(await js("_value === null", { value: undefined }), true);
    });

    it("runs an expression in sloppy mode, any number of times", async () => {
      for (let run = 0; run < 2; run++) {
        assert.equal(await js("const a = 2; class B {}; undeclared = a + 1"), 3);
      }
    });

    it("shows an expression the user with a list of attributes, or an empty object", async () => {
      assert.deepEqual(await js("user"), {
        id: ada.id,
        type: "user",
        workspace_id: ada.workspaceId,
        attributes: ada.attributeList,
        tenant_id: "",
      });
      assert.deepEqual(await js("user", {}, anonymous), {});
    });

    it("calls a bundle's function with the value, the record and the user", async () => {
      const input = { value: "x", data: { a: [1] } };
      assert.deepEqual(await bundle("(given) => given", input), { ...input, user: ada });
      assert.deepEqual(await bundle("({ user }) => user", {}, anonymous), {
        ...anonymous,
        id: NIL,
        workspaceId: NIL,
      });
    });

    it("carries any JSON in and out unchanged", async () => {
      const awkward: unknown = JSON.parse(
        String.raw`{"__proto__":{"a":1},"constructor":"\u0000\ud800","\ufeff":"😀\u2028","then":1}`,
      );
      await fc.assert(
        fc.asyncProperty(fc.jsonValue({ stringUnit: "binary" }), async (json) => {
          const value: unknown = JSON.parse(JSON.stringify(json));
          assert.deepEqual(await js("_value", { value }), value);
        }),
        { seed: 1, numRuns: 200, examples: [[awkward as fc.JsonValue]] },
      );
    });

    it("keeps the digits of a long number that a script passes on or prints", async () => {
      const digits = "12345678901234567890.1234567891";
      const input = {
        value: new Decimal(digits),
        data: { all: [new Decimal("9007199254740993")] },
      };
      assert.deepEqual(await bundle("({ value, data }) => [value ?? 0, data]", input), [
        input.value,
        input.data,
      ]);
      assert.deepEqual(await js("[String(_value), _value > 1]", input), [digits, true]);
    });

    it("refuses an input that is too large or too deep", async () => {
      const cycle: unknown[] = [];
      cycle.push(cycle);
      await assert.rejects(js("1", { value: "x".repeat(9e6) }), failure(/input is larger/));
      await assert.rejects(js("1", { value: nested(100_000) }), failure(/input is nested/));
      await assert.rejects(js("1", { value: cycle }), failure(/input is nested/));
      assert.deepEqual(await js("_value", { value: nested(100) }), nested(100));
      assert.equal(await js("_value.length", { value: "x".repeat(8e6) }), 8e6);
    });
  });

  describe("results", () => {
    it("returns dates as ISO text, undefined as null and big integers exactly", async () => {
      assert.equal(await js("undefined"), null);
      assert.deepEqual(
        await js("[new Date(0), { a: undefined }, 5n, 2n ** 64n, { toJSON: () => 1 }]"),
        ["1970-01-01T00:00:00.000Z", { a: null }, 5, new Decimal("18446744073709551616"), 1],
      );
    });

    for (const [source, message] of [
      ["0 / 0", /result is NaN/],
      ["({ lines: [1, -1 / 0] })", /holds -Infinity at \["lines",1\]/],
      ["(async () => 1)()", /is a promise/],
      ["() => 1", /is a function/],
      ["[Symbol()]", /holds a symbol/],
      ["a = {}; a.self = a", /holds a cycle/],
      ["new Date('soon')", /is an invalid Date/],
      ["new Map()", /type Map/],
      ["'x'.repeat(9e6)", /result is larger/],
      ["a = 'x'.repeat(1e4); for (i = 0; i < 40; i++) a = [a, a]", /result is larger/],
      ["a = []; for (i = 0; i < 1e5; i++) a = [a]", /result is nested/],
      ["throw new RangeError('too low')", /^RangeError: too low$/],
      ["throw { reason: 'no' }", /^\{"reason":"no"\}$/],
      ["throw 'x'.repeat(1e7)", /^x{2000}$/],
      ["({ get a() { throw new Error('late') } })", /^Error: late$/],
      ["1 +", /^SyntaxError/],
    ] as const) {
      it(`says what is wrong with ${source}`, () => assert.rejects(js(source), failure(message)));
    }

    it("returns the result of a script that replaced the built-ins", async () => {
      const source = "JSON.stringify = Object.keys = Array.isArray = String = null; ({ a: [1] })";
      assert.deepEqual(await js(source), { a: [1] });
    });

    it("reports a bundle that is missing or fails as it loads", async () => {
      const run = sandbox
        .session({}, ada)
        .runField({ bundle: "constructor" }, { value: 1, data: {} });
      await assert.rejects(run, failure(/no bundle/));
      await assert.rejects(bundle("throw new Error('at load')"), failure(/at load/));
    });
  });

  describe("isolation", () => {
    it("offers nothing of the host", async () => {
      const names = [
        "process",
        "require",
        "module",
        "fetch",
        "setTimeout",
        "WebAssembly",
        "std",
        "os",
      ];
      const source = "_value.filter((name) => name in console.log.constructor('return this')())";
      assert.deepEqual(await js(source, { value: [...names, "Math"] }), ["Math"]);
      await assert.rejects(js("import fs from 'node:fs'"), failure(/SyntaxError/));
      await assert.rejects(js("import('node:fs')"), failure(/is a promise/));
    });

    it("leaves no global, prototype change or pending job for the next run", async () => {
      await js(`
        var a = user.id; globalThis.b = 1; Object.prototype.c = 1; Array.prototype.map = null;
        Promise.resolve().then(() => { globalThis.d = 1 }); delete globalThis.console; 0`);
      const source = "[typeof a, typeof b, typeof {}.c, typeof d, typeof [].map, typeof console]";
      const expected = [...Array<string>(4).fill("undefined"), "function", "object"];
      assert.deepEqual(await js(source, {}, bob), expected);
      assert.deepEqual(await bundle(`() => ${source}`, {}, bob), expected);
    });

    it("starts a bundle's variables afresh for every run", async () => {
      const counting = (name: string) =>
        `const seen = Array(20000).fill("${name}"); ({ user }) => [seen.push(user.id), seen[0]]`;
      for (const user of [ada, bob, ada, anonymous]) {
        for (const name of ["a", "b"]) {
          assert.deepEqual(await bundle(counting(name), {}, user), [20001, name]);
        }
      }
    });

    it("never repeats random numbers or the time, even those a bundle takes as it loads", async () => {
      for (const source of [
        "() => Math.random()",
        "const seed = Math.random(); () => seed",
        "const at = new Date(); () => at",
      ]) {
        const first = await bundle(source);
        await new Promise((resolve) => setTimeout(resolve, 5));
        assert.notEqual(await bundle(source), first);
      }
    });

    it("gives each of many concurrent requests its own answer", async () => {
      const values = Array.from({ length: 500 }, (_, index) => index);
      const runs = values.map((value) =>
        bundle(`({ value }) => value + ${value % 7} * 0`, { value }, value % 2 ? ada : bob),
      );
      assert.deepEqual(await Promise.all(runs), values);
    });
  });

  describe("console", () => {
    async function logsOf(source: string) {
      const logs: ScriptLog[] = [];
      const session = sandbox.session({}, ada, { onLog: (log) => logs.push(log) });
      await session.runField({ js: source }, { value: null, data: {} }).catch(() => null);
      return logs;
    }

    it("hands lines to the caller, also from a script that then fails", async () => {
      assert.deepEqual(await logsOf("console.log('a', 1, { b: [] }); console.error(null); x.y"), [
        { level: "info", message: 'a 1 {"b":[]}' },
        { level: "error", message: "null" },
      ]);
      assert.equal(await js("console.warn('unheard'); 1"), 1);
    });

    it("bounds the number and the length of lines", async () => {
      const logs = await logsOf("for (let i = 0; i < 1e4; i++) console.log('x'.repeat(3000))");
      assert.equal(logs.length, 101);
      assert.equal(logs[0]?.message.length, 2000);
      assert.match(logs[100]?.message ?? "", /dropped/);
    });
  });
});
