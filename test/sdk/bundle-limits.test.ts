import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { sha256 } from "../../model/hash.js";
import type { Manifest } from "../../model/manifest.js";
import {
  appFolder,
  assertLines,
  brief,
  errorsOf,
  fieldIn,
  type Files,
  IMPORT_DB,
  load,
  runBundle,
} from "./support.js";

function hashes({ types }: Manifest) {
  return Object.fromEntries(
    types.flatMap(({ name, fields }) =>
      fields.map((field) => [
        `${name}.${field.name}`,
        JSON.stringify(field.hooks ?? field.validate),
      ]),
    ),
  );
}

describe("a bundle's hash", () => {
  const source = `${IMPORT_DB}
    import round from "../index";
    const LIMITS = { low: 1, high: 9 };
    const atLeast = (n) => ({ value }) => value >= n;
    export const order = db.type("Order", {
      total: db.int().hooks({ create: ({ value, data }) => round({ value, extra: data.extra }) }),
      low: db.int().validate(({ value }) => value > LIMITS.low),
      high: db.int().validate(({ value }) => value < LIMITS.high),
      kind: db.string().hooks({ create: () => order.name }),
    });
    export const line = db.type("Line", { count: db.int().validate(atLeast(2)), price: db.int().hooks({ create: () => 100 }) });`;
  const files = (text: string): Files => ({
    "db/order.ts": text,
    "index.ts": "export default ({ value }) => Math.round(value);",
  });

  it("changes only for the function that was edited", async () => {
    const before = hashes((await load(files(source))).manifest);
    const edited = source
      .replace("=> 100", "=> 200")
      .replace("high: 9", "high: 8")
      .replace("data.extra", "data.more");
    const after = hashes((await load(files(edited))).manifest);
    const changed = Object.keys(before).filter((name) => before[name] !== after[name]);
    assert.deepEqual(changed, ["Line.price", "Order.total", "Order.high"]);
  });

  it("stays through comments, layout, unrelated files and another checkout", async () => {
    const { manifest } = await load(files(source));
    const moved = `// Orders.\n\n${source}`.replace(
      "{ value, extra:",
      "{\n value, /* why */\n extra:",
    );
    const other = await load({
      ...files(moved),
      "db/a.ts": `${IMPORT_DB} const value = 1, data = 2, n = 3, LIMITS = [value, data, n], atLeast = () => LIMITS;
        export const order = db.type("Other", { f: db.int().hooks({ create: () => atLeast()[0] }) });`,
    });
    const { "Other.f": added, ...rest } = hashes(other.manifest);
    assert.ok(added);
    assert.deepEqual(rest, hashes(manifest));
    for (const [hash, text] of Object.entries(manifest.bundles)) assert.equal(sha256(text), hash);
  });
});

describe("what cannot be bundled", () => {
  it("fails the load, with the line and the cause", async () => {
    const errors = await errorsOf({
      "lib/disk.ts": `import fs from "node:fs";
        export const read = () =>
          fs.readFileSync("x", "utf8");`,
      "node_modules/native/index.js":
        "exports.encode = (text) => Buffer.from(text).toString('hex');",
      "db/item.ts": `${IMPORT_DB} import { read } from "../lib/disk"; import { randomUUID } from "crypto"; import { encode } from "native";
        const money = new Intl.NumberFormat("en"), pending = Promise.resolve(1), env = process.env;
        globalThis.rate = 2; String.prototype.slug = function () { return this.trim(); };
        const hook = (create) => db.string().hooks({ create });
        export const item = db.type("Item", {
          a: hook(() => read()),
          b: hook(() => randomUUID()),
          c: hook(() => process.env.REGION),
          d: hook(() => money.format(1)),
          e: hook(() => String(pending)),
          f: hook(({ value }) => env[value]),
          g: hook(() => globalThis.rate),
          h: hook(({ value }) => value.slug()),
          i: hook(({ value }) => encode(value)),
          j: hook(() => misspelt),
          k: hook(async () => "late"),
          l: db.string().validate(async () => false),
          m: hook(() => eval("1")),
        });`,
    });
    assertLines(errors, [
      /^disk.ts:3 The create hook of Item.a cannot run in the sandbox: it reaches node:fs/,
      /^item.ts:7 .*reaches node:crypto/,
      /^item.ts:8 .*global process.*into a constant/,
      /^item.ts:9 .*NumberFormat/,
      /^item.ts:10 .*a promise/,
      /^item.ts:11 .*whole of process.env/,
      /^item.ts:12 .*global rate/,
      /^item.ts:13 .*String.prototype.slug/,
      /^item.ts:14 .*a package that it calls.*Buffer/,
      /^item.ts:15 .*global misspelt/,
      /^item.ts:16 The create hook of Item.k cannot be async/,
      /^item.ts:17 A validator of Item.l cannot be async/,
      /^item.ts:18 .*global eval/,
    ]);
  });

  it("gives a warning where it only works otherwise", async () => {
    const { warnings } = await load({
      "db/item.ts": `${IMPORT_DB} let next = 0;
        export const item = db.type("Item", {
          a: db.int().hooks({ create: () => ++next }),
          b: db.string().hooks({ create: ({ data }) => data.a.toLocaleString("de") }),
          c: db.bool().hooks({ create: () => typeof Intl === "undefined" }),
        });`,
    });
    assertLines(brief(warnings), [/^item.ts:3 .*assigns to next/, /^item.ts:4 .*toLocaleString/]);
  });
});

describe("a secret's value", () => {
  it("stays out of the Manifest, even when a function reaches the whole config", async () => {
    const { manifest, warnings } = await load(
      appFolder({
        "selvage.config.ts": `import { defineConfig, defineSecretManager } from "selvage";
          export const secrets = defineSecretManager({ mail: { key: "open-" + "sesame" } });
          export default defineConfig({ name: "shop", secrets, db: { shop: { files: ["db/*.ts"] } },
            resolver: { api: { files: ["api/*.ts"] } } });`,
        "db/item.ts": `${IMPORT_DB} import config from "../selvage.config";
          export const item = db.type("Item", { keys: db.string().hooks({ create: () => Object.keys(config).join() }) });`,
        "api/key.ts": `import { createResolver, t } from "selvage"; import { secrets } from "../selvage.config";
          export default createResolver({ name: "key", operation: "query", output: t.string(), body: () => secrets.get("mail", "key") });`,
      }),
    );
    assert.doesNotMatch(JSON.stringify(manifest), /sesame/);
    const { hooks } = fieldIn(manifest, "Item", "keys");
    assert.equal(await runBundle(manifest, hooks?.create), "name,secrets,db,resolver");
    assert.deepEqual(warnings, []);
  });
});
