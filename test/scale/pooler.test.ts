import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { after, before, describe, it } from "mocha";
import { connect, withConnection } from "../../catalog/connection.js";
import { Database } from "../../runtime/database/database.js";
import { Transactions } from "../../runtime/functions/transactions.js";
import { DEFAULT_LIMITS } from "../../runtime/settings.js";
import { contents, put } from "../files/support.js";
import { move, NEW_STATE } from "../flows/support.js";
import { startPgBouncer } from "../operations/pgbouncer.js";
import { TestApp, type, until } from "../runtime/support.js";
import { createDatabase } from "../support/database.js";
import { deploy } from "../support/deploy.js";
import { Probe } from "../workflows/support.js";
import { beginFulfilling, finishFulfilling, invoiceOf, RUNTIME, shop, storeSecret } from "./app.js";

const SERVERS = 4;
const SETTINGS = `SELECT current_setting('statement_timeout'), current_setting('jit'), current_setting('transaction_isolation')`;
const bare = (text: string) => ({ text, values: [] });

describe("the runtime behind PgBouncer in transaction mode", () => {
  const app = new TestApp();
  const probe = new Probe();
  const api = app.client();
  let pooler;

  const withDatabase = async (databaseUrl: string, statementTimeoutMs: number, work) => {
    const options = { ...DEFAULT_LIMITS, databaseUrl, statementTimeoutMs };
    const database = new Database({ ...options, preparedStatements: true });
    const borrower = { lane: "request", signal: new AbortController().signal, holder: {} };
    const functions = new Transactions(database.functions, borrower);
    const ways = [
      (statement) => database.read(statement),
      (statement) => database.write((transaction) => transaction.queryLast(statement)),
      (statement) => database.write((transaction) => transaction.query(statement)),
      (statement) => functions.read(statement),
    ];
    await work(ways).finally(() => database.close());
  };
  const waiting = async () =>
    (
      await app.database.query(
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
      )
    ).length;

  before(async () => {
    await probe.start();
    app.database = await createDatabase();
    await deploy(app.database.url, shop(probe.url));
    await app.database.query(
      `ALTER DATABASE ${app.database.name} SET default_transaction_isolation = 'repeatable read';
       ALTER DATABASE ${app.database.name} SET jit = on`,
    );
    // In turn, so that a client seldom meets the same session twice.
    const settings = { default_pool_size: SERVERS, server_round_robin: 1 };
    pooler = await startPgBouncer(app.database.url, { pool_mode: "transaction", ...settings });
    await app.start(undefined, { ...RUNTIME, databaseUrl: pooler.url });
  });

  after(async () => {
    await app.runtime?.close();
    await pooler?.stop();
    probe.stop();
    await app.stop();
  });

  it("reads and writes for more clients than there are sessions, and runs their jobs", async () => {
    const titles = Array.from({ length: 40 }, (_, index) => `order ${index}`);
    await Promise.all(
      titles.map(async (title) => {
        const { id } = await api.create("Order", { title });
        await api.value(
          `mutation { updateOrder(id: "${id}", input: { title: "${title}!" }) { id } }`,
        );
        assert.deepEqual(await api.value(`{ order(id: "${id}") { title } }`), {
          title: `${title}!`,
        });
      }),
    );
    assert.deepEqual(await api.value("{ orders { total } }"), { total: titles.length });
    await until(() => new Set(probe.dataOf("announced")).size === titles.length);
  });

  it("reports a refused write, and goes on", async () => {
    await api.create("Note", { text: "once" });
    await api.fails(`mutation { createNote(input: { text: "once" }) { id } }`, "ALREADY_EXISTS");
    assert.deepEqual(await api.value("{ notes { total } }"), { total: 1 });
  });

  it("serves files, states, secrets and workflows", async () => {
    const clerk = await app.as("clerk");
    const { id } = await clerk.create("Order", {});
    const text = randomBytes(1_500_000).toString("hex");
    await put(app, invoiceOf(id), text);
    assert.ok((await contents(app, invoiceOf(id))) === text);
    const input = { resourceId: id, stateFlowId: "approval" };
    const state = await clerk.value(NEW_STATE, { input });
    assert.equal(await move(clerk, state.id, "submit"), "review");
    await storeSecret(app.database.url, "sesame");
    assert.equal(await api.value("{ secret }"), "sesame");
    await finishFulfilling(pooler.url, await beginFulfilling(pooler.url));
  });

  it("commits and rolls back a function's transactions", async () => {
    await app.database.query(`DELETE FROM shop."Note"`);
    await api.value("mutation { transact }");
    assert.deepEqual(await app.database.query(`SELECT text FROM shop."Note"`), [{ text: "kept" }]);
  });

  it("cancels the statement of a function that has ended", async () => {
    await api.create("Note", { text: "held" });
    await withConnection(app.database.url, async (db) => {
      await db.query(`BEGIN; SELECT FROM shop."Note" FOR UPDATE`);
      probe.on("waiting", () => until(waiting));
      const failed = api.send("mutation { giveUp }");
      await until(() => probe.names.includes("waiting"));
      // The statement timeout would take longer than this waits.
      await until(async () => (await Promise.race([failed, 0])) && (await waiting()) === 0);
      assert.match((await failed).errors[0].message, /given up/);
    });
  });

  it("picks up a release, of which it hears nothing", async () => {
    await deploy(app.database.url, shop(probe.url, [type("Shelf", { name: "string" })]));
    await until(async () => !(await api.send("{ shelves { total } }")).errors);
  });

  it("gives every statement the settings that a direct connection has", async () => {
    for (const url of [pooler.url, app.database.url]) {
      await withDatabase(url, 45_000, async (ways) => {
        for (const run of ways) {
          assert.deepEqual(await run(bare(SETTINGS)), [["45s", "off", "read committed"]]);
        }
      });
    }
  });

  it("holds every statement to the timeout", () =>
    withDatabase(pooler.url, 300, async (ways) => {
      const statement = { text: "SELECT pg_sleep($1)::text", values: [4] };
      for (const run of ways) await assert.rejects(run(statement), { code: "STATEMENT_TIMEOUT" });
    }));

  it("reports a write that fails only as it commits", async () => {
    await app.database.query("CREATE TABLE late (n int UNIQUE DEFERRABLE INITIALLY DEFERRED)");
    await withDatabase(pooler.url, 45_000, async (ways) => {
      const statement = { text: "INSERT INTO late VALUES ($1), ($1)", values: [1] };
      for (const run of ways) await assert.rejects(run(statement), { code: "23505" });
    });
  });

  it("prepares statements only on a direct connection", async () => {
    const statement = {
      text: "SELECT count(*)::text FROM pg_prepared_statements WHERE $1",
      values: [true],
    };
    const prepares = (url, count) =>
      withDatabase(url, 45_000, async ([read]) =>
        assert.deepEqual(await read(statement), [[count]]),
      );
    await prepares(app.database.url, "1");
    await prepares(pooler.url, "0");
  });

  it("has left nothing in any session for other clients to find", async () => {
    const clients = await Promise.all(Array.from({ length: SERVERS }, () => connect(pooler.url)));
    try {
      // Each holds its session, so that together they see them all.
      for (const client of clients) {
        await client.query("BEGIN");
        const { rows } = await client.query(
          `SELECT name FROM pg_settings WHERE source = 'session' AND name NOT IN ('application_name', 'client_encoding')
           UNION ALL SELECT statement FROM pg_prepared_statements
           UNION ALL SELECT pg_listening_channels()`,
        );
        assert.deepEqual(rows, []);
      }
    } finally {
      await Promise.all(clients.map((client) => client.end()));
    }
    assert.doesNotMatch(app.log.join("\n"), /Internal error|failed|waiting for the database/);
  });
});
