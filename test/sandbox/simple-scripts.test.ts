import assert from "node:assert/strict";
import { Decimal } from "decimal.js";
import fc from "fast-check";
import { describe, it } from "mocha";
import { simpleScript } from "../../sandbox/js/simple-script.js";
import { fieldIn, IMPORT_DB, load } from "../sdk/support.js";
import { ada, anonymous, useSandbox } from "./support.js";

const VALUES = [
  ...[null, true, false, 0, -0, 3, -2.5, 1e21, 2 ** 53, new Decimal("0.10000000000000000001")],
  ...["", "3", " Aß\u180e\ufeff", "\u00a0ab\n", "a", "😀", "\uffff", "x".repeat(5000)],
  ...[[], ["a", 3, null], {}, { length: 2, then: 1, trim: "a", a: { a: "a" } }],
];
const OPERATORS = "+ - * / < <= > >= === !== == != && || ??".split(" ");
const LEAVES = [
  ...["value", "data.a", "data.b", "user.attributes.role", "user.attributeList"],
  ...["null", "undefined", "true", "0", "2", "0.1", '""', '"a"', '["a", 3]'],
];
const ENDINGS = [
  ...[".length", "?.length", ".a", "?.a.a", ".constructor", ".trim()", "?.trim()"],
  ...[".toUpperCase()", ".toLowerCase()"],
];

const { expression } = fc.letrec((tie) => {
  const inner = tie("expression");
  const of = (...parts) =>
    fc
      .tuple(...parts.map((part) => (Array.isArray(part) ? fc.constantFrom(...part) : part)))
      .map((texts) => `(${texts.join("")})`);
  return {
    expression: fc.oneof(
      { maxDepth: 2 },
      of(LEAVES),
      { weight: 4, arbitrary: of(inner, OPERATORS, inner) },
      { weight: 2, arbitrary: of(inner, ENDINGS) },
      of(inner, [".includes", "?.startsWith", ".endsWith"], inner),
      of(["!", "-"], inner),
      of(inner, ["?"], inner, [":"], inner),
      of(["`a${"], inner, ["}b`"]),
    ),
  };
});

describe("a hook or a validator that is one short expression", () => {
  const { sandbox, bundle } = useSandbox({ timeoutMs: 60_000 });

  /** The bundles' texts of each function as a hook and as a validator. */
  async function bundlesOf(functions: string[]) {
    const fields = functions.map(
      (one, at) =>
        `h${at}: db.string().hooks({ create: ${one} }), v${at}: db.string().validate(${one})`,
    );
    const source = `${IMPORT_DB} const limit = { most: 3 };
      export const item = db.type("Item", { ${fields.join(", ")} });`;
    const { manifest } = await load({ "db/item.ts": source });
    return functions.map((_, at) =>
      [
        fieldIn(manifest, "Item", `h${at}`).hooks.create,
        fieldIn(manifest, "Item", `v${at}`).validate[0].script,
      ].map((script) => [script.bundle, manifest.bundles[script.bundle]]),
    );
  }

  it("needs no thread, and anything more is left to the engine", async () => {
    const simple = [
      ["({ value }) => value.trim().length >= 2", true],
      ["({ data, user }) => `${data.a ?? user.type}-${data.b?.length}`", "user-1"],
      ['({ value }) => (["a", "b"].includes(value) ? null : -1)', -1],
    ];
    const more = [
      "({ value }) => /a+/.test(value)",
      "({ value }) => value.length < limit.most",
      "({ value }) => { console.log(value); return value; }",
      "({ data }) => (data.a = 1)",
      "({ data }) => data.constructor",
      "({ value }) => value.repeat(2)",
    ];
    const [[[, now]], ...rest] = await bundlesOf([
      "() => new Date()",
      ...simple.map(([one]) => one),
      ...more,
    ]);
    const earliest = new Date().toISOString();
    const time = await bundle(now);
    assert.ok(earliest <= time && time <= new Date().toISOString(), time);
    for (const [one, result] of simple) {
      const [[, hook], [, validator]] = rest.shift();
      const input = { value: " ab ", data: { a: null, b: [1] } };
      assert.equal(await bundle(hook, input), result, one);
      assert.equal(await bundle(validator, input), !result, one);
    }
    assert.equal(sandbox.load.scripts.threads, 0);
    for (const [hash, text] of rest.flat()) assert.equal(simpleScript(hash, text), undefined, text);
  });

  it("gives the engine's result or failure, whatever the expression and its values", async () => {
    const { FUZZ_SEED = "1" } = process.env;
    const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: +FUZZ_SEED, numRuns });
    const functions = sample(expression, 200).map((body) => `({ value, data, user }) => ${body}`);
    const value = fc.constantFrom(...VALUES);
    const cases = sample(fc.tuple(value, value, value, fc.constantFrom(ada, anonymous)), 4000);
    const outcome = (text, [value, a, b, user]) =>
      bundle(text, { value, data: { a, b } }, user).catch(({ message }) => ({ message }));
    let answered = 0;
    for (const [hash, text] of (await bundlesOf(functions)).flat()) {
      const some = cases.splice(0, 10);
      // A bundle that starts otherwise is not recognised.
      const [ours, engine] = await Promise.all(
        [text, ` ${text}`].map((form) => Promise.all(some.map((one) => outcome(form, one)))),
      );
      assert.deepEqual(ours, engine, text);
      const script = simpleScript(hash, text);
      const inputs = some.map(([value, a, b, user]) => ({ value, data: { a, b }, user }));
      answered += inputs.filter((one) => script?.(one) !== undefined).length;
    }
    assert.ok(answered > 500, `Only ${answered} were worked out without the engine.`);
  });
});
