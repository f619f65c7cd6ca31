import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { connect } from "../../catalog/connection.js";
import { machineUserId } from "../../model/derived-ids.js";
import { issueToken, MachineUsers } from "../../runtime/auth/machine-users.js";
import { issueMachineToken, machineUserCredentials } from "../../runtime/index.js";
import { appOf, SECRET, serve, type } from "./support.js";

const note = type(
  "Note",
  { text: "string", parentId: "uuid" },
  { relations: [{ name: "parent", sourceField: "parentId", targetType: "Note" }] },
);
const auth = { name: "staff", machineUsers: [{ name: "robot" }, { name: "other" }] };
const draft = (settings = {}) => appOf([note], {}, { auth, app: { name: "shop", ...settings } });
const LIST = { query: "{ notes { total } }" };

async function assertRefused(pending: Promise<Response>, status: number, code: string) {
  const response = await pending;
  assert.deepEqual(
    [response.status, (await response.json()).errors[0].extensions.code],
    [status, code],
  );
}

describe("POST /query", () => {
  const app = serve(draft({ cors: ["http://localhost:3000", "https://*-www.example.com"] }), {
    limits: { maxBodyBytes: 50_000, maxResultLength: 10_000, statementTimeoutMs: 1500 },
  });
  const api = app.client();

  it("listens on loopback unless told otherwise", async () => {
    assert.match(app.runtime.url, /^http:\/\/127\.0\.0\.1:\d+$/);
    assert.equal((await app.fetch("/healthz")).status, 200);
  });

  it("answers GraphQL's own failures with 200 and a code", async () => {
    await api.fails("{ notes {", "GRAPHQL_PARSE_FAILED");
    await api.fails("{ note { id } }", "GRAPHQL_VALIDATION_FAILED", /argument "id"/);
    await api.fails(
      "{ ...A } fragment A on Query { ...A }",
      "GRAPHQL_VALIDATION_FAILED",
      /within itself/,
    );
    await api.fails("subscription { notes }", "GRAPHQL_VALIDATION_FAILED", /subscription/);
    await api.fails(
      "query A { __typename } query B { __typename }",
      "GRAPHQL_VALIDATION_FAILED",
      /operationName/,
    );
    await api.fails("query ($id: ID!) { note(id: $id) { id } }", "BAD_USER_INPUT", /\$id/);
    const response = await app.post(
      { query: "{ nothing }" },
      { accept: "application/graphql-response+json" },
    );
    assert.equal(response.status, 200);
  });

  it("runs the named operation, and leaves errors out on success", async () => {
    const query = "query A { a: __typename } query B { b: __typename }";
    const response = await app.post(
      { query, operationName: "B", variables: null },
      { authorization: "" },
    );
    assert.equal(await response.text(), '{"data":{"b":"Query"}}');
  });

  it("refuses what is not a GraphQL request", async () => {
    for (const body of [
      "{",
      "[]",
      "{}",
      { ...LIST, variables: "x" },
      { ...LIST, operationName: 1 },
    ]) {
      await assertRefused(app.post(body), 400, "BAD_REQUEST");
    }
    await assertRefused(app.fetch("/query"), 405, "BAD_REQUEST");
    await assertRefused(app.fetch("/elsewhere"), 404, "NOT_FOUND");
  });

  it("cannot be written to by a form on another site", async () => {
    for (const kind of [
      "text/plain",
      "application/x-www-form-urlencoded",
      "multipart/form-data",
      "text/plain; application/json",
    ]) {
      await assertRefused(
        app.post({ query: "mutation { createNote { id } }" }, { "content-type": kind }),
        415,
        "BAD_REQUEST",
      );
    }
    assert.deepEqual(await api.value(LIST.query), { total: 0 });
  });

  it("admits only the app's origins", async () => {
    for (const [origin, admitted] of [
      ["http://localhost:3000", true],
      ["https://a1-www.example.com", true],
      ["http://localhost:30001", false],
      ["https://a.b-www.example.com", false],
      ["https://a-www.exampleXcom", false],
      ["null", false],
    ]) {
      const headers = { origin, "access-control-request-headers": "authorization" };
      for (const response of [
        await app.fetch("/query", { method: "OPTIONS", headers }),
        await app.post(LIST, headers),
      ]) {
        assert.equal(response.headers.get("access-control-allow-origin"), admitted ? origin : null);
      }
    }
  });

  it("names the limit that a request exceeds", async () => {
    const deep = (levels) =>
      `{ notes { collection { ${"parent { ".repeat(levels - 3)} id ${"} ".repeat(levels)}`;
    assert.deepEqual(await api.value(deep(32)), { collection: [] });
    await api.fails(deep(33), "LIMIT_EXCEEDED", /32 levels/);
    await api.fails(deep(3000), "LIMIT_EXCEEDED", /levels/);
    const doubling = Array.from(
      { length: 20 },
      (_, n) => `fragment F${n} on Query { ...F${n + 1} ...F${n + 1} }`,
    );
    await api.fails(
      `{ ...F0 } ${doubling.join(" ")} fragment F20 on Query { __typename }`,
      "LIMIT_EXCEEDED",
      /5000 fields/,
    );
    const query = JSON.parse(`${'{"and":'.repeat(500)}{}${"}".repeat(500)}`);
    await api.fails(
      "query ($query: NoteQueryInput) { notes(query: $query) { total } }",
      "LIMIT_EXCEEDED",
      /variables/,
      { query },
    );
    await assertRefused(app.post({ query: " ".repeat(500_000) }), 413, "LIMIT_EXCEEDED");
  });

  it("refuses a response that is too long, and undoes a write that asks for one", async () => {
    const text = "x".repeat(6000);
    const { id } = await api.create("Note", { text });
    const read = `note(id: "${id}") { text }`;
    assert.deepEqual(await api.value(`{ ${read} }`), { text });
    await api.fails(`{ a: ${read} b: ${read} }`, "LIMIT_EXCEEDED", /10000 characters/);
    await api.fails(
      `mutation { createNote(input: {parentId: "${id}"}) { parent { a: text b: text } } }`,
      "LIMIT_EXCEEDED",
    );
    await api.fails(
      `mutation { createNote(input: {text: "${text}"}) { a: text b: text } }`,
      "LIMIT_EXCEEDED",
    );
    await api.value(`mutation { deleteNote(id: "${id}") }`);
    assert.deepEqual(await api.value(LIST.query), { total: 0 });
  });

  it("gives up on a statement that outlasts the timeout", async () => {
    const client = await connect(app.database.url);
    await client.query('BEGIN; LOCK shop."Note"');
    await api
      .fails(LIST.query, "STATEMENT_TIMEOUT", /1500 ms.*SELVAGE_STATEMENT_TIMEOUT_MS/)
      .finally(() => client.end());
    assert.deepEqual(await api.value(LIST.query), { total: 0 });
  });

  it("goes on past the number of statements that one connection prepares", async () => {
    for (let first = 0; first < 270; first++) {
      const query = `{ notes(first: ${first}, query: {text: {eq: "x"}}) { collection { id } } }`;
      assert.deepEqual(await api.value(query), { collection: [] });
    }
  });

  it("logs an unforeseen failure, and shows the caller no SQL", async () => {
    await app.database.query('ALTER TABLE shop."Note" RENAME text TO moved');
    const result = await api.fails("{ notes { collection { text } } }", "INTERNAL_ERROR");
    await app.database.query('ALTER TABLE shop."Note" RENAME moved TO text');
    assert.doesNotMatch(JSON.stringify(result), /does not exist|t0|\.js/);
    assert.match(app.log.join(), /column .* does not exist/);
  });

  it("can turn introspection off", async () => {
    await app.deploy(draft({ disableIntrospection: true }));
    await api.fails(
      "{ __schema { types { name } } }",
      "GRAPHQL_VALIDATION_FAILED",
      /introspection/,
    );
    await api.fails("{ notez { total } }", "GRAPHQL_VALIDATION_FAILED", /"Query"\.$/);
    assert.equal(await api.value("{ __typename }"), "Query");
  });

  it("judges the allow list by the socket's address alone", async () => {
    await app.deploy(draft({ allowedIpAddresses: ["192.0.2.0/24", "2001:db8::1"] }));
    await assertRefused(app.post(LIST, { "x-forwarded-for": "192.0.2.1" }), 403, "IP_NOT_ALLOWED");
    await assertRefused(app.fetch("/oauth2/token", { method: "POST" }), 403, "IP_NOT_ALLOWED");
    await app.deploy(draft({ allowedIpAddresses: ["127.0.0.0/8"] }));
    assert.equal((await app.post(LIST)).status, 200);
  });
});

describe("machine users", () => {
  const app = serve(draft());
  const options = (name: string, secret = SECRET) => ({
    databaseUrl: app.database.url,
    secret,
    name,
  });
  const request = (form: object | string, headers = {}) =>
    app.fetch("/oauth2/token", { method: "POST", body: new URLSearchParams(form), headers });
  const grant = { grant_type: "client_credentials" };

  it("trade their credentials for a token, in the form or as Basic", async () => {
    const { clientId, clientSecret } = await machineUserCredentials(options("robot"));
    for (const response of [
      await request({ ...grant, client_id: clientId, client_secret: clientSecret }),
      await request(grant, { authorization: `Basic ${btoa(`${clientId}:${clientSecret}`)}` }),
    ]) {
      const { access_token, ...rest } = await response.json();
      assert.deepEqual(rest, { token_type: "Bearer", expires_in: 86400 });
      assert.equal(response.headers.get("cache-control"), "no-store");
      assert.deepEqual(await app.client(access_token).create("Note", {}, "createdByID"), {
        createdByID: machineUserId("staff", "robot"),
      });
    }
  });

  it("are refused as RFC 6749 says", async () => {
    const { clientId } = await machineUserCredentials(options("robot"));
    const { clientSecret } = await machineUserCredentials(options("other"));
    for (const [form, status, error] of [
      [{ ...grant, client_id: clientId, client_secret: clientSecret }, 401, "invalid_client"],
      [grant, 401, "invalid_client"],
      [{ grant_type: "password" }, 400, "unsupported_grant_type"],
      [{}, 400, "invalid_request"],
      ["grant_type=client_credentials&grant_type=client_credentials", 400, "invalid_request"],
    ]) {
      const response = await request(form);
      assert.deepEqual([response.status, (await response.json()).error], [status, error]);
    }
  });

  it("get 401 for a token that is unknown, altered, expired or another secret's", async () => {
    const { workspaceId } = await (await app.fetch("/readyz")).json();
    const [robot, other] = new MachineUsers(SECRET, workspaceId, auth).accounts;
    assert.equal(
      (await app.post(LIST, { authorization: `bearer ${issueToken(robot)}` })).status,
      200,
    );
    for (const token of [
      "nonsense",
      issueToken(robot).replace(robot.caller.id, other.caller.id),
      issueToken(robot, Date.now() - 86_401_000),
      await issueMachineToken(options("robot", "another secret")),
    ]) {
      await assertRefused(
        app.post(LIST, { authorization: `Bearer ${token}` }),
        401,
        "UNAUTHENTICATED",
      );
    }
  });

  it("have credentials that no upgrade may change", () => {
    const [{ clientId, clientSecret }] = new MachineUsers("secret", "workspace", auth).accounts;
    assert.deepEqual(
      [clientId, clientSecret],
      [
        "9a908f22d69a0949ed6ce5138e8fe323",
        "97d7320001fe21eb65564e1af629c66ac62f351dc9ab329bef96877fce17dc69",
      ],
    );
  });

  it("keep their tokens across a deploy, unless it removes them", async () => {
    const [robot, other] = [await app.token("robot"), await app.token("other")];
    await app.deploy({ ...draft(), auth: { ...auth, machineUsers: [{ name: "other" }] } });
    await assertRefused(
      app.post(LIST, { authorization: `Bearer ${robot}` }),
      401,
      "UNAUTHENTICATED",
    );
    assert.equal((await app.post(LIST, { authorization: `Bearer ${other}` })).status, 200);
    await assert.rejects(app.token("otter"), /no machine user "otter". Did you mean "other"\?/);
  });
});
