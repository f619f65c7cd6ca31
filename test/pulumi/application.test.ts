import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { startRuntime } from "../../runtime/index.js";
import { request } from "../support/graphql.js";
import { createProject, touched } from "./project.js";

const CONFIG = `import { defineConfig } from "selvage";
export default defineConfig({ name: "shop", db: { shop: { files: ["./types.ts"] } } });
`;

const TYPES = `import { db, unsafeAllowAllGqlPermission, unsafeAllowAllTypePermission } from "selvage";
const MARKUP = 3;
export const product = db
  .type("Product", {
    cost: db.int().index(),
    price: db.int().hooks({ create: ({ data }) => data.cost * MARKUP }),
    /* more */
  })
  .permission(unsafeAllowAllTypePermission)
  .gqlPermission(unsafeAllowAllGqlPermission);
export const tag = db.type("Tag", { label: db.string().hooks({ create: () => "new" }) });
`;

describe("an Application, through the real Pulumi CLI", () => {
  let project;
  let runtime;
  const create = async (cost) => {
    const query = `mutation { createProduct(input: {cost: ${cost}}) { price } }`;
    return (await request(runtime.url, query)).data?.createProduct?.price;
  };

  before(async () => {
    project = await createProject({ "app/selvage.config.ts": CONFIG, "app/types.ts": TYPES });
    project.program('new Application("shop", { source: "./app" });');
    runtime = await startRuntime({ databaseUrl: project.db.url, port: 0, dev: true, log() {} });
    project.env.SELVAGE_URL = runtime.url;
  });
  after(async () => {
    await runtime.close();
    await project.db.drop();
  });

  it("previews the change and its SQL, and writes nothing", async () => {
    const output = await project.pulumi("preview");
    assert.match(
      output,
      /selvage:Type \(shop\/Product\):\s+\+ type shop\/Product\s+\+ field cost \(integer, required, indexed\)/,
    );
    assert.match(output, /CREATE TABLE "shop"."Product"/);
    assert.equal(output.match(/CREATE SCHEMA/g).length, 1);
    assert.deepEqual(
      await project.db.query("SELECT FROM pg_namespace WHERE nspname IN ('shop', '_selvage')"),
      [],
    );
  });

  it("is being served by the time `up` returns", async () => {
    await project.up();
    assert.equal(await create(10), 30);
  });

  it("keeps bundles and the database's password out of state", async () => {
    const state = await project.pulumi("stack", "export", "--show-secrets");
    assert.match(state, /"bundle": "[0-9a-f]{64}"/);
    assert.doesNotMatch(state, /MARKUP|postgres:\/\//);
    const { resources } = JSON.parse(state).deployment;
    assert.ok(resources.at(-1).inputs.__provider.length < 1000);
  });

  it("changes nothing and records no revision the second time", async () => {
    assert.deepEqual(touched(await project.up("--expect-no-changes")), []);
    assert.equal((await project.revisions()).length, 1);
  });

  it("updates one type and the release, with no DDL, when a hook is edited", async () => {
    project.edit("app/types.ts", "MARKUP = 3", "MARKUP = 4");
    const output = await project.pulumi("up", "--yes");
    assert.deepEqual(touched(output), ["~ Release shop", "~ Type shop/Product"]);
    assert.match(output, /~ field price: create hook changed/);
    assert.deepEqual((await project.revisions())[1].sql, []);
    assert.equal(await create(10), 40);
  });

  it("shows an added field as one ALTER TABLE, with --diff too", async () => {
    project.edit("app/types.ts", "/* more */", "note: db.string({ optional: true }),");
    const output = await project.pulumi("preview", "--diff");
    assert.deepEqual(output.match(/ALTER TABLE.*/g), [
      'ALTER TABLE "shop"."Product" ADD COLUMN "note" text;',
    ]);
  });

  it("refuses an unsafe change before any resource is touched", async () => {
    await project.db.query(`INSERT INTO shop."Tag" (label) VALUES ('no uuid')`);
    project.edit("app/types.ts", "label: db.string()", "label: db.uuid()");
    const output = await project.fails("up", "--yes", "--skip-preview");
    assert.match(output, /type shop\/Tag: \[CONVERSION_FAILED\]/);
    assert.deepEqual(touched(output), []);
    await assert.rejects(project.db.query('SELECT note FROM shop."Product"'), /does not exist/);
    project.edit("app/types.ts", "label: db.uuid()", "label: db.string()");
    project.edit("app/types.ts", "note: db.string({ optional: true }),", "");
  });

  it("names the file and line of a fault in the app", async () => {
    project.edit("app/types.ts", '"Tag"', '"Species"');
    assert.match(await project.fails("preview"), /types\.ts:11(:\d+)?: error: .*plural/);
    project.edit("app/types.ts", '"Species"', '"Tag"');
  });

  it("sees a dropped index on refresh, names it in the preview, and restores it", async () => {
    await project.db.query('DROP INDEX shop."sv_Product_cost_idx"');
    await project.refresh();
    assert.match(await project.pulumi("stack", "export"), /index sv_Product_cost_idx is missing/);
    const output = await project.pulumi("up", "--yes");
    assert.match(output.split("Updating (dev)")[0], /! index sv_Product_cost_idx is missing/);
    assert.deepEqual(touched(output), ["~ Release shop", "~ Type shop/Product"]);
    const { summary, sql } = (await project.revisions()).at(-1);
    assert.equal(summary, "repaired type shop/Product");
    assert.deepEqual(sql, [
      'CREATE INDEX CONCURRENTLY "sv_Product_cost_idx" ON "shop"."Product" ("cost")',
    ]);
    await project.up("--refresh", "--expect-no-changes");
  });

  it("takes an unreachable database for an error, never for resources that are gone", async () => {
    project.env.DATABASE_URL = "postgres://someone:hunter2@127.0.0.1:1/shop";
    for (const command of [["refresh", "--yes", "--skip-preview"], ["preview"]]) {
      const output = await project.fails(...command);
      assert.match(output, /Cannot reach PostgreSQL at 127.0.0.1:1\/shop .*: start it/);
      assert.doesNotMatch(output, /hunter2/);
    }
    project.env.DATABASE_URL = project.db.url;
    await project.pulumi("preview", "--expect-no-changes");
  });

  it("says what to do when the runtime is unreachable, and finishes on the next run", async () => {
    project.edit("app/types.ts", "export const tag", "const tag");
    project.env.SELVAGE_URL = "http://127.0.0.1:1";
    assert.match(
      await project.fails("up", "--yes", "--skip-preview"),
      /Revision 4 is released, but the runtime at http:\/\/127.0.0.1:1 does not answer.*selvage serve/,
    );
    project.env.SELVAGE_URL = runtime.url;
    assert.deepEqual(touched(await project.up()), ["- Type shop/Tag", "~ Release shop"]);
    assert.deepEqual(
      (await project.served()).types.map(({ name }) => name),
      ["Product"],
    );
    assert.equal((await project.revisions()).length, 4);
    assert.deepEqual(await project.db.query('SELECT label FROM shop."Tag"'), [
      { label: "no uuid" },
    ]);
  });

  it("does not let another stack take the app over", async () => {
    await project.pulumi("stack", "init", "other", "--no-select");
    assert.match(
      await project.fails("up", "--yes", "--skip-preview", "--stack", "other"),
      /deployed by the Pulumi stack shop\/dev/,
    );
  });

  it("keeps every row through destroy, and serves them again afterwards", async () => {
    await project.destroy();
    assert.equal(await project.served(), undefined);
    assert.deepEqual((await project.revisions()).at(-1).after, {});
    assert.deepEqual(await project.db.query("SELECT key FROM _selvage.claims"), []);
    assert.match(await project.up("--stack", "other"), /DATA_RESTORED/);
    assert.equal(await create(1), 4);
    assert.deepEqual(await project.db.query('SELECT price FROM shop."Product" ORDER BY price'), [
      { price: 4 },
      { price: 30 },
      { price: 40 },
    ]);
  });
});
