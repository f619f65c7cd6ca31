import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { memberKey } from "../../model/members.js";
import { inspect } from "../../provider/reconciler/inspect.js";
import { DIRECT_OWNER } from "../../provider/reconciler/plan/consent.js";
import { planEntry } from "../../provider/reconciler/plan/entry.js";
import { purge } from "../../provider/retained/purge.js";
import { rollBack } from "../../provider/rollback/index.js";
import { appOf, TestApp, until } from "../runtime/support.js";
import { serverUrl, sql } from "../support/database.js";
import {
  contents,
  count,
  create,
  openUpload,
  pathOf,
  put,
  QUICK_SWEEPS,
  withFiles,
} from "./support.js";

const [BOOK, MAP] = [withFiles("Book", ["cover"]), withFiles("Map", ["cover"])];
const renamed = (name, renamedFrom) => withFiles(name, ["cover"], { renamedFrom });

describe("files as the app changes", () => {
  let app, id;
  const cover = (name) => contents(app, pathOf(id, "cover", name));
  const connected = (work) => withConnection(app.database.url, work);
  /** Waits until a file made for the purpose has been swept away, with all that went before it. */
  const swept = async () => {
    const clock = await create(app, "Clock");
    await put(app, pathOf(clock, "face", "Clock"), "tick");
    const [{ blob }] = await app.database.query(
      `SELECT blob FROM _selvage.files WHERE field = 'face'`,
    );
    await app.database.query(`DELETE FROM shop."Clock"`);
    await until(async () => (await count(app, `_selvage.blobs WHERE id = '${blob}'`)) === 0);
  };
  const draft = (...types) => appOf([...types, withFiles("Clock", ["face"])]);

  beforeEach(async () => {
    app = await new TestApp().start(draft(BOOK, MAP), { files: QUICK_SWEEPS });
    id = await create(app);
    await create(app, "Map", id);
    await put(app, pathOf(id), "book");
    await put(app, pathOf(id, "cover", "Map"), "map");
  });
  afterEach(() => app.stop());

  it("cleans up after a delete or a truncation in plain SQL", async () => {
    await app.database.query(`DELETE FROM shop."Book"`);
    await until(async () => (await count(app, "_selvage.blob_chunks")) === 1);
    assert.equal(await cover("Map"), "map");
    await app.database.query(`TRUNCATE shop."Map"`);
    await until(async () => (await count(app, "_selvage.blobs")) === 0);
    assert.equal(await count(app, "_selvage.blob_chunks"), 0);
  });

  it("keeps the files of a removed field or type, until the type is purged", async () => {
    await app.deploy(draft(withFiles("Book", [])));
    await swept();
    assert.deepEqual([await cover("Book"), await cover("Map")], [404, 404]);
    await app.deploy(draft(BOOK, MAP));
    assert.deepEqual([await cover("Book"), await cover("Map")], ["book", "map"]);

    await app.deploy(draft(BOOK));
    await connected((db) => purge(db, ["shop/Map"]));
    await until(async () => (await count(app, "_selvage.blobs")) === 1);
    assert.equal(await cover("Book"), "book");
  });

  it("follows a rename, even in the middle of an upload, and a rollback of it", async () => {
    const { upload, status } = openUpload(app, pathOf(id));
    upload.write("second ");
    await until(async () => (await count(app, "_selvage.blobs")) === 3);
    await app.deploy(draft(renamed("Volume", "Book"), MAP));
    assert.deepEqual([await cover("Volume"), await cover("Book")], ["book", "book"]);
    upload.end("edition");
    assert.equal(await status, 200);
    await swept();
    assert.equal(await cover("Volume"), "second edition");

    const { revision } = await connected((db) => rollBack(db, { revision: 1 }));
    await app.fetch(`/readyz?revision=${revision}`);
    assert.deepEqual([await cover("Volume"), await cover("Book")], [404, "second edition"]);
  });

  it("follows two types that swap names, once", async () => {
    const swapped = [renamed("Map", "Book"), renamed("Book", "Map")];
    await app.deploy(draft(...swapped));
    await app.deploy(draft(...swapped, withFiles("Globe", [])));
    await swept();
    assert.deepEqual([await cover("Book"), await cover("Map")], ["map", "book"]);
  });

  it("gives a type its own files when it takes the name of a purged one", async () => {
    await app.deploy(draft(BOOK));
    await connected((db) => purge(db, ["shop/Map"]));
    await app.deploy(draft(renamed("Map", "Book")));
    await until(async () => (await count(app, "_selvage.blobs")) === 1);
    assert.equal(await cover("Map"), "book");
  });

  it("needs no DDL rights, and never takes a record that a policy hides for deleted", async () => {
    const role = app.database.name;
    const url = new URL(app.database.url);
    [url.username, url.password] = [role, "runtime"];
    await app.runtime.close();
    await app.database.query(`CREATE ROLE ${role} LOGIN PASSWORD 'runtime';
      GRANT USAGE ON SCHEMA shop, _selvage TO ${role};
      GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA shop, _selvage TO ${role};
      ALTER TABLE shop."Book" ENABLE ROW LEVEL SECURITY`);
    try {
      await app.start(undefined, { databaseUrl: url.href, files: QUICK_SWEEPS });
      await swept();
      assert.match(app.log.join(), /shop\/Book: .*row-level security/);
      await app.database.query(`ALTER TABLE shop."Book" DISABLE ROW LEVEL SECURITY`);
      assert.equal(await cover("Book"), "book");
    } finally {
      await app.stop();
      await sql(serverUrl(), `DROP ROLE ${role}`);
    }
  });

  it("serves no file fields from a catalog that has nowhere to keep them", async () => {
    await app.database.query("ALTER TABLE _selvage.files RENAME TO elsewhere");
    await app.fetch("/readyz?revision=9");
    await app
      .client()
      .fails("{ books { collection { cover { size } } } }", "GRAPHQL_VALIDATION_FAILED");
    assert.equal(await cover("Book"), 404);
    await app.database.query("ALTER TABLE _selvage.elsewhere RENAME TO files");
    await app.fetch("/readyz?revision=9");
    assert.equal(await cover("Book"), "book");
  });

  it("cleans up the files of a deleted record whose id is in use again", async () => {
    await app.database.query(
      `DELETE FROM shop."Book"; INSERT INTO shop."Book" (id) VALUES ('${id}')`,
    );
    await until(async () => (await count(app, "_selvage.blobs")) === 1);
    assert.deepEqual([await cover("Book"), await cover("Map")], [404, "map"]);
  });

  it("keeps the files of a type that a rollback sets aside and a deploy takes back", async () => {
    const both = draft(renamed("Volume", "Book"), BOOK, MAP);
    const back = async (to) => {
      const { revision } = await connected((db) => rollBack(db, { revision: to }));
      await app.fetch(`/readyz?revision=${revision}`);
    };
    await app.deploy(both);
    await put(app, pathOf(await create(app, "Book", id)), "newcomer");
    for (const forward of [() => app.deploy(both), () => back(2)]) {
      await back(1);
      await swept();
      assert.equal(await cover("Book"), "book");
      await forward();
      await swept();
      assert.deepEqual([await cover("Volume"), await cover("Book")], ["book", "newcomer"]);
    }
  });

  it("says that a removed file field's files are kept, and stops at what may be a rename", async () => {
    const jacket = draft(withFiles("Book", ["jacket"]), MAP);
    await assert.rejects(app.deploy(jacket), /File fields cannot be renamed/);
    const inspection = await connected((db) => inspect(db));
    const definition = {
      ...inspection.released.get(memberKey("type", BOOK)).entry.definition,
      files: [],
    };
    const { hazards } = planEntry({ kind: "type", definition }, inspection, {
      owner: DIRECT_OWNER,
      allow: [],
    });
    assert.deepEqual(hazards, [
      { code: "DATA_RETAINED", message: '"cover" leaves the API. Its files are kept.' },
    ]);
    await app.fetch(pathOf(id), { method: "DELETE" });
    await app.deploy(jacket);
  });
});
