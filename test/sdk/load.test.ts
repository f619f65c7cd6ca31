import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { describe, it } from "mocha";
import { ROOT, temporaryFolder, writeFiles } from "../support/folders.js";
import { appFolder, assertLines, brief, CONFIG, errorsOf, IMPORT_DB, load } from "./support.js";

const typeFile = (name: string) =>
  `${IMPORT_DB} export const type = db.type("${name}", { label: db.string().hooks({ create: () => "é" }) });`;

const configWith = (settings: string) =>
  `import { defineConfig } from "@tailor-platform/sdk";\nexport default defineConfig({\nname: "shop",\n${settings}\n});`;

async function typeNames(app: Parameters<typeof load>[0]) {
  return (await load(app)).manifest.types.map(({ name }) => name);
}

describe("finding an app's files", () => {
  it("takes every exported type once, and skips tests and other exports", async () => {
    const folder = appFolder({
      "tsconfig.json":
        '{ "compilerOptions": { "verbatimModuleSyntax": true, "paths": { "@/*": ["./lib/*"] } } }',
      "lib/shared.ts": `${IMPORT_DB} export interface Shape {} export const address = db.object({ city: db.string() });`,
      "db/two.ts": `${IMPORT_DB} import { address, Shape } from "@/shared"; export { address };
        export const a = db.type("Apple", { address }); export default db.type("Pear", { address });
        const hidden = db.type("Hidden", { address });`,
      "db/index.ts": 'export * from "./two"; export default function () {}',
      "db/two.test.ts": 'throw new Error("a test");',
    });
    const { manifest, files, warnings } = await load(folder);
    assert.deepEqual(
      manifest.types.map(({ name }) => name),
      ["Apple", "Pear"],
    );
    assert.deepEqual(warnings, []);
    assert.deepEqual(
      files.map((file) => path.relative(folder, file)),
      ["db/index.ts", "db/two.ts", "lib/shared.ts", "selvage.config.ts", "tsconfig.json"],
    );
  });

  it("drops an import that is used only as a type", async () => {
    const source = `import { Selectable } from "not-installed"; type Row = Selectable<object>; ${typeFile("Item")}`;
    assert.deepEqual(await typeNames({ "db/item.ts": source }), ["Item"]);
  });

  it("replaces the default ignores with the app's own", async () => {
    const names = await typeNames({
      "selvage.config.ts": configWith(
        'db: { shop: { files: ["./db/*.ts"], ignores: ["./db/old.ts"] } }',
      ),
      "db/old.ts": typeFile("Old"),
      "db/lab.test.ts": typeFile("Lab"),
    });
    assert.deepEqual(names, ["Lab"]);
  });

  it("follows globs written from a folder above, and warns of one that matches nothing", async () => {
    const root = temporaryFolder({
      "apps/shop/selvage.config.ts": configWith(
        'db: { shop: { files: ["./apps/shop/db/**/*.ts",\n"**/*.type.ts", "../shared/*.ts"] } }',
      ),
      "apps/shop/db/item.ts": typeFile("Item"),
      "apps/shared/tag.ts": typeFile("Tag"),
      "apps/shared/tag.test.ts": typeFile("Test"),
      "apps/other/neighbour.type.ts": typeFile("Neighbour"),
    });
    const { manifest, warnings } = await load(path.join(root, "apps/shop"));
    assert.deepEqual(
      manifest.types.map(({ name }) => name),
      ["Item", "Tag"],
    );
    assert.deepEqual(brief(warnings), ['selvage.config.ts:5 No file matches "**/*.type.ts".']);
  });

  it("gives the same Manifest from UTF-16, a byte-order mark and an awkward path", async () => {
    const plain = await load({ "db/item.ts": typeFile("Item") });
    const root = temporaryFolder({
      "mes données #1 [50%]/selvage.config.ts": `\ufeff${CONFIG}`,
      "mes données #1 [50%]/db/item.ts": Buffer.from(`\ufeff${typeFile("Item")}`, "utf16le"),
    });
    const folder = path.join(root, "mes données #1 [50%]");
    assert.deepEqual((await load(folder)).manifest, plain.manifest);
    writeFiles(folder, { "db/é #2 100%.ts": "\nthrow new Error('no');" });
    assert.deepEqual(await errorsOf(folder), ["é #2 100%.ts:2 no"]);
  });
});

describe("loading again and again", () => {
  it("sees edits, and keeps nothing of the app", async () => {
    const folder = appFolder({
      "db/item.ts": `globalThis.leftBehind = process.env.LEFT_BEHIND = "yes"; setInterval(() => {}, 1000); ${typeFile("Item")}`,
    });
    assert.deepEqual(await typeNames(folder), ["Item"]);
    writeFiles(folder, { "db/item.ts": typeFile("Thing"), "db/tag.ts": typeFile("Tag") });
    assert.deepEqual(await typeNames(folder), ["Tag", "Thing"]);
    assert.ok(!("leftBehind" in globalThis) && !("LEFT_BEHIND" in process.env));
  });

  it("sees the environment as it is now", async () => {
    const folder = appFolder({
      "db/item.ts": typeFile("Item").replace('"Item"', "process.env.SELVAGE_TEST_NAME"),
    });
    for (const name of ["Apple", "Pear", "Plum"]) {
      process.env.SELVAGE_TEST_NAME = name;
      assert.deepEqual(await typeNames(folder), [name]);
    }
    delete process.env.SELVAGE_TEST_NAME;
  });

  it("keeps what the app prints off standard output, and lets the process end", async () => {
    const folder = appFolder({
      "db/item.ts": `import fs from "node:fs"; console.log("one"); fs.writeSync(1, "two"); setInterval(() => {}, 1000); ${typeFile("Item")}`,
    });
    const loader = JSON.stringify(pathToFileURL(path.join(ROOT, "dist/sdk/load/index.js")));
    const script = `import(${loader}).then((m) => m.loadTypeScriptApp("selvage.config.ts")).then((app) => console.log(JSON.stringify(app.manifest)))`;
    const { stdout, stderr } = await promisify(execFile)(process.execPath, ["-e", script], {
      cwd: folder,
    });
    assert.deepEqual(JSON.parse(stdout), (await load({ "db/item.ts": typeFile("Item") })).manifest);
    assert.equal(stderr, "one\ntwo");
  });
});

describe("a fault in an app", () => {
  const inType = (body: string) => ({ "db/item.ts": `${IMPORT_DB}\n${body}` });
  const cases: Record<string, [Parameters<typeof errorsOf>[0], ...RegExp[]]> = {
    "a syntax error": [inType("\nconst = 1;"), /^item.ts:3 Expected identifier/],
    "a missing package": [inType('import "left-out";'), /^item.ts:2 .*"left-out".*installed/],
    "a name that is not exported": [
      inType('import { dbb } from "selvage"; dbb();'),
      /^item.ts:2 No matching export in "selvage"/,
    ],
    "an executor with no trigger": [
      inType('import { createExecutor } from "selvage"; createExecutor({ name: "abc" });'),
      /^item.ts:2 trigger must be/,
    ],
    "an unknown encoding": [{ "db/item.ts": Uint8Array.of(0x2f, 0x2f, 0xe9) }, /^item.ts: .*UTF-8/],
    "a throw on import": [
      inType("const f = () => {\nreturn null.x; };\nf();"),
      /^item.ts:3 Cannot read/,
    ],
    "a call of process.exit": [inType("process.exit(0);"), /^item.ts:2 .*process.exit/],
    "a wait that never ends": [
      inType("await new Promise(() => {});"),
      /^selvage.config.ts: .*never/,
    ],
    "a misspelt option": [
      inType("\ndb.string({ optinal: true });"),
      /^item.ts:3 .*no key "optinal"/,
    ],
    "a hook on an unknown field": [
      inType('db.type("Item", { a: db.int() })\n.hooks({ b: { create: () => 1 } });'),
      /^item.ts:3 Item has no field "b"/,
    ],
    "hooks in two places": [
      inType(
        'const h = { create: () => 1 }; db.type("Item", { a: db.int().hooks(h) })\n.hooks({ a: h });',
      ),
      /^item.ts:3 Item.a has hooks already/,
    ],
    "an indexed array": [
      inType('export const i = db.type("Item", {\na: db.int({ array: true })\n.index() });'),
      /^item.ts:4 Item.a is an array/,
    ],
    "an unknown config key": [
      { "selvage.config.ts": configWith("\ncorss: [],\ndb: { shop: { files: [],\nignore: [] } }") },
      /^selvage.config.ts:7 config.db.shop: Unknown key "ignore". Did you mean "ignores"/,
      /^selvage.config.ts:5 config: Unknown key "corss". Did you mean "cors"/,
    ],
    "a username that is not unique": [
      {
        "selvage.config.ts": `import { db, defineAuth, defineConfig } from "selvage";
        const auth = defineAuth("staff", { userProfile: { type: db.type("User", { email: db.string() }),
          usernameField: "email" } });
        export default defineConfig({ name: "shop", auth });`,
      },
      /^selvage.config.ts:3 User.email .*unique/,
    ],
    "a config with no default export": [
      { "selvage.config.ts": "export const a = 1;" },
      /default export/,
    ],
    "a policy that is not one": [
      inType(`export const i = db.type("Item", { a: db.int() }).permission({ read: [
        { conditions: [], permit: "false" },
        [{ user: "id" }, "="],
        { condition: [], permit: true }] });`),
      /^item.ts:3 permit must be/,
      /^item.ts:4 A condition has three parts/,
      /^item.ts:5 Unknown key "condition"/,
      /^item.ts:5 A condition has three parts/,
    ],
    "what the Manifest's checks find": [
      inType(`const shared = { read: [
          [{ record: "ownr" }, "=", { user: "id" }]] };
        export const news = db.type("News", { a: db.int() });
        export const item = db.type("Item", {
          "bad name": db.int(),
          code: db.string()
            .serial({ start: 1, format: "none" }),
          newsId: db.uuid()
            .relation({ type: "n-1", toward: { type: news }, backward: "a" }),
        }).indexes({ fields: ["code", "cod"] })
          .permission(shared);`),
      /^item.ts:6 .*"bad name"/,
      /^item.ts:8 .*serial "code"/,
      /^item.ts:11 .*no field "cod"/,
      /^item.ts:4 .*plural of "News"/,
      /^item.ts:3 .*no field "ownr"/,
      /^item.ts:10 .*backward name/,
    ],
  };
  for (const [title, [app, ...patterns]] of Object.entries(cases)) {
    it(`names the place of ${title}`, async () => {
      assertLines(await errorsOf(app), patterns);
    });
  }
});
