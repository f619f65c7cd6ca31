import assert from "node:assert/strict";
import { once } from "node:events";
import { createConnection, createServer } from "node:net";
import { afterEach, beforeEach, describe, it } from "mocha";
import { connect, withConnection } from "../../catalog/connection.js";
import { SelvageError } from "../../model/errors.js";
import { directDeployer, disown, releaseApp } from "../../provider/reconciler/index.js";
import { startRuntime } from "../../runtime/index.js";
import { serverUrl, sql } from "../support/database.js";
import { applyManifest, deploy, manifestOf } from "../support/deploy.js";
import { appOf, SECRET, TestApp, type, until } from "./support.js";

/** Each version adds a field and changes a hook. */
function version(number: number) {
  const added = Object.fromEntries(
    Array.from({ length: number }, (_, n) => [`extra${n}`, "string"]),
  );
  const stamp = {
    type: "integer",
    hooks: { create: { cel: `${number}` }, update: { cel: `${number}` } },
  };
  return appOf([type("Note", { text: "string", stamp, ...added })]);
}

describe("a running runtime", () => {
  let app: TestApp;
  beforeEach(() => void (app = new TestApp()));
  afterEach(() => app.stop());

  const ready = async (query = "") => {
    const response = await app.fetch(`/readyz${query}`);
    return { status: response.status, ...(await response.json()) };
  };

  /** Starts an update that waits for a row lock until `finish` is called. */
  async function stalledUpdate() {
    const { id } = await app.client().create("Note", {});
    const holder = await connect(app.database.url);
    await holder.query('BEGIN; SELECT FROM shop."Note" FOR UPDATE');
    const pending = app.client().value(`mutation { updateNote(id: "${id}") { stamp } }`);
    const waiting =
      "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
    await until(async () => (await app.database.query(waiting)).length > 0);
    return { finish: () => holder.end().then(() => pending) };
  }

  it("waits on an empty database, then serves a first revision, even one with no types", async () => {
    await app.start();
    assert.deepEqual(await ready(), { status: 503, app: null, revision: null, workspaceId: null });
    assert.equal((await app.post({ query: "{ __typename }" })).status, 503);
    await deploy(app.database.url, {});
    await until(async () => (await app.post({ query: "{ __typename }" })).status === 200);
    assert.deepEqual(
      [(await ready()).app, (await ready("?app=shop&revision=2")).status],
      ["shop", 503],
    );
    assert.match((await ready("?app=other&revision=1")).error, /serves the app "shop"/);
  });

  it("fails no request while one deploy follows another", async () => {
    const api = (await app.start(version(0))).client();
    const stamps = new Set<number>();
    let deploying = true;
    let created = 0;
    const streams = Promise.all(
      [1, 2, 3, 4].map(async () => {
        while (deploying) {
          const { id, stamp } = await api.create("Note", { text: "a" }, "id stamp");
          created++;
          stamps.add(stamp);
          await api.value(`mutation { updateNote(id: "${id}", input: {text: "b"}) { id } }`);
          assert.deepEqual(await api.value(`{ note(id: "${id}") { text } }`), { text: "b" });
        }
      }),
    );
    try {
      for (let number = 1; number <= 5; number++) {
        await deploy(app.database.url, version(number));
        await Promise.race([streams, until(() => stamps.has(number))]);
      }
    } finally {
      deploying = false;
    }
    await streams;
    assert.deepEqual(await api.value("{ notes(query: {extra4: {eq: null}}) { total } }"), {
      total: created,
    });
  });

  it("finishes a request on the revision that it began with", async () => {
    await app.start(version(0));
    const update = await stalledUpdate();
    const next = version(0);
    next.types[0].fields[1].hooks.update = { cel: "9" };
    await app.deploy(next);
    assert.deepEqual(await update.finish(), { stamp: 0 });
  });

  it("keeps the old revision when the new one cannot be loaded, and says why", async () => {
    await app.start(version(0));
    const manifest = manifestOf(version(1));
    manifest.app.allowedIpAddresses = ["everywhere"];
    const { revision } = await applyManifest(app.database.url, manifest);
    const behind = await ready(`?app=shop&revision=${revision}`);
    assert.deepEqual(
      [behind.status, behind.revision, (await ready()).status],
      [503, revision - 1, 200],
    );
    assert.match(behind.error, /cannot be served: .*"everywhere"/);
    assert.deepEqual(await app.client().create("Note", {}, "stamp"), { stamp: 0 });
    await app.deploy(version(2));
    assert.equal((await ready()).error, undefined);
  });

  it("stops serving a destroyed app, and serves its data again when it returns", async () => {
    await app.start();
    await withConnection(app.database.url, async (db) => {
      const deployer = { db, ...directDeployer() };
      await releaseApp(deployer, manifestOf(version(0)), { token: "token" });
      assert.equal((await ready()).status, 200);
      await app.client().create("Note", {});
      await disown(deployer, "app:shop", "token");
    });
    await until(async () => (await app.post({ query: "{ __typename }" })).status === 503);
    await app.deploy(version(0));
    assert.deepEqual(await app.client().value("{ notes { total } }"), { total: 1 });
  });

  it("notices, without a notification, that its app is gone", async () => {
    await app.start(version(0));
    await app.database.query("DELETE FROM _selvage.released");
    await until(async () => (await app.post({ query: "{ __typename }" })).status === 503);
    assert.equal((await ready()).app, null);
  });

  it("recovers by itself from lost connections and a database that is away", async () => {
    const api = (await app.start(version(0))).client();
    const { name } = app.database;
    const cut = () =>
      sql(
        serverUrl(),
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = $1 AND application_name LIKE 'selvage %'",
        [name],
      );
    const update = await stalledUpdate();
    await cut();
    assert.deepEqual(await update.finish(), { stamp: 0 });
    assert.deepEqual(await api.value("{ notes { total } }"), { total: 1 });

    await sql(serverUrl(), `ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
    await cut();
    await api.fails("{ notes { total } }", "DATABASE_UNAVAILABLE");
    await until(async () => (await ready()).status === 503);
    await sql(serverUrl(), `ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
    await deploy(app.database.url, version(1));
    await until(async () => (await api.create("Note", {}, "stamp")).stamp === 1);
  });

  it("finishes the requests under way before it closes", async () => {
    await app.start(version(0));
    const update = await stalledUpdate();
    const silent = createConnection(Number(new URL(app.runtime.url).port), "127.0.0.1");
    await once(silent, "connect");
    await ready();
    const closing = app.runtime.close();
    await once(silent, "close");
    assert.deepEqual(await update.finish(), { stamp: 0 });
    await closing;
    const open =
      "SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'selvage %'";
    await until(async () => (await app.database.query(open)).length === 0);
  });

  it("stays with its app when a second arrives, but will not guess between two", async () => {
    await app.start(version(0));
    await deploy(app.database.url, { app: { name: "blog" } });
    assert.equal((await ready("?revision=99")).app, "shop");
    await app.runtime.close();
    await assert.rejects(app.start(), /several apps \(blog, shop\): choose one with --app/);
    await app.start(undefined, { app: "blob" });
    assert.match((await ready()).error, /"blob": the database holds only blog, shop/);
    await app.runtime.close();
    await app.start(undefined, { app: "blog" });
    assert.equal((await ready()).app, "blog");
  });

  it("says in one sentence why it cannot start", async () => {
    await app.start(undefined, { secret: undefined, dev: true });
    const unused = createServer().listen(0, "127.0.0.1");
    await once(unused, "listening");
    const closedPort = unused.address().port;
    await once(unused.close(), "close");
    const urlWith = (change: object) => Object.assign(new URL(app.database.url), change).href;
    for (const [change, code] of [
      [{ secret: undefined }, "SECRET_MISSING"],
      [{ secret: "short" }, "SECRET_WEAK"],
      [{ secret: "a".repeat(64) }, "SECRET_WEAK"],
      [
        { databaseUrl: urlWith({ hostname: "127.0.0.1", port: closedPort }) },
        "DATABASE_UNREACHABLE",
      ],
      [{ databaseUrl: urlWith({ password: "mistaken" }) }, "DATABASE_PASSWORD_REFUSED"],
      [{ port: Number(new URL(app.runtime.url).port) }, "PORT_IN_USE"],
    ]) {
      await assert.rejects(
        startRuntime({ databaseUrl: app.database.url, secret: SECRET, port: 0, ...change }),
        (error) => {
          assert.ok(error instanceof SelvageError);
          assert.equal(error.code, code);
          assert.doesNotMatch(error.message, /\. |\n|mistaken/);
          return true;
        },
      );
    }
  });
});
