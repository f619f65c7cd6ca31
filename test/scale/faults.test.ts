import assert from "node:assert/strict";
import { after, afterEach, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { OwnPostgres, Replica } from "../faults/processes.js";
import { startPgBouncer } from "../operations/pgbouncer.js";
import { appOf, type, until, uuid } from "../runtime/support.js";
import { sql } from "../support/database.js";
import { deploy } from "../support/deploy.js";
import { Load, post, readiness } from "./load.js";

const FIRST = {
  name: "Entry",
  fields: { label: "string", amount: "integer", tag: "string" },
  more: [],
};

/** Each leaves the first revision's requests valid. */
const CHANGES = [
  (app) => (app.fields.note = "string"),
  (app) => {
    delete app.fields.label;
    app.fields.caption = { type: "string", renamedFrom: "label" };
  },
  (app) => (app.fields.amount = "float"),
  (app) => Object.assign(app, { name: "Line", renamedFrom: "Entry" }),
  (app) => (app.fields.tag = { type: "string", array: true }),
  (app) => (app.fields.caption = { ...app.fields.caption, unique: true, required: true }),
  (app) => (app.fields.amount = { type: "integer", index: true }),
  (app) => {
    delete app.fields.caption;
    delete app.fields.note;
    app.fields.label = { type: "string", renamedFrom: "caption" };
  },
  (app) => Object.assign(app, { name: "Entry", renamedFrom: "Line" }),
  (app) => (app.fields.tag = "string"),
];

const draftOf = ({ name, fields, renamedFrom, more }) =>
  appOf([type(name, fields, { renamedFrom }), type("Lever", { n: "integer" }), ...more]);

describe("three replicas under load, one of them behind PgBouncer", () => {
  const postgres = new OwnPostgres();
  const app = structuredClone(FIRST);
  let pooler, replicas, load;
  const query = (text) => sql(postgres.url, text);

  /** All replicas serve again without a failure, and until then requests failed only with `codes`. */
  async function recoveredAfter(...codes: string[]) {
    await load.served(5);
    await load.settled();
    const unforeseen = load.failures.splice(0).filter(({ code }) => !codes.includes(code));
    assert.deepEqual(unforeseen.slice(0, 5), []);
    await load.served(5);
    assert.deepEqual(load.failures.splice(0), []);
  }

  const allServe = (revision: number) =>
    until(async () =>
      (await Promise.all(replicas.map(readiness))).every((one) => one?.revision === revision),
    );

  before(async () => {
    await postgres.start();
    await deploy(postgres.url, draftOf(app));
    pooler = await startPgBouncer(postgres.url, {
      pool_mode: "transaction",
      server_login_retry: 1,
    });
    const env = { SELVAGE_SHUTDOWN_DELAY_MS: "3000", SELVAGE_STATEMENT_TIMEOUT_MS: "120000" };
    replicas = [postgres.url, postgres.url, pooler.url].map((url) => new Replica(url, env));
    await Promise.all(replicas.map((replica) => replica.start()));
    load = new Load(replicas);
    load.start();
    await load.served(10);
  });

  afterEach("no acknowledged write is lost, and no refused one is stored", async () => {
    const begun = [...load.amounts.keys()];
    await load.settled();
    const rows = await query(`SELECT id, amount::int FROM shop."Entry"`);
    const stored = new Map(rows.map(({ id, amount }) => [id, amount]));
    const wrong = begun.filter((n) => !load.amounts.get(n).includes(stored.get(uuid(n)) ?? null));
    assert.deepEqual(wrong, []);
    for (const { log } of replicas) assert.doesNotMatch(log, /Internal error/);
  });

  after(async () => {
    await Promise.all([load?.stop(), ...(replicas ?? []).map((replica) => replica.kill())]);
    await pooler?.stop();
    await postgres.stop();
  });

  it("fail no request during ten deploys in a row, with renames and retypes", async () => {
    for (const change of CHANGES) {
      change(app);
      await deploy(postgres.url, draftOf(app));
    }
    await allServe(1 + CHANGES.length);
    await recoveredAfter();
  });

  it("all pick up a release whose notification never comes", async () => {
    await query(`ALTER FUNCTION pg_catalog.pg_notify RENAME TO muted_notify;
      CREATE FUNCTION pg_catalog.pg_notify(text, text) RETURNS void LANGUAGE sql AS ''`);
    // It alters no table, so no request makes a replica look.
    app.more.push(type("Shelf", { name: "string" }));
    await allServe((await deploy(postgres.url, draftOf(app))).revision);
    for (const { url } of replicas) {
      assert.deepEqual(await post(url, "{ shelves { total } }"), {
        data: { shelves: { total: 0 } },
      });
    }
    await recoveredAfter();
  });

  it("fail no request when one gets SIGTERM, not even one that outlasts its port", async () => {
    const [leaving, ...staying] = replicas;
    const { url } = leaving;
    const id = `id: "${uuid(1)}"`;
    await post(url, `mutation { createLever(input: { ${id} }) { id } }`);
    await withConnection(postgres.url, async (db) => {
      await db.query(`BEGIN; SELECT FROM shop."Lever" FOR UPDATE`);
      const held = post(url, `mutation { updateLever(${id}, input: { n: 1 }) { n } }`);
      const waiting = "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'";
      await until(async () => (await query(waiting)).length > 0);
      const ended = leaving.terminate();
      await until(() =>
        fetch(new URL("/healthz", url), { method: "HEAD" }).then(
          () => false,
          () => true,
        ),
      );
      await db.query("COMMIT");
      assert.deepEqual(await held, { data: { updateLever: { n: 1 } } });
      assert.equal(await ended, 0, leaving.log);
    });
    await load.served(5, staying);
    await leaving.start();
    await recoveredAfter();
  });

  it("go on when one is killed", async () => {
    const [victim, ...others] = replicas;
    await victim.kill();
    await load.served(5, others);
    await victim.start();
    await recoveredAfter("NO_ANSWER");
  });

  it("recover by themselves when their connections are cut", async () => {
    for (let cut = 0; cut < 5; cut++) {
      const ended = await query(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`);
      assert.ok(ended.length >= replicas.length);
      await load.served(3);
    }
    await recoveredAfter("DATABASE_UNAVAILABLE", "OUTCOME_UNKNOWN");
  });

  for (const [how, end] of [
    ["is restarted", () => postgres.stop()],
    ["crashes", () => postgres.crash()],
  ]) {
    it(`recover by themselves when PostgreSQL ${how}`, async () => {
      await end();
      const { errors } = await post(replicas[0].url, "{ levers { total } }");
      assert.equal(errors[0].extensions.code, "DATABASE_UNAVAILABLE");
      await postgres.start();
      await recoveredAfter("DATABASE_UNAVAILABLE", "OUTCOME_UNKNOWN");
    });
  }
});
