import assert from "node:assert/strict";
import path from "node:path";
import { before, describe, it } from "mocha";
import { loadApp } from "../../provider/load-app.js";
import { cue, item } from "../cue/support.js";
import { temporaryFolder } from "../support/folders.js";

const HEADER = { version: 1, namespace: "shop", createdAt: "2026-01-01T00:00:00Z" };
const FIELDS = { id: { type: "uuid", required: true }, label: { type: "string", required: true } };

const STORAGE = {
  "sql/résumé.sql": "SELECT 'é'\n",
  "étapes/0000/schema.json": JSON.stringify({
    ...HEADER,
    types: { Item: { name: "Item", pluralForm: "Items", settings: {}, fields: FIELDS } },
  }),
  "étapes/0001/diff.json": JSON.stringify({
    ...{ ...HEADER, description: "déjà vu", changes: [], breakingChanges: [] },
    ...{ hasBreakingChanges: false, requiresMigrationScript: false },
  }),
};

const TYPESCRIPT = {
  ...STORAGE,
  "selvage.config.ts": `import { defineAuth, defineConfig } from "selvage";
    export default defineConfig({
      name: "shop",
      auth: defineAuth("staff", { machineUsers: { admin: {} } }),
      db: { shop: { files: ["./données/*.ts"], ignores: ["**/périmé.ts"], migration: { directory: "./étapes" } } },
      resolver: { logic: { files: ["./logic/*.ts"] } },
      sql: { summary: { stage: "after", file: "./sql/résumé.sql" } },
    });`,
  "tsconfig.json": '{\n// à hériter\n"extends": ["./absent.json", "./settings/base"],\n}',
  "settings/base.json": '{ "compilerOptions": { "paths": { "@/*": ["../lib/*"] } } }',
  "lib/words.json": '{ "hello": "ça va 😀" }',
  "lib/sign.txt": "à bientôt",
  "lib/thé.ts": "export const brew = () => `une\ntasse`;",
  "données/item.ts": `import { db } from "selvage";
    export const item = db.type("Item", { label: db.string().hooks({ create: () => "é" }) });`,
  "données/périmé.ts": 'throw new Error("ignored");',
  "logic/café.ts": `import { createResolver, t } from "selvage";
    import { brew } from "@/thé";
    import words from "@/words.json";
    import sign from "../lib/sign.txt";
    export default createResolver({
      name: "greet", operation: "query", output: t.string(),
      body: () => words.hello + brew() + sign,
    });`,
  "étapes/0001/migrate.ts": `import { brew } from "@/thé";
    export async function main() { console.log(brew()); }`,
};

const CUE = {
  ...STORAGE,
  "cue.mod/module.cue": 'module: "shop.example/app"\nlanguage: version: "v0.9.0"\n',
  "types/café.cue": `package types\n${cue(`Item: tailordb.#Type & {
    Name: "Item"
    Description: """
    ça va
    😀
    """
    Fields: label: {Type: "string", Required: true}
  }`)}`,
  "workspace.cue": `import "shop.example/app/types"\n${cue(`
    _shop: tailordb.#Spec & {Namespace: "shop", Types: [types.Item], Migration: Directory: "étapes"}
    v2.#Workspace & {
      Apps: [application.#Spec & {
        Name: "shop"
        Subgraphs: [{Type: common.#TailorDB, Name: "shop"}]
        Sql: summary: {Stage: "after", File: "sql/résumé.sql"}
      }]
      Services: [_shop]
    }`)}`,
};

const asIs = (text: string) => text;
const decomposed = (text: string) => text.normalize("NFD");
const utf16 = (text: string) => Buffer.from(text, "utf16le");

function load(files: Record<string, string>, { save = asIs, folder = "app", name = asIs }) {
  const saved = Object.entries(files).map(([file, text]) => [
    name(`${folder}/${file}`),
    save(text),
  ]);
  return loadApp(path.join(temporaryFolder(Object.fromEntries(saved)), name(folder)));
}

const WAYS = {
  "with a byte-order mark and CRLF, under a path with spaces and accents": {
    save: (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`,
    folder: "mes données (50%)",
  },
  "as UTF-16": { save: (text) => utf16(`\ufeff${text}`) },
  "as big-endian UTF-16 with no mark": { save: (text) => utf16(text).swap16() },
  "with the accents of every file's name decomposed": { folder: "été", name: decomposed },
};

for (const [language, files] of Object.entries({ TypeScript: TYPESCRIPT, CUE })) {
  describe(`an app in ${language} gives the same Manifest, bundles and line maps when saved`, () => {
    let plain;
    before(async () => {
      plain = await load(files, {});
      const { types, sql, app } = plain.manifest;
      assert.deepEqual([types.length, sql.length, app.migrations[0].steps.length], [1, 1, 1]);
    });

    for (const [way, options] of Object.entries(WAYS)) {
      it(way, async () => {
        const { manifest, warnings } = await load(files, options);
        assert.deepEqual(manifest, plain.manifest);
        assert.equal(warnings.length, plain.warnings.length);
      });
    }
  });
}

describe("a CUE file whose lines end in CR alone", () => {
  it("loses nothing after a comment", async () => {
    const files = { "item.cue": `// Stock.\n${item("")}` };
    const { manifest } = await load(files, { save: (text) => text.replaceAll("\n", "\r") });
    assert.equal(manifest.types[0].name, "Item");
  });
});

describe("a package.json in UTF-16", () => {
  it("is refused, as Node refuses it, with the cure", async () => {
    await assert.rejects(
      load({ ...TYPESCRIPT, "package.json": "{}" }, WAYS["as UTF-16"]),
      /package\.json.* save it as UTF-8/,
    );
  });
});
