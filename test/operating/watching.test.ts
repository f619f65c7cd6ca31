import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { webhookPath } from "../../catalog/job-webhooks.js";
import { formatLog } from "../../runtime/observe/log.js";
import { Counter, prometheusText } from "../../runtime/observe/prometheus.js";
import { readObserveSettings } from "../../runtime/observe/settings.js";
import { drained } from "../executors/support.js";
import { RUN_QUERY } from "../functions/support.js";
import { serve, TestApp, until } from "../runtime/support.js";
import { lockNotes, NEW_PARCEL, NOTES, post, scrape, SHOP, untilSample } from "./support.js";

describe("a runtime that is watched", () => {
  const app = serve(SHOP, {
    observe: { logFormat: "json", logRequests: "all" },
    limits: { maxRequests: 3 },
  });
  const entries = (id: string) =>
    app.log.map((line) => JSON.parse(line)).filter(({ requestId }) => requestId === id);
  const send = (query: string, id: string, variables?: object) =>
    post(app.runtime.url, query, { "x-request-id": id }, variables);

  it("logs a request as one JSON line, under the id that it returns", async () => {
    const id = (await app.post({ query: NOTES })).headers.get("x-request-id");
    assert.match(id, /^[0-9a-f-]{36}$/);
    const [{ time, durationMs, message, ...entry }, ...others] = entries(id);
    assert.deepEqual(entry, {
      ...{ level: "info", event: "request", requestId: id, pid: process.pid },
      ...{ method: "POST", route: "/query", status: 200 },
    });
    assert.equal(message, `POST /query 200 in ${durationMs} ms`);
    assert.equal(new Date(time).toISOString(), time);
    assert.deepEqual(others, []);
  });

  it("takes a caller's id only if it is sane", async () => {
    const idFor = async (id: string) => (await send(NOTES, id)).headers.get("x-request-id");
    assert.equal(await idFor("Root=1-67891233-abcdef"), "Root=1-67891233-abcdef");
    for (const id of ["two words", 'a"b', "é", "--flag", "x".repeat(129), ""]) {
      assert.match(await idFor(id), /^[0-9a-f-]{36}$/);
    }
  });

  it("carries the id to a resolver's failure, and to its stored execution", async () => {
    await send(RUN_QUERY, "closing-1", { code: "throw new Error('No.')" });
    const [failure, request] = entries("closing-1");
    assert.deepEqual([failure.event, failure.name], ["execution", "run"]);
    assert.deepEqual(request.codes, ["RESOLVER_FAILED"]);
    const stored = () =>
      app.database.query("SELECT id FROM _selvage.executions WHERE subject = 'closing-1'");
    await until(async () => (await stored()).length > 0);
    assert.deepEqual(await stored(), [{ id: failure.executionId }]);
  });

  it("carries the id to an internal error", async () => {
    await app.database.query('ALTER TABLE shop."Note" RENAME TO moved');
    await send(NOTES, "broken-1");
    await app.database.query('ALTER TABLE shop.moved RENAME TO "Note"');
    const [{ level, message }] = entries("broken-1");
    assert.equal(level, "error");
    assert.match(message, /^Internal error: .*does not exist/);
  });

  it("writes no token, variable, path or query text to its log or metrics", async () => {
    const path = await withConnection(app.database.url, (db) => webhookPath(db, "shop", "inbox"));
    const token = path.split("/").at(-1);
    const hook = await app.fetch(`${path}?key=private`, { method: "POST" });
    assert.equal(hook.status, 204);
    await app.fetch("/private");
    await app.fetch("/files/tailordb/private");
    await app.post({ query: NOTES }, { authorization: "Bearer private" });
    await send("query private { private }", "a");
    await send(RUN_QUERY, "b", { code: "throw new Error('private')" });
    const written = app.log.join("\n") + (await (await app.fetch("/metrics")).text());
    assert.match(written, /"route":"\/v1\/executor\/\*","status":204/);
    assert.ok(!written.includes(token) && !written.includes("private"), written);
  });

  it("counts requests, errors, executions and jobs", async () => {
    const { url } = app.runtime;
    const succeeded = 'selvage_job_attempts_total{outcome="succeeded"}';
    await drained(app);
    const earlier = await scrape(url);
    await post(url, NEW_PARCEL);
    await post(url, "{ nothing nowhere }");
    await untilSample(url, succeeded, (earlier[succeeded] ?? 0) + 1);
    const later = await scrape(url);
    const rise = (name: string) => later[name] - (earlier[name] ?? 0);
    assert.equal(rise('selvage_http_requests_total{route="/query",status="200"}'), 2);
    assert.equal(rise('selvage_http_request_duration_seconds_bucket{route="/query",le="+Inf"}'), 2);
    assert.equal(rise('selvage_errors_total{code="GRAPHQL_VALIDATION_FAILED"}'), 1);
    assert.equal(
      rise('selvage_executions_total{kind="executor",name="dispatch",outcome="succeeded"}'),
      1,
    );
    assert.equal(later['selvage_revision{app="shop"}'], 1);
    assert.equal(later['selvage_jobs{state="failed"}'], 0);
    assert.equal(later['selvage_pool_size{pool="write"}'], 10);
    assert.ok(later['selvage_sandbox_threads{pool="functions"}'] >= 1);
  });

  it("shows its metrics to this machine, or only to whoever has their token", async () => {
    const statusOf = async (to: TestApp, headers) =>
      (await to.fetch("/metrics", { headers })).status;
    assert.equal(await statusOf(app, { "x-forwarded-for": "203.0.113.9" }), 403);
    const guarded = Object.assign(new TestApp(), { database: app.database });
    await guarded.start(undefined, { role: "api", observe: { metricsToken: "sesame" } });
    try {
      assert.equal(await statusOf(guarded, {}), 401);
      assert.equal(await statusOf(guarded, { authorization: "Bearer barley" }), 401);
      const proxied = { authorization: "Bearer sesame", "x-forwarded-for": "203.0.113.9" };
      assert.equal(await statusOf(guarded, proxied), 200);
    } finally {
      await guarded.runtime.close();
    }
  });

  it("refuses what it has no room for while the rest waits, and then recovers", async () => {
    const { url } = app.runtime;
    const unlock = await lockNotes(app.database.url);
    const waiting = [1, 2, 3].map(() => post(url, NOTES));
    try {
      await untilSample(url, "selvage_http_requests_in_flight", 3);
      const refused = await post(url, NEW_PARCEL);
      assert.deepEqual([refused.status, refused.headers.get("retry-after")], [503, "1"]);
      assert.equal((await refused.json()).errors[0].extensions.code, "OVERLOADED");
      assert.equal((await app.fetch("/readyz")).status, 200);
    } finally {
      await unlock();
    }
    for (const response of await Promise.all(waiting)) assert.equal(response.status, 200);
    assert.equal((await post(url, NOTES)).status, 200);
    assert.equal((await scrape(url)).selvage_http_requests_in_flight, 0);
  });

  it("keeps no room for clients that are slow to send", async () => {
    const port = Number(new URL(app.runtime.url).port);
    const slow = [1, 2, 3, 4].map(() => connect(port, "127.0.0.1"));
    for (const socket of slow) {
      socket.write(
        "POST /query HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 9\r\nExpect: 100-continue\r\n\r\n",
      );
      await once(socket, "data");
    }
    assert.equal((await post(app.runtime.url, NOTES)).status, 200);
    for (const socket of slow) socket.destroy();
  });

  it("holds to its limit when many bodies follow their headers later", async () => {
    const { url } = app.runtime;
    const headers = { "content-type": "application/json", expect: "100-continue" };
    const requests = Array.from({ length: 8 }, () =>
      request(`${url}/query`, { method: "POST", headers, agent: false }),
    );
    await Promise.all(requests.map((one) => once(one, "continue")));
    const unlock = await lockNotes(app.database.url);
    const statuses = [];
    const answered = requests.map(async (one) => {
      const [response] = await once(one.end(JSON.stringify({ query: NOTES })), "response");
      statuses.push(response.resume().statusCode);
    });
    await until(() => statuses.length === 5).finally(unlock);
    await Promise.all(answered);
    assert.deepEqual(statuses, [503, 503, 503, 503, 503, 200, 200, 200]);
  });
});

describe("logs and metrics", () => {
  it("keep plain lines plain, apart from a request's id", () => {
    const lines = [];
    const log = formatLog("text", (line) => lines.push(line));
    log("Serving.", { level: "info" });
    log("Failed.\n  at there", { requestId: "r1" });
    assert.deepEqual(lines, ["Serving.", "Failed. [request r1]\n  at there"]);
  });

  it("log requests only in JSON unless told to, and refuse an unknown format", () => {
    assert.equal(readObserveSettings({}).logRequests, "none");
    assert.equal(readObserveSettings({ SELVAGE_LOG_FORMAT: "json" }).logRequests, "all");
    assert.throws(
      () => readObserveSettings({ SELVAGE_LOG_FORMAT: "xml" }),
      /SELVAGE_LOG_FORMAT must be one of text, json/,
    );
  });

  it("keep a label's text from starting a sample of its own", () => {
    const counter = new Counter("runs_total", "Runs.", ["name"]);
    counter.add('a"} 1\nb\\');
    assert.equal(
      prometheusText([counter.read()]),
      '# HELP runs_total Runs.\n# TYPE runs_total counter\nruns_total{name="a\\"} 1\\nb\\\\"} 1\n',
    );
  });
});
