import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { SelvageError } from "../../model/errors.js";
import type { Manifest } from "../../model/manifest.js";
import { bundleHashesIn } from "../../model/members.js";
import type { FunctionHost, ScriptError } from "../../sandbox/index.js";
import { appFolder, load, withPackages } from "../sdk/support.js";
import { functionRunner } from "./function-support.js";

const RESOLVER = `import { createResolver, t } from "selvage";
import { Kysely } from "kysely"; import { TailordbDialect } from "@tailor-platform/function-kysely-tailordb";
import { check, later } from "../lib/rules";
const open = (): any => new Kysely({ dialect: new TailordbDialect(new tailordb.Client({ namespace: "shop" })) });
const shared = open();
const [base, encoder, yen] = [new URL("https://a.test/v1/"), new TextEncoder(), new Intl.NumberFormat("ja", { style: "currency", currency: "JPY" })];
const cases: Record<string, () => unknown> = {
  rows: async () => await open().transaction().execute((trx: any) => trx.selectFrom("Item").selectAll().execute()),
  captured: async () => [new URL("x", base).href, encoder.encode("é").length, yen.format(5), await shared.selectFrom("Item").selectAll().execute()],
  comma: async () => { const a = 1; return \`\${await (0, { a }).a}\${await await"b"}\`; },
  thrown: () => {
    const faces = "${"😀".repeat(60)}";
    throw new RangeError(String(faces.length)); // thrown
  },
  helper: () => check(-1),
  helperLater: async () => await later(),
  builtIn: () => {
    const text = "{";
    return JSON.parse(text); // builtIn
  },
  refused: async () => {
    const db = open();
    await db.selectFrom("Missing").selectAll().execute(); // refused
  },
  inTransaction: () => open().transaction().execute(async (trx: any) => {
    await trx.selectFrom("Item").selectAll().execute();
    await trx.selectFrom("Missing").selectAll().execute(); // inTransaction
  }),
  noRow: async () => {
    const db = open();
    return db.selectFrom("Empty").selectAll().executeTakeFirstOrThrow(); // noRow
  },
  text: () => { throw "plain"; },
};
export default createResolver({ name: "run", operation: "query", output: t.string(),
  body: ({ input }: any) => cases[input]() as string }); // text
`;

const RULES = `export function check(count: number) {
  if (count < 0)
    throw new Error("negative");
}
export async function later() {
  await new Promise((resolve) => setTimeout(resolve));
  return (undefined as any).member;
}`;

const files = (above = "") => ({
  "selvage.config.ts": `import { defineConfig } from "selvage";
    export default defineConfig({ name: "shop", db: { shop: { files: ["db/*.ts"] } }, resolver: { api: { files: ["api/*.ts"] } } });`,
  "db/item.ts": `${above}import { db } from "selvage"; import { check } from "../lib/rules";
    export const item = db.type("Item", { count: db.int().hooks({ create: () => (check(1), 1) }) });`,
  "api/run.ts": RESOLVER,
  "lib/rules.ts": RULES,
});

describe("a bundled function", () => {
  const run = functionRunner();
  const statements: string[] = [];
  let manifest: Manifest;
  before(async () => ({ manifest } = await load(withPackages(appFolder(files())))));

  const query: FunctionHost["query"] = (_client, _namespace, sql) => {
    statements.push(sql);
    if (sql.includes("Missing"))
      return Promise.reject(new SelvageError("NO_TYPE", "No such type."));
    const rows = sql.includes("Item") ? [{ at: new Date(5) }] : [];
    return Promise.resolve({ rows, command: "SELECT", rowCount: rows.length });
  };
  const call = (input: string) => {
    const script = { bundle: bundleHashesIn(manifest.resolvers)[0] ?? "" };
    return run("", { script, bundles: manifest.bundles, args: { input }, host: { query } });
  };

  it("runs Kysely, transactions included", async () => {
    assert.deepEqual(await call("rows"), [{ at: new Date(5) }]);
    assert.deepEqual(statements, ["begin", 'select * from "Item"', "commit"]);
  });

  it("has the URLs, encoders, formatters and database that its module made", async () => {
    assert.deepEqual(await call("captured"), [
      "https://a.test/v1/x",
      2,
      "￥5",
      [{ at: new Date(5) }],
    ]);
  });

  it("awaits what the author wrote", async () => assert.equal(await call("comma"), "1b"));

  const lineOf = (name: string) =>
    RESOLVER.split("\n").findIndex((line) => line.endsWith(`// ${name}`)) + 1;
  const places = [
    ...["thrown", "builtIn", "refused", "inTransaction", "noRow", "text"].map((name) => [
      name,
      `api/run.ts:${lineOf(name)}`,
    ]),
    ["helper", "lib/rules.ts:3"],
    ["helperLater", "lib/rules.ts:7"],
  ];
  for (const [name = "", place] of places) {
    it(`names the author's line when it fails: ${name}`, () =>
      assert.rejects(call(name), (error: ScriptError) => (assert.equal(error.place, place), true)));
  }

  it("never takes a line of a package's for the author's last", async () => {
    const resolver = `import { createResolver, defineService, t } from "selvage";
      const rates = defineService({ name: "rates", kind: "rest", baseUrl: "https://rates.test" });
      export default createResolver({ name: "run", operation: "query", output: t.string(), body: async () => {
        await rates.request({ path: "/" });
        return "done";
      } });`;
    const app = await load(withPackages(appFolder({ ...files(), "api/run.ts": resolver })));
    const { resolvers, bundles } = app.manifest;
    const script = { bundle: bundleHashesIn(resolvers)[0] ?? "" };
    const callService = () => Promise.reject(new SelvageError("SERVICE_FAILED", "Down."));
    await assert.rejects(run("", { script, bundles, host: { callService } }), {
      place: "api/run.ts:4",
    });
  });

  it("is the same in another checkout, and when other files' lines move", async () => {
    const other = await load(withPackages(appFolder(files("\n// Moved.\n"))));
    assert.deepEqual(Object.keys(other.manifest.bundles), Object.keys(manifest.bundles));
  });
});
