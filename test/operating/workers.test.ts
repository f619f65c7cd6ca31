import assert from "node:assert/strict";
import { Agent, request } from "node:http";
import { after, before, describe, it } from "mocha";
import { isRunning } from "../../tools/system/processes.js";
import { until } from "../runtime/support.js";
import { createDatabase, sql, serverUrl } from "../support/database.js";
import { deploy } from "../support/deploy.js";
import {
  lockNotes,
  NEW_PARCEL,
  NOTES,
  post,
  scrape,
  served,
  SHOP,
  untilSample,
} from "./support.js";

const ANSWERED = 'selvage_http_requests_total{route="/query",status="200"}';

/** Without an agent it takes a new connection, and so the next worker. */
function ask(url: string, agent: Agent | false = false) {
  return new Promise((resolve, reject) => {
    const headers = { "content-type": "application/json" };
    request(`${url}/query`, { method: "POST", headers, agent }, (response) =>
      response.resume().on("end", () => resolve(response)),
    )
      .on("error", reject)
      .end(JSON.stringify({ query: "{ __typename }" }));
  });
}

describe("selvage serve, as a role without DDL rights", () => {
  let database, url, api;
  const pids = () => [
    ...new Set(api.entries().flatMap(({ event, pid }) => (event === "request" ? [pid] : []))),
  ];

  before(async () => {
    database = await createDatabase();
    const role = `${database.name}_runtime`;
    await database.query(`CREATE ROLE ${role} LOGIN PASSWORD 'serving';
      REVOKE ALL ON DATABASE ${database.name} FROM public;
      GRANT CONNECT ON DATABASE ${database.name} TO ${role};
      ALTER DEFAULT PRIVILEGES GRANT USAGE ON SCHEMAS TO ${role};
      ALTER DEFAULT PRIVILEGES GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO ${role};
      ALTER DEFAULT PRIVILEGES GRANT USAGE, SELECT ON SEQUENCES TO ${role}`);
    await deploy(database.url, SHOP);
    url = Object.assign(new URL(database.url), { username: role, password: "serving" }).href;
    const env = { SELVAGE_LOG_FORMAT: "json", SELVAGE_SHUTDOWN_DELAY_MS: "4000" };
    api = await served(url, ["--workers", "2", "--role", "api"], env);
  });
  after(async () => {
    await api.stop();
    await database.drop();
    await sql(serverUrl(), `DROP ROLE ${database.name}_runtime`);
  });

  it("shares requests among its workers, and adds up their metrics", async () => {
    let asked = 0;
    await until(() => ask(api.url).then(() => ++asked && pids().length === 2));
    const samples = await scrape(api.url);
    assert.equal(samples[ANSWERED], asked);
    assert.equal(samples.selvage_processes, 2);
    assert.equal(samples['selvage_pool_size{pool="read"}'], 20);
    assert.equal(samples['selvage_revision{app="shop"}'], 1);
  });

  it("replaces a worker that is killed, and no count falls", async () => {
    const counted = (await scrape(api.url))[ANSWERED];
    const [victim] = pids();
    process.kill(victim, "SIGKILL");
    await until(() => api.log.includes(`Worker ${victim} has ended (SIGKILL)`));
    assert.equal((await ask(api.url)).statusCode, 200);
    await untilSample(api.url, "selvage_processes", 2);
    assert.equal((await scrape(api.url))[ANSWERED], counted + 1);
    await until(() => ask(api.url).then(() => pids().length === 3));
  });

  it("leaves jobs to a process that serves no API", async () => {
    assert.equal((await (await post(api.url, NEW_PARCEL)).json()).errors, undefined);
    assert.equal((await scrape(api.url))['selvage_jobs{state="due"}'], 1);
    const jobs = await served(url, ["--role", "jobs"]);
    await untilSample(jobs.url, 'selvage_job_attempts_total{outcome="succeeded"}', 1);
    assert.equal((await post(jobs.url, NOTES)).status, 404);
    assert.equal((await fetch(`${jobs.url}/readyz`)).status, 200);
    assert.equal(await jobs.stop(), 0);
  });

  it("turns unready on SIGTERM, lets go of connections, and fails no request", async () => {
    const unlock = await lockNotes(database.url);
    const held = post(api.url, NOTES);
    await untilSample(api.url, "selvage_http_requests_in_flight", 1);
    const agent = new Agent({ keepAlive: true });
    const clients = [1, 2, 3, 4].map(async () => {
      for (let kept = true; kept;) {
        const { statusCode, headers } = await ask(api.url, agent);
        assert.equal(statusCode, 200);
        kept = headers.connection !== "close";
      }
    });
    const stopped = api.stop();
    await Promise.all(clients);
    // Node leaves a connection unanswered if the last worker closes as it is being handed over.
    const readiness = () =>
      fetch(`${api.url}/readyz`, { signal: AbortSignal.timeout(2000) }).then(
        ({ status }) => status,
        ({ cause }) => cause?.code,
      );
    await until(async () => (await readiness()) === 503);
    await until(async () => (await readiness()) === "ECONNREFUSED");
    await unlock();
    assert.deepEqual(await (await held).json(), { data: { notes: { edges: [] } } });
    assert.equal(await stopped, 0);
    assert.deepEqual(pids().filter(isRunning), []);
  });

  it("says once why its workers cannot start", async () => {
    const failed = await served(url, ["--workers", "3"], { SELVAGE_SHUTDOWN_DELAY_MS: "soon" });
    assert.equal(await failed.ended, 1);
    assert.match(failed.log, /^error: SELVAGE_SHUTDOWN_DELAY_MS must be [^\n]*\n$/);
  });
});
