import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, beforeEach, describe, it } from "mocha";
import { connect, withConnection } from "../../catalog/connection.js";
import { readRevisions } from "../../catalog/revisions.js";
import { readReleasedApps, readServedApp } from "../../catalog/served-app.js";
import { releaseApp } from "../../provider/reconciler/index.js";
import { createDatabase } from "../support/database.js";
import { applyManifest, deploy, manifestOf } from "../support/deploy.js";
import { describeSchema, enumOf, field, keyTo, plan, type } from "./cases.js";

const note = (...fields) => type("Note", [field("title"), ...fields]);

describe("a deploy", () => {
  let db;
  beforeEach(async () => (db = await createDatabase()));
  afterEach(() => db.drop());
  const served = (app = "shop") => withConnection(db.url, (client) => readServedApp(client, app));
  const revisions = () => withConnection(db.url, readRevisions);

  it("records before, after, SQL and a summary, and nothing when nothing changed", async () => {
    await deploy(db.url, { types: [note()] });
    const types = [note(field("body"))];
    await deploy(db.url, { types });
    assert.deepEqual(await deploy(db.url, { types }), {
      revision: 2,
      changed: false,
      summary: "no changes",
    });
    const [first, second, third] = await revisions();
    assert.equal(third, undefined);
    assert.deepEqual(second.before, first.after);
    assert.notEqual(second.after["type:shop/Note"], first.after["type:shop/Note"]);
    assert.equal(second.summary, "updated type shop/Note");
    assert.deepEqual(second.sql, ['ALTER TABLE "shop"."Note" ADD COLUMN "body" text']);
    assert.deepEqual((await served()).manifest, manifestOf({ types }));
  });

  it("plans without writing, even the catalog", async () => {
    await db.query(`ALTER DATABASE ${db.name} SET default_transaction_read_only = on`);
    assert.equal((await plan(db.url, [note()])).entries.length, 2);
    assert.deepEqual(
      await db.query("SELECT FROM pg_namespace WHERE nspname IN ('shop', '_selvage')"),
      [],
    );
  });

  for (const setting of [
    "search_path = shop",
    "search_path = ''",
    "quote_all_identifiers = on",
    "standard_conforming_strings = off",
  ]) {
    it(`settles with ${setting}, and still shows a real edit`, async () => {
      await db.query(`ALTER DATABASE ${db.name} SET ${setting}`);
      const types = [note(enumOf("state", ["A", "null_", "Null"]), keyTo("parentId", "Note"))];
      await deploy(db.url, { types });
      assert.deepEqual((await plan(db.url, types)).entries, []);
      await db.query('ALTER TABLE shop."Note" ALTER id SET DEFAULT NULL');
      const [{ changes }] = (await plan(db.url, types)).entries;
      assert.deepEqual(changes, ["! column id has lost its default"]);
    });
  }

  it("stores any text as it was written", async () => {
    const description = "'); DROP TABLE x; -- \u0000 \ud800 \\ $1";
    await deploy(db.url, { types: [{ ...note(), description }] });
    assert.equal((await served()).manifest.types[0].description, description);
  });

  it("leaves the old revision serving when it fails, and converges when run again", async () => {
    const before = [note(field("body", "string", { required: true }))];
    const after = [note(field("extra")), type("Tag", [keyTo("noteId", "Note")])];
    await deploy(db.url, { types: before });
    await db.query(`
      CREATE FUNCTION fail() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
        IF current_query() LIKE '%DROP NOT NULL' THEN RAISE 'not today'; END IF; END $$;
      CREATE EVENT TRIGGER fail ON ddl_command_start EXECUTE FUNCTION fail()`);
    await assert.rejects(deploy(db.url, { types: after }), {
      code: "STEP_FAILED",
      message: /not today/,
    });
    assert.deepEqual((await served()).manifest, manifestOf({ types: before }));

    await db.query("DROP EVENT TRIGGER fail");
    assert.equal((await deploy(db.url, { types: after })).revision, 2);
    assert.deepEqual((await plan(db.url, after)).entries, []);
    const { sql } = (await revisions())[1];
    assert.equal(
      sql.filter((text) => /ADD COLUMN "extra"|CREATE TABLE|FOREIGN KEY|DROP NOT NULL/.test(text))
        .length,
      4,
    );
  });

  it("lets the app's queries through while it waits for a long reader", async () => {
    await deploy(db.url, { types: [note()] });
    const reader = await connect(db.url);
    await reader.query('BEGIN; SELECT FROM shop."Note"');
    let waiting;
    const noticed = new Promise((resolve) => (waiting = resolve));
    const applied = applyManifest(db.url, manifestOf({ types: [note(field("body"))] }), {
      onProgress: waiting,
    });
    assert.match(await noticed, /Waiting for another transaction/);
    await sleep(400);
    await db.query(`INSERT INTO shop."Note" (title) VALUES ('meanwhile')`);
    await reader.end();
    assert.equal((await applied).revision, 2);
  });

  it("takes turns with others that start at the same time", async () => {
    const types = [note(field("code", "string", { unique: true }))];
    const outcomes = await Promise.all([1, 2, 3, 4].map(() => deploy(db.url, { types })));
    assert.deepEqual(outcomes.map(({ changed }) => changed).sort(), [false, false, false, true]);
  });

  it("takes over what another owner deploys only with consent", async () => {
    const manifest = manifestOf({ types: [note()] });
    await withConnection(db.url, (client) =>
      releaseApp({ db: client, owner: "the Pulumi stack a/b", allow: [] }, manifest),
    );
    const schema = await describeSchema(db);
    const types = [note(field("body"))];
    await assert.rejects(
      deploy(db.url, { types }),
      /deployed by the Pulumi stack a\/b.*--allow OWNERSHIP_TAKEOVER/,
    );
    assert.deepEqual(await describeSchema(db), schema);
    await assert.rejects(
      deploy(db.url, { types }, ["OWNERSHIP_TAKOVER"]),
      /Did you mean "OWNERSHIP_TAKEOVER"/,
    );
    assert.equal((await deploy(db.url, { types }, ["OWNERSHIP_TAKEOVER"])).revision, 2);
    assert.equal((await deploy(db.url, { types })).changed, false);
  });

  it("renames an app with consent, and never takes only part of another", async () => {
    const types = [note(), type("Tag", [])];
    const app = { name: "store" };
    await deploy(db.url, { types });
    await assert.rejects(
      deploy(db.url, { app, types: [note()] }, ["OWNERSHIP_TAKEOVER"]),
      /NOT_OWNED/,
    );
    await assert.rejects(deploy(db.url, { app, types }), /OWNERSHIP_TAKEOVER.*"shop".*withdrawn/);
    await deploy(db.url, { app, types }, ["OWNERSHIP_TAKEOVER"]);
    assert.deepEqual(await withConnection(db.url, readReleasedApps), [
      { app: "store", revision: 1 },
    ]);
  });

  it("serves an external namespace without ever retiring it", async () => {
    await deploy(db.url, { types: [note(), { ...type("Hidden", []), namespace: "other" }] });
    await deploy(db.url, { app: { name: "admin", external: { databases: ["shop"] } } });
    assert.deepEqual(
      (await served("admin")).manifest.types.map(({ name }) => name),
      ["Note"],
    );
    await deploy(db.url, { app: { name: "admin" } });
    assert.deepEqual((await served("admin")).manifest.types, []);
    assert.equal((await served()).manifest.types.length, 2);
  });

  it("refuses a catalog from a newer Selvage, naming both versions", async () => {
    await deploy(db.url, { types: [note()] });
    await db.query("INSERT INTO _selvage.upgrades (number) VALUES (99)");
    await assert.rejects(deploy(db.url, {}), {
      code: "CATALOG_TOO_NEW",
      message: /version 99.*up to \d/,
    });
  });
});
