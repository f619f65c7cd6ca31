import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { runMigrations } from "graphile-worker";
import { after, afterEach, before, beforeEach, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { JOBS_TABLE } from "../../catalog/job-queue.js";
import { discardJobs, retryJobs } from "../../catalog/jobs.js";
import { QUEUE_SCHEMA } from "../../catalog/upgrades/008-jobs.js";
import { startRuntime } from "../../runtime/index.js";
import { enqueueStatement } from "../../runtime/jobs/queue.js";
import { readJobSettings } from "../../runtime/jobs/settings.js";
import { startPostgres } from "../../tools/postgres/index.js";
import { MAIN } from "../cli/support.js";
import { startPgBouncer } from "../operations/pgbouncer.js";
import { appOf, SECRET, TestApp, type, until } from "../runtime/support.js";
import { createDatabase } from "../support/database.js";
import { deploy } from "../support/deploy.js";
import { temporaryFolder } from "../support/folders.js";
import { drained, executor, failureOf, jobsOf, on, QUICK, receiving } from "./support.js";

const LEASE_MS = 2000;

describe("the job queue", () => {
  const receiver = receiving();
  const folder = temporaryFolder({});
  const app = new TestApp();
  const closers = [];
  let postgres, runtimeUrl: string, release;

  /** Every runtime here has the role without DDL rights. */
  const start = async (jobs = {}, rest = {}) => {
    app.runtime = await startRuntime({
      ...{ ...QUICK, databaseUrl: runtimeUrl, secret: SECRET, port: 0, ...rest },
      log: (line) => app.log.push(line),
      jobs: { ...QUICK.jobs, leaseMs: LEASE_MS, ...jobs },
    });
    closers.push(app.runtime.close);
    return app.runtime;
  };
  const write = (name = "Short") => app.client().create(name, {});
  const stall = (path: string) => {
    const released = new Promise((resolve) => (release = () => resolve(200)));
    receiver.answer = (request) => (request.path === path ? released : 200);
  };
  const catalog = (work) => withConnection(app.database.url, work);

  before(async () => {
    postgres = await startPostgres(folder, { durable: false });
    app.database = await createDatabase(await postgres.database("postgres"));
    await app.database.query(`CREATE ROLE serving LOGIN PASSWORD 'serving';
      ALTER DEFAULT PRIVILEGES GRANT USAGE ON SCHEMAS TO serving;
      ALTER DEFAULT PRIVILEGES GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO serving;
      ALTER DEFAULT PRIVILEGES GRANT USAGE, SELECT ON SEQUENCES TO serving`);
    runtimeUrl = Object.assign(new URL(app.database.url), {
      username: "serving",
      password: "serving",
    }).href;
    const script = { js: `() => fetch("${receiver.url}/long").then(() => null)` };
    const executors = [
      receiver.executor("short", on("Short")),
      executor("long", on("Long"), { kind: "jobFunction", script }),
    ];
    await deploy(
      app.database.url,
      appOf([type("Short", { n: "integer" }), type("Long", { n: "integer" })], {}, { executors }),
    );
  });
  beforeEach(() => {
    receiver.requests = [];
    receiver.answer = () => 200;
  });
  afterEach(async () => {
    release?.();
    for (const close of closers.splice(0).reverse()) await close();
    await app.database.query(`DELETE FROM ${JOBS_TABLE}; DELETE FROM _selvage.failed_jobs`);
  });
  after(() => postgres.stop());

  it("is installed so that graphile-worker finds nothing to migrate", async () => {
    const applied = () => app.database.query(`TABLE ${QUEUE_SCHEMA}.migrations ORDER BY id`);
    const installed = await applied();
    await runMigrations({ connectionString: app.database.url, schema: QUEUE_SCHEMA });
    assert.deepEqual(await applied(), installed);
  });

  it("starts a job on a notification, without waiting for a poll", async () => {
    await start({ pollMs: 60_000 });
    const listening =
      "SELECT FROM pg_stat_activity WHERE query = 'LISTEN selvage_jobs' AND state = 'idle'";
    await until(async () => (await app.database.query(listening)).length > 0);
    await write();
    await receiver.take("short");
  });

  it("works through PgBouncer in transaction mode", async () => {
    const pooler = await startPgBouncer(runtimeUrl, { pool_mode: "transaction" });
    closers.push(pooler.stop);
    await start({}, { databaseUrl: pooler.url });
    await Promise.all(Array.from({ length: 20 }, () => write()));
    await drained(app);
    assert.equal(receiver.at("short").length, 20);
  });

  it("leaves a living replica its job, and takes it when the replica is killed", async () => {
    stall("/long");
    await start({ jobFunctionConcurrency: 0 });
    const env = {
      DATABASE_URL: runtimeUrl,
      SELVAGE_SECRET: SECRET,
      SELVAGE_OUTBOUND_ALLOW: "127.0.0.1",
    };
    const victim = spawn(process.execPath, [MAIN, "serve", "--port", "0"], {
      env: { ...process.env, ...env, SELVAGE_JOB_LEASE_MS: String(LEASE_MS) },
      stdio: "ignore",
    });
    const ended = once(victim, "exit");
    const kill = () => (victim.kill("SIGKILL"), ended);
    closers.push(kill);
    await write("Long");
    await receiver.take("long");
    await start();
    await sleep(2 * LEASE_MS);
    const [job] = await jobsOf(app);
    assert.deepEqual([job.status, receiver.requests], ["running", []]);
    await assert.rejects(
      catalog((db) => discardJobs(db, "shop", { id: job.id })),
      { code: "JOB_RUNNING" },
    );

    await kill();
    await receiver.take("long");
    assert.deepEqual(
      (await jobsOf(app)).map(({ id, attempts }) => [id, attempts]),
      [[job.id, 1]],
    );
  });

  it("gives up on a job that replicas keep dying under, and forgets it after 30 days", async () => {
    await start({ executorConcurrency: 0 });
    await write();
    await app.database.query(
      `UPDATE ${JOBS_TABLE} SET locked_at = now() - interval '1 hour', locked_by = 'gone', revision = 9`,
    );
    assert.match((await failureOf(app, "short")).error, /died 10 times/);
    await app.database.query(
      "UPDATE _selvage.failed_jobs SET failed_at = now() - interval '31 days'",
    );
    await start();
    await until(async () => (await jobsOf(app)).length === 0);
  });

  it("records a job that ended while PostgreSQL was down, and goes on", async () => {
    stall("/short");
    await start();
    await write();
    await receiver.take("short");
    await postgres.stop();
    release();
    await until(() => app.log.some((line) => line.includes("Jobs are waiting for the database")));
    const preferredPort = Number(new URL(runtimeUrl).port);
    postgres = await startPostgres(folder, { durable: false, preferredPort });
    await drained(app);
    const { id } = await write();
    assert.deepEqual(
      (await receiver.take("short")).map(({ body }) => body.newRecord.id),
      [id],
    );
  });

  it("runs short jobs while job functions fill their lane, and at a shutdown finishes the first and hands back the second", async () => {
    let finishShort;
    const short = new Promise((resolve) => (finishShort = () => resolve(200)));
    receiver.answer = ({ path }) => (path === "/short" ? short : new Promise(() => undefined));
    const runtime = await start({
      jobFunctionConcurrency: 2,
      executorConcurrency: 1,
      shutdownMs: 20_000,
    });
    for (let count = 0; count < 4; count++) await write("Long");
    await receiver.take("long", 2);
    await write();
    await receiver.take("short");

    const closed = runtime.close();
    await until(async () =>
      (await jobsOf(app, { name: "long" })).every(({ status }) => status === "waiting"),
    );
    finishShort();
    await closed;
    const left = (await jobsOf(app)).map(
      ({ name, status, attempts }) => `${name} ${status} ${attempts}`,
    );
    assert.deepEqual(left, Array(4).fill("long waiting 0"));
  });

  it("at a shutdown, finishes the running job and returns those that it fetched ahead", async () => {
    stall("/short");
    const runtime = await start({ executorConcurrency: 1, shutdownMs: 20_000 });
    await write();
    await receiver.take("short");
    await Promise.all([write(), write()]);
    const locked = `SELECT FROM ${JOBS_TABLE} WHERE locked_at IS NOT NULL`;
    await until(async () => (await app.database.query(locked)).length > 1);
    app.log.length = 0;
    const closed = runtime.close();
    await sleep(200);
    release();
    await closed;
    assert.deepEqual(app.log, []);
    assert.deepEqual(
      (await jobsOf(app)).map(({ attempts }) => attempts),
      [0, 0],
    );
  });

  it("pauses longer after each failure, unless told to retry now", async () => {
    receiver.answer = () => 500;
    await start({ backoffMs: 60_000 });
    await write();
    for (const minutes of [1, 3, 9]) {
      await receiver.take("short");
      await until(async () => (await jobsOf(app))[0].status === "retrying");
      const [{ id, runAt }] = await jobsOf(app);
      const pause = (runAt - Date.now()) / 60_000 / minutes;
      assert.ok(pause > 0.5 && pause <= 1.25, String(pause));
      await catalog((db) => retryJobs(db, "shop", { id }));
    }
  });

  it("replaces a waiting job of the same key, but not a running one", async () => {
    const add = (name: string) =>
      catalog((db) =>
        db.query(enqueueStatement({ app: "shop", task: "idle", name, key: "k", payload: {} })),
      );
    await add("first");
    await add("second");
    await app.database.query(`UPDATE ${JOBS_TABLE} SET locked_at = now(), locked_by = 'someone'`);
    await add("third");
    assert.deepEqual(
      (await jobsOf(app)).map(({ name }) => name),
      ["third", "second"],
    );
  });

  it("refuses a setting that is out of range, by name", () => {
    assert.throws(
      () => readJobSettings({ SELVAGE_JOB_LEASE_MS: "5" }),
      /SELVAGE_JOB_LEASE_MS must be/,
    );
  });
});
