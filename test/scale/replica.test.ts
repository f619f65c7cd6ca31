import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, afterEach, before, beforeEach, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { readServedApp } from "../../catalog/served-app.js";
import { Database } from "../../runtime/database/database.js";
import { readReplicaSettings } from "../../runtime/database/replica.js";
import { runOperation } from "../../runtime/logic/operations.js";
import { openApp } from "../../runtime/open-app.js";
import { DEFAULT_LIMITS } from "../../runtime/settings.js";
import { isRunning } from "../../tools/system/processes.js";
import { contents, put } from "../files/support.js";
import { startPgBouncer } from "../operations/pgbouncer.js";
import { SECRET, TestApp, type, until } from "../runtime/support.js";
import { sql } from "../support/database.js";
import { Probe } from "../workflows/support.js";
import { invoiceOf, RUNTIME, shop, storeSecret } from "./app.js";
import { follow, fullPostgres } from "./servers.js";

const HOUR_MS = 3_600_000;
const WHERE = { text: "SELECT pg_is_in_recovery()::text", values: [] };
const isReplica = async (reader) => (await reader.read(WHERE))[0][0] === "true";

describe("a read replica", () => {
  const [primary, standby] = [fullPostgres(), fullPostgres()];
  const probe = new Probe();
  const app = new TestApp();
  const api = app.client();
  const closers = [];

  const noteExists = async (id: string) =>
    (await api.value(`{ note(id: "${id}") { id } }`)) !== null;
  const addNote = async () => (await api.create("Note", { text: randomUUID() })).id;
  const resume = () => sql(standby.url, "SELECT pg_wal_replay_resume()");

  async function pause() {
    await sql(standby.url, "SELECT pg_wal_replay_pause()");
    const paused = "SELECT WHERE pg_get_wal_replay_pause_state() = 'paused'";
    await until(async () => (await sql(standby.url, paused)).length > 0);
  }

  /** Leaves replay paused, and gives the id of a note that queries cannot see. */
  async function lagBehind() {
    let id;
    await until(async () => {
      await resume();
      const seen = await addNote();
      await until(() => noteExists(seen));
      await pause();
      return !(await noteExists((id = await addNote())));
    });
    return id;
  }

  /** A reader of its own, which tells which server answered. */
  async function openReader(replica = {}, limits = {}) {
    const log = [];
    const options = { ...DEFAULT_LIMITS, databaseUrl: primary.url, preparedStatements: true };
    const settings = { url: standby.url, maxLagMs: HOUR_MS, log: (line) => log.push(line) };
    const database = new Database({ ...options, ...limits }, { ...settings, ...replica });
    closers.push(() => database.close());
    const served = await withConnection(primary.url, (db) => readServedApp(db, "shop"));
    const release = { workspaceId: served.workspaceId, app: "shop", number: served.revision };
    const reader = database.laggingReader(release);
    return { database, release, reader, onReplica: () => isReplica(reader), log };
  }

  before(async () => {
    await Promise.all([primary.start(), probe.start()]);
    await follow(primary, standby);
    app.database = { url: primary.url, query: (text) => sql(primary.url, text), drop() {} };
    await app.start(shop(probe.url, [type("Bin", { left: "string", right: "string" })]), {
      ...RUNTIME,
      replica: { url: standby.url, maxLagMs: HOUR_MS },
    });
  });

  beforeEach(resume);

  afterEach(async () => {
    for (const close of closers.splice(0).reverse()) await close();
  });

  after(async () => {
    await app.stop();
    probe.stop();
    await Promise.all([standby.stop(), primary.stop()]);
  });

  it("answers look-ups and lists, unless the client asks for the primary", async () => {
    const id = await lagBehind();
    const filter = `query: { id: { eq: "${id}" } }`;
    const query = `{ note(id: "${id}") { id } notes(${filter}) { total } }`;
    const ask = async (headers) => (await (await app.post({ query }, headers)).json()).data;
    await until(async () => (await ask({})).notes.total === 0);
    assert.deepEqual(await ask({ "selvage-read": "primary" }), {
      note: { id },
      notes: { total: 1 },
    });
    await resume();
    await until(() => noteExists(id));
  });

  it("is not asked by mutations, functions, files or secrets", async () => {
    const id = await lagBehind();
    const update = `mutation { updateNote(id: "${id}", input: { text: "fresh" }) { text } }`;
    assert.deepEqual(await api.value(update), { text: "fresh" });
    await storeSecret(primary.url, "new");
    const [{ count }] = await sql(primary.url, `SELECT count(*) FROM shop."Note"`);
    assert.deepEqual((await api.send(`{ secret noteCount note(id: "${id}") { id } }`)).data, {
      secret: "new",
      noteCount: count,
      note: { id },
    });
    const order = await api.create("Order", { title: "while paused" });
    await put(app, invoiceOf(order.id), "just now");
    assert.equal(await contents(app, invoiceOf(order.id)), "just now");
    await until(() => probe.dataOf("announced").includes("while paused"));
  });

  it("is not asked by a pipeline's or an executor's operation", async () => {
    const replica = { url: standby.url, maxLagMs: HOUR_MS };
    const { revision, close } = await openApp({
      databaseUrl: primary.url,
      secret: SECRET,
      replica,
      log() {},
    });
    closers.push(close);
    const reader = revision.services.database.laggingReader(revision);
    await until(() => isReplica(reader));
    await pause();
    const id = await addNote();
    const { caller } = revision.machineUsers.accounts[0];
    const query = `{ note(id: "${id}") { id } }`;
    const { data } = await runOperation({ query }, { revision, caller, depth: 0, origin: "" });
    assert.equal(data.note?.id, id);
  });

  it("leaves queries to the primary while it lacks a release", async () => {
    await api.create("Bin", { left: "L", right: "R" });
    const swapped = type("Bin", {
      left: { type: "string", renamedFrom: "right" },
      right: { type: "string", renamedFrom: "left" },
    });
    // The second alters no table that is being served.
    for (const types of [[swapped], [swapped, type("Shelf", { name: "string" })]]) {
      const id = await lagBehind();
      await app.deploy(shop(probe.url, types));
      assert.ok(await noteExists(id));
      assert.deepEqual(await api.value("{ bins { collection { left right } } }"), {
        collection: [{ left: "R", right: "L" }],
      });
    }
    assert.deepEqual(await api.value("{ shelves { total } }"), { total: 0 });
    await lagBehind();
  });

  it("answers for no revision or workspace that it lacks, however well it keeps up", async () => {
    const { database, release } = await openReader();
    const [later, foreign, present] = [{ number: 99 }, { workspaceId: randomUUID() }, {}].map(
      (change) => database.laggingReader({ ...release, ...change }),
    );
    await until(() => isReplica(present));
    assert.deepEqual([await isReplica(later), await isReplica(foreign)], [false, false]);
  });

  it("is passed over while it lags by more than the limit", async () => {
    const { onReplica, log } = await openReader({ maxLagMs: 500 });
    await until(onReplica);
    await pause();
    await addNote();
    await until(() => log.some((line) => line.includes("fallen behind")));
    assert.equal(await onReplica(), false);
    await resume();
    await until(onReplica);
  });

  it("does not keep a query waiting for a lock that replay holds", async () => {
    const id = await lagBehind();
    await resume();
    await withConnection(primary.url, async (db) => {
      await db.query(`BEGIN; LOCK shop."Note"`);
      await sql(primary.url, "SELECT pg_switch_wal()");
      const locks =
        "SELECT FROM pg_locks WHERE mode = 'AccessExclusiveLock' AND relation IS NOT NULL";
      await until(async () => (await sql(standby.url, locks)).length > 0);
      await pause();
      await db.query("COMMIT");
    });
    assert.ok(await noteExists(id));
  });

  it("holds a query to the statement timeout, and does not hand it on", async () => {
    const { reader, onReplica } = await openReader({}, { statementTimeoutMs: 500 });
    const slow = { text: "SELECT pg_sleep(4)::text WHERE pg_is_in_recovery()", values: [] };
    await until(onReplica);
    await until(() =>
      reader.read(slow).then(
        () => false,
        ({ code }) => code === "STATEMENT_TIMEOUT",
      ),
    );
  });

  it("may stand behind PgBouncer", async () => {
    const pooler = await startPgBouncer(standby.url, { pool_mode: "transaction" });
    closers.push(pooler.stop);
    await until((await openReader({ url: pooler.url })).onReplica);
  });

  it("gives no answer from another database, nor from a server that is no standby", async () => {
    const astray = await openReader({ url: standby.url.replace(/shop$/, "postgres") });
    await until(() => astray.log.includes("Queries go to the read replica."));
    await until(async () => {
      assert.equal(await astray.onReplica(), false);
      return astray.log.some((line) => line.includes("failed a query (42P01)"));
    });
    const { log } = await openReader({ url: primary.url });
    await until(() => log.some((line) => line.includes("it is not a standby")));
  });

  it("fails no query when it freezes", async () => {
    const { onReplica } = await openReader({}, { statementTimeoutMs: HOUR_MS });
    await until(onReplica);
    const sessions = await sql(
      standby.url,
      "SELECT pid FROM pg_stat_activity WHERE application_name LIKE 'selvage replica%'",
    );
    const pids = [standby.pid, ...sessions.map(({ pid }) => pid)];
    const signal = (name) => pids.forEach((pid) => isRunning(pid) && process.kill(pid, name));
    signal("SIGSTOP");
    try {
      assert.equal(await onReplica(), false);
    } finally {
      signal("SIGCONT");
    }
    await until(onReplica);
  });

  it("fails no query when it goes down, and is used again when it is back", async () => {
    const id = await lagBehind();
    await standby.crash();
    for (let round = 0; round < 20; round++) assert.ok(await noteExists(id));
    await until(() => app.log.some((line) => line.includes("replica cannot be used")));
    await standby.start();
    await lagBehind();
    assert.doesNotMatch(app.log.join("\n"), /Internal error/);
  });

  it("goes on answering while the primary is down", async () => {
    const { onReplica } = await openReader({ maxLagMs: 500 });
    await until(onReplica);
    await primary.stop();
    await until(() => onReplica().catch(() => false));
  });

  it("is named by the environment, whose mistakes are refused without the password", () => {
    const url = "postgres://reader:hunter2@replica/shop";
    assert.equal(readReplicaSettings({ SELVAGE_READ_DATABASE_URL: " " }), undefined);
    assert.deepEqual(readReplicaSettings({ SELVAGE_READ_DATABASE_URL: url }), {
      url,
      maxLagMs: 5000,
    });
    assert.throws(
      () => readReplicaSettings({ SELVAGE_READ_DATABASE_URL: url.replace("postgres", "http") }),
      ({ message }) =>
        message.startsWith("SELVAGE_READ_DATABASE_URL") && !message.includes("hunter2"),
    );
  });
});
