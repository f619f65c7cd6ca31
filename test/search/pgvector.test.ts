import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { BOOKS, contents, create, pathOf, put, withFiles } from "../files/support.js";
import { ALL_RECORDS, appOf, TestApp, until } from "../runtime/support.js";
import { deploy } from "../support/deploy.js";
import { startPgvectorServer } from "./pgvector-server.js";
import { embedded, insert, notes, search, startEndpoint } from "./support.js";

const OPEN = notes(undefined, ALL_RECORDS.read);
const ROWS = 600;
const range = (from, length) => Array.from({ length }, (_none, index) => String(from + index));

describe("on a PostgreSQL with pgvector", () => {
  let server, endpoint;
  const apps = [];
  const appIn = async (name) => {
    apps.push(Object.assign(new TestApp(), { database: await server.createDatabase(name) }));
    return apps.at(-1);
  };
  before(async () => {
    server = await startPgvectorServer();
    // Each text is a number, and means a point on an arc.
    endpoint = await startEndpoint((text) => [Math.cos(text / 200), Math.sin(text / 200)]);
  });
  after(async () => {
    for (const app of apps) await app.stop();
    endpoint?.close();
    await server?.stop();
  });

  it("indexes the embeddings at the next deploy, and ranks as it did without the index", async () => {
    const app = await appIn("indexed");
    const options = { embeddings: endpoint.settings };
    await app.start(OPEN, options);
    await insert(app, range(5, ROWS - 10));
    await insert(app, range(ROWS - 5, 5), "far");
    await until(async () => (await embedded(app)) === ROWS - 5);
    const ranksRightly = async () => {
      assert.deepEqual(await search(app, "-9", "first: 60"), range(5, 60));
      assert.deepEqual(await search(app, "-9", "from: 7, size: 2"), range(12, 2));
      const far = `first: 3, query: { shelf: { eq: "far" } }`;
      assert.deepEqual(await search(app, "-9", far), range(ROWS - 5, 3));
    };
    await ranksRightly();

    await app.database.query(`CREATE SCHEMA "Add-ons"; CREATE EXTENSION vector SCHEMA "Add-ons"`);
    await app.deploy(OPEN);
    assert.equal((await deploy(app.database.url, OPEN)).changed, false);
    // A table this small is cheaper to sort.
    await app.database.query("ALTER DATABASE indexed SET enable_sort = off");
    await app.runtime.close();
    await app.start(undefined, options);
    const usage =
      "SELECT idx_tup_read / nullif(idx_scan, 0) AS each FROM pg_stat_all_indexes WHERE indexrelname = 'embeddings_nearest'";
    await until(async () => {
      await ranksRightly();
      return (await app.database.query(usage))[0].each > 300;
    });

    endpoint.status = 500;
    await app.database.query(`UPDATE shop."Note" SET body = '1000' WHERE body = '5'`);
    assert.deepEqual(await search(app, "-9", "first: 2"), range(6, 2));

    // As a deploy that is killed during the build leaves it.
    const index = "indexrelid = '_selvage.embeddings_nearest'::regclass";
    await app.database.query(`UPDATE pg_index SET indisvalid = false WHERE ${index}`);
    await app.deploy(OPEN);
    assert.equal(
      (await app.database.query(`SELECT FROM pg_index WHERE indisvalid AND ${index}`)).length,
      1,
    );
  });

  it("leaves the index alone for a caller from whom records may be hidden", async () => {
    endpoint.status = 200;
    const app = await appIn("hidden");
    await app.database.query(
      "CREATE EXTENSION vector; ALTER DATABASE hidden SET enable_sort = off",
    );
    await app.start(notes(), { embeddings: endpoint.settings });
    await insert(app, range(0, 5), "secret");
    await insert(app, range(5, 20));
    await until(async () => (await embedded(app)) === 25);
    assert.deepEqual(await search(app, "-9", "first: 3"), range(5, 3));
    await app.runtime.close();
    // A session has reported its scans by the time it is gone.
    const others =
      "SELECT FROM pg_stat_activity WHERE datname = 'hidden' AND backend_type = 'client backend' AND pid <> pg_backend_pid()";
    await until(async () => (await app.database.query(others)).length === 0);
    const scans = await app.database.query(
      "SELECT idx_scan::integer FROM pg_stat_all_indexes WHERE indexrelname = 'embeddings_nearest'",
    );
    await app.start(undefined);
    assert.deepEqual(scans, [{ idx_scan: 0 }]);
  });

  // This is here because this server comes with a pg_dump of its own version.
  it("keeps files with their records through a dump and restore, and a rename on either side", async () => {
    const [source, copy] = [await appIn("source"), await appIn("copy")];
    const named = (name, renamedFrom) => appOf([withFiles(name, ["cover"], { renamedFrom })]);
    await source.start(BOOKS);
    const id = await create(source);
    await put(source, pathOf(id), "front");
    await source.deploy(named("Volume", "Book"));
    await server.tool("pg_dump", "-Fc", "-f", "dump", "-d", source.database.url);
    await server.tool("pg_restore", "-d", copy.database.url, "dump");
    await copy.start(named("Tome", "Volume"));
    assert.equal(await contents(copy, pathOf(id, "cover", "Tome")), "front");
  });
});
