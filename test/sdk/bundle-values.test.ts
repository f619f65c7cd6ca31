import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import type { Manifest } from "../../model/manifest.js";
import { appFolder, fieldIn, IMPORT_DB, load, runBundle, withPackages } from "./support.js";

/** Each is a module whose default export is a hook, and what the hook gives for the value "box". */
const CASES: Record<string, [source: string, expected: unknown]> = {
  "an import and an outer constant": [
    `import { shout } from "../lib/text"; const END = "!";
     export default ({ value }) => shout(value) + END;`,
    "BOX!",
  ],
  "a namespace import passed around whole": [
    `import * as text from "../lib/text"; const pick = (all, key) => all[key];
     export default ({ value }) => pick(text, "shout")(value);`,
    "BOX",
  ],
  "JSON, and a TypeScript enum": [
    `import rates from "../lib/rates.json"; enum Size { Small, Large }
     export default () => [rates.vat, Size[Size.Large]];`,
    [0.2, "Large"],
  ],
  "a factory's arguments, with a separate value for each call": [
    `const times = (n) => (text) => text.repeat(n); const [two, three] = [times(2), times(3)];
     export default ({ value }) => [two(value), three(value)];`,
    ["boxbox", "boxboxbox"],
  ],
  "a loop's variable": [
    `const all = []; for (let i = 0; i < 3; i++) all.push(() => i);
     export default () => all.map((get) => get());`,
    [0, 1, 2],
  ],
  "a Map that another module filled": [
    `import { sizes } from "../lib/sizes"; import "../lib/fill";
     export default ({ value }) => sizes.get(value);`,
    7,
  ],
  "an environment variable and a file read at load": [
    `import { readFileSync } from "node:fs"; import path from "path";
     const region = process.env.SELVAGE_TEST_REGION, env = process.env;
     const text = readFileSync(new URL("../lib/note.txt", import.meta.url), "utf8");
     const late = await Promise.resolve(path.basename(__dirname));
     export default () => [region, env.SELVAGE_TEST_REGION, env.SELVAGE_UNSET ?? "unset", text, late];`,
    ["north", "north", "unset", "fragile", "hooks"],
  ],
  "a variable that two closures share, and one that they do not": [
    `function counter() { let n = 0; return { add: () => { n++; }, read: () => n }; }
     const a = counter(), b = counter(); a.add();
     export default () => { a.add(); b.add(); return [a.read(), b.read()]; };`,
    [2, 1],
  ],
  "recursion, cycles and shared objects": [
    `function even(n) { return n === 0 || odd(n - 1); } function odd(n) { return n !== 0 && even(n - 1); }
     const fact = function go(n) { return n ? n * go(n - 1) : 1; };
     const ring: any = { name: "a" }; ring.next = { next: ring }; const alias = ring;
     export default () => [even(10), fact(5), ring.next.next === alias];`,
    [true, 120, true],
  ],
  "classes with private members, statics, accessors and super": [
    `class Shape { static made = 0; #side; constructor(side) { this.#side = side; Shape.made++; }
       get side() { return this.#side; } #twice() { return this.#side * 2; }
       size() { return this.#twice(); } static label() { return this.name; } }
     class Square extends Shape { unit = "cm"; size() { return super.size() + this.unit; }
       static label() { return super.label() + "!"; } }
     class Plain extends Square {} class Refusal extends Error {}
     const made = new Square(3);
     export default () => [made.size(), new Plain(4).side, made instanceof Shape, Shape.made,
       Square.label(), new Refusal("no").message, new Refusal() instanceof Error];`,
    ["6cm", 4, true, 2, "Square!", "no", true],
  ],
  "this, in methods and in arrows": [
    `const tax = { rate: 2, apply(n) { return n * this.rate; }, get half() { return this.rate / 2; },
       later() { return (n) => n + this.rate; } };
     const later = tax.later(), bound = tax.apply.bind({ rate: 5 }, 3);
     export default () => [tax.apply(4), tax?.half, later(1), bound()];`,
    [8, 1, 3, 15],
  ],
  "values that JSON cannot hold": [
    `const key = Symbol("key"); const weak = new WeakMap(); const owner = {}; weak.set(owner, "kept");
     const v = { date: new Date(5), re: /b(o)x/gi, big: 2n ** 70n, set: new Set([1, NaN]), zero: -0,
       bytes: new Uint16Array([1, 500]), holes: [1, , 3], [key]: "hidden", error: new RangeError("far"),
       bare: Object.assign(Object.create(null), { a: 1 }), own: JSON.parse('{"__proto__":1}'),
       text: "\\ud800\\0\\u2028'\\"", frozen: Object.freeze([1]), proxy: new Proxy({}, { get: (_, k) => k }) };
     export default ({ value }) => [v.date.getTime(), v.re.exec(value)[1], String(v.big), v.set.has(NaN),
       Object.is(v.zero, -0), v.bytes[1], 1 in v.holes, v[key], v.error instanceof RangeError, v.error.message,
       "toString" in v.bare, Object.keys(v.own), escape(v.text), Object.isFrozen(v.frozen), v.proxy.any, weak.get(owner)];`,
    [
      ...[5, "o", "1180591620717411303424", true, true, 500, false, "hidden", true, "far", false],
      ...[["__proto__"], "%uD800%00%u2028%27%22", true, "any", "kept"],
    ],
  ],
  "generators, patterns, defaults and shadowed names": [
    `const step = 2, value = "outer", v0 = "mine"; function* count([from] = [0], { to = step * 2 } = {}) {
       for (let n = from; n <= to; n += step) yield n; }
     const tag = (parts, ...rest) => parts.join(rest[0]);
     export default function ({ value: given, missing = value }) {
       const inner = () => { const step = 9; class Local {} return { step, name: Local.name }; };
       return [[...count()], missing, inner(), { step, v0 }, tag\`a\${given}b\`]; }`,
    [[0, 2, 4], "outer", { step: 9, name: "Local" }, { step: 2, v0: "mine" }, "aboxb"],
  ],
  "built-in functions kept in constants, and constructor functions": [
    `const { max } = Math; const { hasOwnProperty } = Object.prototype;
     const has = (...args) => Function.prototype.call.apply(hasOwnProperty, args);
     function Old(n) { this.n = n; } Old.prototype.get = function () { return this.n; };
     function Bare() {} const bare = new Bare();
     export default () => [max(1, 2), has({ a: 1 }, "a"), new Old(3).get(), bare instanceof Bare];`,
    [2, true, 3, true],
  ],
  "a CommonJS package": [
    `import { pluralize } from "inflection"; export default ({ value }) => pluralize(value);`,
    "boxes",
  ],
  "a package that was configured at load": [
    `import Decimal from "decimal.js"; Decimal.set({ precision: 4 }); const one = new Decimal(1);
     export default () => one.div(3).toString();`,
    "0.3333",
  ],
  "a schema that a package built at load": [
    `import { z } from "zod"; const short = z.object({ name: z.string().max(3) });
     export default ({ value }) => [value, "crate"].map((name) => short.safeParse({ name }).success);`,
    [true, false],
  ],
  "the authoring API's own parse": [
    `import { t } from "selvage"; const count = t.int();
     export default (args) => count.parse(args).issues;`,
    [{ message: "Expected an integer: received box" }],
  ],
};

describe("a bundled hook, in a bare context", () => {
  const cases = Object.entries(CASES);
  let manifest: Manifest;

  before(async () => {
    process.env.SELVAGE_TEST_REGION = "north";
    const folder = appFolder({
      ...Object.fromEntries(cases.map(([, [source]], n) => [`hooks/case${n}.ts`, source])),
      "lib/text.ts": "export const shout = (text: string) => text.toUpperCase();",
      "lib/rates.json": '{ "vat": 0.2 }',
      "lib/sizes.ts": "export const sizes = new Map<string, number>();",
      "lib/fill.ts": 'import { sizes } from "./sizes"; sizes.set("box", 7);',
      "lib/note.txt": "fragile",
      "db/item.ts": `${IMPORT_DB}
        ${cases.map((_, n) => `import hook${n} from "../hooks/case${n}";`).join("\n")}
        export const item = db.type("Item", {
          ${cases.map((_, n) => `f${n}: db.string().hooks({ create: hook${n} }),`).join("\n")}
          shorthand: db.string().hooks({ create(args) { return this.update(args) + "?"; }, update({ value }) { return value; } }),
          checked: db.int().validate(({ value }) => value > 0, [({ value }) => value, "Not zero."]),
          promised: db.int().hooks({ create: () => Promise.resolve(1) }).validate(() => Promise.resolve(false)),
        });`,
    });
    ({ manifest } = await load(withPackages(folder)));
    delete process.env.SELVAGE_TEST_REGION;
  });

  cases.forEach(([title, [, expected]], n) => {
    it(`sees ${title}`, async () => {
      const { hooks } = fieldIn(manifest, "Item", `f${n}`);
      assert.deepEqual(await runBundle(manifest, hooks?.create, { value: "box" }), expected);
    });
  });

  it("may be a method that calls its sibling", async () => {
    const { hooks } = fieldIn(manifest, "Item", "shorthand");
    assert.equal(await runBundle(manifest, hooks?.create, { value: "box" }), "box?");
  });

  it("denies when a validator's result is falsy", async () => {
    const [positive, truthy] = fieldIn(manifest, "Item", "checked").validate ?? [];
    assert.deepEqual([positive?.action, positive?.message], ["deny", undefined]);
    assert.equal(truthy?.message, "Not zero.");
    assert.equal(await runBundle(manifest, positive?.script, { value: 1 }), false);
    assert.equal(await runBundle(manifest, positive?.script, { value: -1 }), true);
    assert.equal(await runBundle(manifest, truthy.script, { value: 0 }), true);
  });

  it("fails rather than take a promise for a result", async () => {
    const { hooks, validate } = fieldIn(manifest, "Item", "promised");
    await assert.rejects(runBundle(manifest, hooks?.create), /must not return a promise/);
    await assert.rejects(runBundle(manifest, validate?.[0]?.script), /must not return a promise/);
  });
});
