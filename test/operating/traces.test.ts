import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { after, before, describe, it } from "mocha";
import { RUN_QUERY } from "../functions/support.js";
import { createDatabase } from "../support/database.js";
import { deploy } from "../support/deploy.js";
import { temporaryFolder } from "../support/folders.js";
import { NEW_PARCEL, NOTES, post, served, SHOP, untilSample } from "./support.js";

const traceId = (digit: number) => String(digit).repeat(32);
const CALLER = "00f067aa0ba902b7";
const within = (digit: number, flags = "01") => ({
  traceparent: `00-${traceId(digit)}-${CALLER}-${flags}`,
});

/** Makes a process fail if it imports OpenTelemetry. */
function refusingTelemetry() {
  const folder = temporaryFolder({
    "hooks.mjs": `export function resolve(name, context, next) {
      if (name.includes("opentelemetry")) throw new Error("Loaded " + name);
      return next(name, context);
    }`,
    "register.mjs": `import { register } from "node:module"; register("./hooks.mjs", import.meta.url);`,
  });
  const file = path.join(folder, "register.mjs");
  return { NODE_OPTIONS: `--import ${pathToFileURL(file).href}` };
}

describe("traces", () => {
  let database, endpoint;
  let received = [];
  let status = 200;
  const collector = createServer(async (request, response) => {
    received.push({ url: request.url, headers: request.headers, body: await buffer(request) });
    response.writeHead(status).end();
  });

  before(async () => {
    database = await createDatabase();
    await deploy(database.url, SHOP);
    await once(collector.listen(0, "127.0.0.1"), "listening");
    endpoint = { OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.address().port}` };
  });
  after(async () => {
    collector.close().closeAllConnections();
    await database.drop();
  });

  it("follow a caller's trace through fields, resolvers and SQL, and cover jobs", async () => {
    const server = await served(database.url, [], {
      ...endpoint,
      OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
      OTEL_SERVICE_NAME: "shop-api",
      SELVAGE_LOG_FORMAT: "json",
    });
    const code = `await query("SELECT id FROM \\"Note\\" WHERE text = 'private'")`;
    await post(server.url, NOTES, within(1));
    // The second runs on the thread that the first started.
    for (const digit of [2, 3]) await post(server.url, RUN_QUERY, within(digit), { code });
    await post(server.url, RUN_QUERY, within(4), { code: "throw new Error('private')" });
    await post(server.url, NOTES, within(5, "00"));
    await post(server.url, NEW_PARCEL, { traceparent: "nonsense" });
    await untilSample(server.url, 'selvage_job_attempts_total{outcome="succeeded"}', 1);
    assert.equal(await server.stop(), 0);

    const text = received.map(({ body }) => String(body));
    const batches = text.flatMap((body) => JSON.parse(body).resourceSpans);
    const spans = batches.flatMap(({ scopeSpans }) => scopeSpans[0].spans);
    const pathOf = (span) => {
      const parent = spans.find(({ spanId }) => spanId === span.parentSpanId);
      return parent ? `${pathOf(parent)} > ${span.name}` : span.name;
    };
    const of = (digit: number) => spans.filter((span) => span.traceId === traceId(digit));
    const has = (some, wanted: RegExp) =>
      assert.ok(
        some.some((span) => wanted.test(pathOf(span))),
        some.map(pathOf).join("\n"),
      );
    has(of(1), /^POST \/query > query notes > (SELECT|WITH)$/);
    assert.equal(of(1).find(({ name }) => name === "POST /query").parentSpanId, CALLER);
    for (const digit of [2, 3]) {
      has(of(digit), /^POST \/query > query run > resolver run > (SELECT|WITH)$/);
    }
    assert.equal(of(4).find(({ name }) => name === "resolver run").status.code, 2);
    assert.deepEqual(of(5), []);
    has(spans, /^POST \/query > mutation createParcel > /);
    has(spans, /^job dispatch > executor dispatch$/);
    assert.ok(!spans.some(({ name }) => name.includes("/metrics")));
    assert.match(text[0], /"service.name","value":{"stringValue":"shop-api"}/);
    assert.doesNotMatch(text.join(), /private/);
    assert.ok(server.entries().some((entry) => entry.traceId === traceId(1)));
  });

  it("go as protobuf by default, and a collector that refuses them fails nothing", async () => {
    [received, status] = [[], 400];
    const env = { ...endpoint, OTEL_EXPORTER_OTLP_HEADERS: "x-key=sesame" };
    const server = await served(database.url, ["--role", "api"], env);
    assert.equal((await post(server.url, NOTES, within(6))).status, 200);
    assert.equal(await server.stop(), 0);
    const [{ url, headers, body }] = received;
    assert.deepEqual(
      [url, headers["content-type"], headers["x-key"]],
      ["/v1/traces", "application/x-protobuf", "sesame"],
    );
    assert.ok(body.includes(Buffer.from(traceId(6), "hex")));
    assert.match(server.log, /Traces are being lost/);
  });

  it("load no code of theirs unless they are configured", async () => {
    const off = await served(database.url, ["--role", "api"], refusingTelemetry());
    assert.equal((await post(off.url, NOTES, within(7))).status, 200);
    assert.equal(await off.stop(), 0);
    const on = await served(database.url, [], { ...refusingTelemetry(), ...endpoint });
    assert.equal(await on.ended, 1);
    assert.match(on.log, /Loaded @opentelemetry/);
  });
});
