import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { selvage } from "../migrations/support.js";
import { createProject } from "./project.js";

const CONFIG = `import { defineAuth, defineConfig } from "selvage";
export default defineConfig({
  name: "shop",
  db: { shop: { files: ["./types.ts"], /* migration */ } },
  auth: defineAuth("staff", { machineUserAttributes: {}, machineUsers: { mover: {} } }),
  sql: {
    helpers: { stage: "before", once: true, sql: "CREATE SCHEMA reports" },
    totals: { stage: "after", file: "./totals.sql" },
  },
});
`;

const types = (declaration: string) => `import { db, unsafeAllowAllTypePermission } from "selvage";
export const tag = db.type("Tag", { label: db.string() });
export const main = db.${declaration}.permission(unsafeAllowAllTypePermission);
`;

const RENAMED = `type("Product", {
  size: db.int().convert(({ value }) => parseInt(String(value))),
  kind: db.string().backfill(({ data }) => "was " + data.size),
  /* more */
}).renamedFrom("Item")`;

describe("changes to live data, through the real Pulumi CLI", () => {
  let project;
  const products = (columns: string) =>
    project.db.query(`SELECT ${columns} FROM shop."Product" ORDER BY size`);
  const generate = async () => {
    const { code, text } = await selvage(
      project.folder,
      project.db.url,
      "migration",
      "generate",
      "app",
    );
    assert.equal(code, 0, text);
  };

  before(async () => {
    project = await createProject({
      "app/selvage.config.ts": CONFIG,
      "app/types.ts": types('type("Item", { size: db.string() })'),
      "app/totals.sql": 'CREATE VIEW reports.tags AS SELECT count(*)::int FROM shop."Tag"',
    });
    project.program('new Application("shop", { source: "./app" });');
  });
  after(() => project.db.drop());

  it("runs the app's own SQL before and after the generated DDL", async () => {
    assert.match(await project.up(), /CREATE SCHEMA reports/);
    assert.deepEqual(await project.db.query("SELECT * FROM reports.tags"), [{ count: 0 }]);
  });

  it("renames, retypes and backfills in one deploy, and then has nothing to do", async () => {
    await project.db.query(`INSERT INTO shop."Item" (size) VALUES ('3 cm'), ('10 cm')`);
    project.write({ "app/types.ts": types(RENAMED) });
    const [preview] = (await project.pulumi("up", "--yes")).split("Updating (dev)");
    assert.match(preview, /ALTER TABLE "shop"."Item" RENAME TO "Product"/);
    assert.match(preview, /ADD COLUMN "_next_size" integer/);
    assert.deepEqual(await products("size, kind"), [
      { size: 3, kind: "was 3 cm" },
      { size: 10, kind: "was 10 cm" },
    ]);
    await project.up("--expect-no-changes");
  });

  it("previews a migration, survives its failure, and runs it on the next try", async () => {
    project.edit(
      "app/selvage.config.ts",
      "/* migration */",
      'migration: { directory: "./history" }',
    );
    await generate();
    project.edit("app/types.ts", "/* more */", "code: db.string(),");
    await generate();
    project.write({
      "app/history/0001/migrate.ts": `import { sql } from "kysely";
        export async function main(trx) {
          await sql\`UPDATE Product SET code = 'P' || size\`.execute(trx);
          console.log("coded" + " all");
          throw new Error("not today");
        }`,
    });
    const [preview, failure] = (await project.fails("up", "--yes")).split("Updating (dev)");
    assert.match(preview, /\+ migration shop\/0001/);
    assert.match(failure, /shop\/0001 failed: Error: not today/);
    assert.deepEqual(await products("code"), [{ code: null }, { code: null }]);
    assert.deepEqual(
      (await project.served()).types[0].fields.map(({ name }) => name),
      ["size", "kind"],
    );

    project.edit("app/history/0001/migrate.ts", 'throw new Error("not today");', "");
    assert.match(await project.up(), /\[shop\/0001\] coded all/);
    assert.deepEqual(await products("code"), [{ code: "P3" }, { code: "P10" }]);
    const state = await project.pulumi("stack", "export");
    assert.doesNotMatch(state, /UPDATE Product/);
    assert.match(state, /"stageOnly": true/);
    await project.up("--expect-no-changes");
  });

  it("refuses a change that has no migration, unless schemaCheck is false", async () => {
    project.edit("app/types.ts", "code:", "note: db.string({ optional: true }), code:");
    assert.match(await project.fails("preview"), /no migration records/);
    project.program('new Application("shop", { source: "./app", schemaCheck: false });');
    await project.up();
    assert.equal((await products("note")).length, 2);
  });
});
