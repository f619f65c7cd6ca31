import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Decimal } from "decimal.js";
import fc from "fast-check";
import { after, before, beforeEach, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { setSecret } from "../../catalog/secrets.js";
import { ANONYMOUS } from "../../runtime/auth/caller.js";
import { openApp } from "../../runtime/open-app.js";
import { addressOf } from "../../runtime/services/address.js";
import { callService } from "../../runtime/services/index.js";
import { SECRET, TestApp } from "../runtime/support.js";
import { AS_JSON, pipeline, Upstream } from "./support.js";

const TOKEN = "tok/en+of the=vault";
const token = { vault: "crm", key: "token" };
const outbound = { allow: ["127.0.0.1"] };

function draftFor(url: string) {
  const service = (name: string, rest = {}) => ({
    ...{ namespace: "shop", name, kind: "rest", baseUrl: `${url}/v1` },
    ...rest,
  });
  const bearer = { kind: "bearer", token };
  const ask = "query ($id: ID) { count(id: $id) }";
  const input = { id: "string", private: "string" };
  return {
    auth: { name: "staff", machineUsers: [{ name: "ann" }] },
    services: [
      service("bearer", { auth: bearer, headers: [{ name: "X-Fixed", value: "yes" }] }),
      service("basic", { auth: { kind: "basic", username: "me", password: token } }),
      service("header", { auth: { kind: "header", name: "X-Key", value: token } }),
      service("query", { auth: { kind: "query", name: "key", value: token } }),
      service("unset", { auth: { kind: "bearer", token: { vault: "crm", key: "none" } } }),
      service("cached", { auth: bearer, cacheSeconds: 600 }),
      service("graph", { kind: "graphql", auth: bearer, cacheSeconds: 600 }),
    ],
    resolvers: [
      pipeline(
        "byId",
        { get: { service: { name: "bearer", path: "/c/{id}" } } },
        { input, ...AS_JSON },
      ),
      pipeline(
        "mapped",
        {
          put: {
            service: {
              ...{ name: "bearer", method: "PUT", path: "c/{n}", pathParams: "{'n': each}" },
              ...{ searchParams: "{'q': args.id}", headers: "{'X-User': user.type}" },
              json: { js: "({ each })" },
            },
            forEach: "[7]",
            postScript: "args.data.count",
          },
        },
        { input, ...AS_JSON },
      ),
      pipeline(
        "viaGraph",
        { ask: { service: { name: "graph", query: ask } } },
        { input, ...AS_JSON },
      ),
      pipeline("viaUrl", { ask: { operation: { query: ask, url } } }, { input, ...AS_JSON }),
      pipeline("garbled", { ask: { operation: { query: "not graphql", url } } }),
    ],
  };
}

describe("a service", () => {
  const [app, upstream] = [new TestApp(), new Upstream()];
  let opened, ann;
  const setToken = (value: string) =>
    withConnection(app.database.url, (db) => setSecret(db, SECRET, { ...token, value }));
  const callFrom = ({ revision }, name: string, request = {}) =>
    callService({ revision, caller: ANONYMOUS, depth: 1, origin: "" }, name, request);
  const call = (name: string, request = {}) => callFrom(opened, name, request);
  const answer = (status: number, body: string, headers = {}) => {
    upstream.respond = (response) => response.writeHead(status, headers).end(body);
  };
  /** How many of the requests reach the service. */
  const sent = async (name: string, ...requests: object[]) => {
    const before = upstream.requests.length;
    for (const request of requests) await call(name, request);
    return upstream.requests.length - before;
  };

  before(async () => {
    await app.start(draftFor((await upstream.start()).url), { outbound });
    await setToken(TOKEN);
    opened = await openApp({ databaseUrl: app.database.url, secret: SECRET, outbound });
    ann = await app.as("ann");
  });
  beforeEach(() => upstream.reset());
  after(async () => {
    upstream.stop();
    await opened?.close();
    await app.stop();
  });

  it("fills a step's path from its variables", async () => {
    assert.equal(await ann.value('{ byId(id: "a/b?c#d") }'), '{"data":{"count":1}}');
    assert.equal(upstream.last.url, "/v1/c/a%2Fb%3Fc%23d");
    assert.equal(upstream.last.headers.authorization, `Bearer ${TOKEN}`);
    assert.equal(upstream.last.headers["x-fixed"], "yes");
    const message = /^byId: step "get": service "bearer": The path parameter "id" has no value/;
    await ann.fails("{ byId }", "BAD_USER_INPUT", message);
  });

  it("maps a step's parameters, headers and body", async () => {
    assert.equal(await ann.value('{ mapped(id: "a&b=c") }'), "[1]");
    const { method, url, headers, body } = upstream.last;
    assert.deepEqual(
      [method, url, headers["x-user"], headers["content-type"], body],
      ["PUT", "/v1/c/7?q=a%26b%3Dc", "machine_user", "application/json", '{"each":7}'],
    );
  });

  it("sends outside only the declared variables, and never the caller's token", async () => {
    for (const [resolver, authorization] of [["viaGraph", `Bearer ${TOKEN}`], ["viaUrl"]]) {
      const result = JSON.parse(await ann.value(`{ ${resolver}(id: "1", private: "x") }`));
      assert.deepEqual(result, { count: upstream.requests.length });
      assert.deepEqual(JSON.parse(upstream.last.body).variables, { id: "1" });
      assert.equal(upstream.last.headers.authorization, authorization);
    }
    await ann.fails("{ garbled }", "GRAPHQL_PARSE_FAILED");
    assert.equal(upstream.requests.length, 2);
  });

  it("sends each kind of credential", async () => {
    await sent("basic", {});
    assert.equal(upstream.last.headers.authorization, `Basic ${btoa(`me:${TOKEN}`)}`);
    await sent("header", {});
    assert.equal(upstream.last.headers["x-key"], TOKEN);
    await sent("query", { path: "x?a=1", searchParams: { b: [2, true], c: null } });
    assert.equal(upstream.last.url, "/v1/x?a=1&b=2&b=true&key=tok%2Fen%2Bof+the%3Dvault");
    await assert.rejects(call("unset"), { code: "SECRET_UNAVAILABLE" });
  });

  it("keeps credentials out of an error that echoes them", async () => {
    upstream.respond = (response, { url, headers }) => {
      const echo = JSON.stringify([url, headers.authorization, headers["x-key"]]);
      response.writeHead(401).end(echo.replaceAll("/", "\\/"));
    };
    for (const name of ["bearer", "basic", "header", "query"]) {
      await assert.rejects(call(name), ({ code, message }) => {
        assert.equal(code, "SERVICE_FAILED");
        assert.match(message, /status 401: .*\[secret\]/);
        assert.doesNotMatch(message, /vault|bWU6/);
        return true;
      });
    }
  });

  it("sends forms, and keeps digits both ways", async () => {
    const long = new Decimal("12345678901234567890.5");
    await call("bearer", { method: "post", form: { a: "x y", long } });
    assert.equal(upstream.last.body, `a=x+y&long=${long.toFixed()}`);
    upstream.respond = (response, { body }) => response.end(body);
    assert.deepEqual(await call("bearer", { method: "POST", json: long }), long);
  });

  it("gives text as text and nothing as null, and refuses a broken reply", async () => {
    answer(200, "12", { "content-type": "text/plain" });
    assert.equal(await call("bearer"), "12");
    assert.equal(await call("bearer", { method: "HEAD" }), null);
    answer(200, "{");
    await assert.rejects(call("bearer"), /not the JSON/);
    await assert.rejects(call("graph", { query: "{ broken }" }), /not a GraphQL result/);
  });

  it("refuses a bad request before anything is sent", async () => {
    const paths = ["../x", "a/%2e%2e/x", "%252e%252e/x", "..;/x", ".\t./x", "a\\..\\x", "a#b"];
    const requests = [
      ...[...paths, `${upstream.url}/x`, upstream.url.slice(5)].map((path) => ({ path })),
      ...["..", ".", "a/../..", "\ud800", {}].map((id) => ({ path: "{id}", pathParams: { id } })),
      { path: "{a}{a}", pathParams: { a: "." } },
      { path: "{constructor}" },
      ...[{ "x-KEY": "mine" }, { Host: "a" }, { a: "b\r\nc: d" }].map((headers) => ({ headers })),
      ...[{ method: "TRACE" }, { json: 1 }, { method: "PUT", json: 1, form: {} }],
      ...[{ path: 1 }, { body: "x" }, { query: "{ a }" }, { cacheSeconds: -1 }, null],
    ];
    for (const request of requests) {
      await assert.rejects(
        call("header", request),
        { code: "BAD_USER_INPUT" },
        JSON.stringify(request),
      );
    }
    await assert.rejects(call("query", { searchParams: { key: "mine" } }), /set by the service/);
    await assert.rejects(call("querry"), /no service "querry". Did you mean "query"/);
    assert.equal(upstream.requests.length, 0);
  });

  it("builds no address outside its base URL", () => {
    const base = new URL(`${upstream.url}/v1`);
    const unit = fc.constantFrom(..."./\\?#@:; \tab", "%2e", "%2F", "..", "{id}");
    const text = fc.string({ unit, maxLength: 8 });
    const staysBelow = fc.property(text, text, (path, id) => {
      let url;
      try {
        url = addressOf(base, path, { id }, {}, []);
      } catch (error) {
        return error.code === "BAD_USER_INPUT";
      }
      return /^(?:$|[/?])/.test(new URL(url.href).href.replace(base.href, ""));
    });
    fc.assert(staysBelow, { seed: 1, numRuns: 3000 });
  });

  it("follows a redirect only within its base URL", async () => {
    upstream.respond = (response, { url }) => {
      const to = new URL(url, upstream.url).searchParams.get("to");
      response.writeHead(to ? 302 : 200, to ? { location: to } : {}).end("1");
    };
    assert.equal(await call("query", { searchParams: { to: "/v1/moved" } }), 1);
    assert.match(upstream.last.url, /^\/v1\/moved\?key=tok/);
    await assert.rejects(call("header", { searchParams: { to: "/v10" } }), /outside the base URL/);
    assert.equal(upstream.requests.length, 3);
  });

  it("obeys the rule on private addresses", async () => {
    const strict = await openApp({ databaseUrl: app.database.url, secret: SECRET });
    await assert
      .rejects(callFrom(strict, "bearer"), { code: "OUTBOUND_REFUSED" })
      .finally(strict.close);
    assert.equal(upstream.requests.length, 0);
  });

  describe("with a cache lifetime", () => {
    it("answers a repeated read from the cache, with a value of its own", async () => {
      (await call("cached", { path: "same" })).data.count = "spoilt";
      assert.deepEqual(await call("cached", { path: "same" }), { data: { count: 1 } });
      assert.equal(await sent("cached", { path: "same", cacheSeconds: 0 }), 1);
      await sleep(20);
      assert.equal(await sent("cached", { path: "same", cacheSeconds: 0.01 }), 1);
      assert.equal(await sent("bearer", {}, {}), 2);
    });

    it("keeps apart what differs in parameters, headers, service or secret", async () => {
      const path = "apart";
      const [ann, bob] = ["ann", "bob"].map((user) => ({ path, headers: { "x-user": user } }));
      assert.equal(
        await sent("cached", { path }, { path, searchParams: { a: 1 } }, ann, bob, ann),
        4,
      );
      const brief = { path, cacheSeconds: 600 };
      assert.equal(await sent("query", brief, brief), 1);
      await setToken("a rotated token");
      assert.deepEqual([await sent("cached", { path }), await sent("query", brief)], [1, 1]);
      await setToken(TOKEN);
    });

    it("caches no write, and forgets what it knew after one", async () => {
      const [read, write] = [{ path: "w" }, { path: "w", method: "POST" }];
      assert.equal(await sent("cached", read, read, write, write, read), 4);
      const [query, mutation] = [{ query: "{ a }" }, { query: "mutation { a }" }];
      assert.equal(await sent("graph", query, query, mutation, mutation), 3);
    });

    it("caches no failure", async () => {
      answer(200, '{"data":{"b":null},"errors":[{"message":"try later"}]}');
      await assert.rejects(call("graph", { query: "{ b }" }), /has errors: try later/);
      answer(503, "");
      await assert.rejects(call("graph", { query: "{ b }" }), /status 503\.$/);
      upstream.reset();
      assert.equal(await sent("graph", { query: "{ b }" }), 1);
    });

    it("holds a bounded amount", async () => {
      answer(200, JSON.stringify("x".repeat(1_900_000)));
      const requests = Array.from({ length: 19 }, (_, page) => ({ searchParams: { page } }));
      await sent("cached", ...requests);
      assert.deepEqual(
        [await sent("cached", requests[18]), await sent("cached", requests[0])],
        [0, 1],
      );
    });
  });
});
