import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { after, afterEach, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { webhookPath } from "../../catalog/job-webhooks.js";
import { setSecret } from "../../catalog/secrets.js";
import { EXECUTOR_TASK } from "../../runtime/executors/tasks.js";
import { machineUserCredentials } from "../../runtime/index.js";
import { enqueueStatement } from "../../runtime/jobs/queue.js";
import { selvageIn } from "../cli/support.js";
import {
  ALL_OPERATIONS,
  ALL_RECORDS,
  appOf,
  SECRET,
  TestApp,
  type,
  until,
  uuid,
} from "../runtime/support.js";
import { temporaryFolder } from "../support/folders.js";
import {
  bundle,
  bundles,
  drained,
  executor,
  failureOf,
  jobsOf,
  on,
  QUICK,
  receiving,
} from "./support.js";

const ALL = ["created", "updated", "deleted"];
const KEY = { vault: "partner", key: "token" };
const CLERKS = [
  {
    conditions: [{ left: { user: "role" }, operator: "=", right: { value: "clerk" } }],
    permit: "allow",
  },
];
const INCOMING = { kind: "incomingWebhook" };
const sqlFunction = (statements: string[]) => ({
  js: `async () => {
    const client = new tailordb.Client({ namespace: "shop" });
    await client.connect();
    for (const sql of ${JSON.stringify(statements)}) await client.queryObject(sql);
    return true;
  }`,
});
const resolver = (name: string, script: object) => ({
  ...{ namespace: "shop", name, operation: "mutation", output: { type: "boolean" } },
  body: { kind: "function", script },
});

function draftFor(receiver) {
  /** An executor that a Signal with its name sets off. */
  const signalled = (name: string, target: object, rest = {}) =>
    executor(name, on("Signal", ["created"], `args.newRecord.name === "${name}"`), target, rest);
  const note = (rest = {}) => ({
    kind: "graphql",
    query: "mutation ($text: String) { createNote(input: { text: $text }) { id } }",
    variables: { js: "variables = { text: args.newRecord.name, undeclared: 1 }" },
    ...rest,
  });
  const post = (name: string, body: string) =>
    `await fetch("${receiver.url}/${name}", { method: "POST", body: JSON.stringify(${body}) })`;
  const event = (name: string, source?: string) => ({
    kind: "event",
    events: [name],
    source: source && { namespace: "shop", name: source },
  });
  const executors = [
    receiver.executor("orders", on("Order", ALL)),
    receiver.executor(
      "large",
      on("Order", ["updated"], "args.newRecord.count > args.oldRecord.count"),
    ),
    receiver.executor("off", on("Order"), { disabled: true }),
    receiver.executor("any", on(undefined, ["deleted"])),
    receiver.executor("uploads", event("tailordb.type_record_file.uploaded", "Quiet")),
    receiver.executor("ran", event("pipeline.resolver.executed", "works")),
    receiver.executor("threw", event("pipeline.resolver.executed", "breaks")),
    receiver.executor("tokens", event("auth.access_token.issued")),
    receiver.executor("incoming", INCOMING),
    receiver.executor("echo", {
      ...INCOMING,
      response: { body: bundle("({ query }) => query.word"), statusCode: 202 },
    }),
    receiver.executor("sulky", { ...INCOMING, response: { body: { js: "args.body.a.b" } } }),
    signalled("note", note()),
    signalled("invoked", note({ invoker: { machineUser: "clerk" } })),
    signalled(
      "signed",
      receiver.target("signed", { headers: [{ name: "Authorization", value: KEY }], secret: KEY }),
    ),
    signalled(
      "dated",
      receiver.target("dated", { body: bundle("() => ({ at: new Date(0), absent: undefined })") }),
    ),
    signalled("flaky", receiver.target("flaky")),
    signalled("unset", receiver.target("unset", { secret: { ...KEY, key: "other" } })),
    signalled("bad-body", receiver.target("bad-body", { body: { js: "args.no.such" } })),
    signalled("bad-url", receiver.target("bad-url", { url: { js: "7" } })),
    signalled("function", {
      kind: "function",
      script: bundle(`async (args) => { ${post("function", "args")} }`),
    }),
    signalled("throws", {
      kind: "function",
      script: bundle(`() => { console.log("trying"); throw new Error("no\\0way\\x1b"); }`),
    }),
    signalled("start", {
      kind: "workflow",
      workflow: "flow",
      args: { js: "({ id: args.newRecord.id })" },
    }),
    executor("chain", on("Link"), {
      kind: "graphql",
      query: "mutation ($n: Int) { createLink(input: { n: $n }) { id } }",
      variables: { js: "({ n: args.newRecord.n + 1 })" },
    }),
  ];
  const order = {
    count: "integer",
    total: "float",
    price: { type: "decimal", scale: 2 },
    at: "datetime",
    code: { type: "string", unique: true },
    stamp: { type: "string", hooks: { create: { js: '"hooked"' } } },
    lines: { type: "nested", array: true, fields: [{ name: "text", type: "string" }] },
  };
  const types = [
    type("Order", order, { settings: { bulkUpsert: true } }),
    type("Signal", { name: "string" }),
    type("Note", { text: "string" }),
    type("Link", { n: "integer" }),
    type("Loud", { n: "integer" }, { settings: { publishEvents: true } }),
    type("Quiet", { n: "integer" }, { files: [{ name: "scan" }] }),
    type("Mute", { n: "integer" }),
  ];
  const main = {
    name: "main",
    script: bundle(`async ({ input }) => { ${post("start", "input")} }`),
  };
  const insert = (code: string) => `insert into "Order" (code) values ('${code}')`;
  return appOf(
    types,
    { Note: { record: { ...ALL_RECORDS, create: CLERKS }, gql: ALL_OPERATIONS } },
    {
      app: { name: "shop", env: { stage: "test" } },
      auth: { name: "staff", machineUsers: [{ name: "clerk", attributes: { role: "clerk" } }] },
      resolvers: [
        resolver("works", { js: "() => true" }),
        resolver("breaks", { js: '() => { throw new Error("broken"); }' }),
        resolver("writes", sqlFunction(["begin", insert("undone"), "rollback", insert("by-sql")])),
      ],
      workflows: [{ namespace: "shop", name: "flow", mainJob: "main", jobs: [main] }],
      executors,
      bundles,
    },
  );
}

describe("executors", () => {
  const receiver = receiving();
  const app = new TestApp();
  let anyone, clerk;
  const signal = (name: string, client = anyone) => client.create("Signal", { name });
  const catalog = (work) => withConnection(app.database.url, work);
  const jobs = (...args: string[]) =>
    selvageIn(temporaryFolder({}), ["jobs", ...args], {
      DATABASE_URL: app.database.url,
      SELVAGE_URL: app.runtime.url,
    });

  before(async () => {
    await app.start(draftFor(receiver), QUICK);
    await catalog((db) => setSecret(db, SECRET, { ...KEY, value: "hush-hush-value" }));
    [anyone, clerk] = [app.client(), await app.as("clerk")];
  });
  afterEach(async () => {
    receiver.answer = () => 200;
    await drained(app);
    receiver.requests = [];
    await app.database.query("DELETE FROM _selvage.failed_jobs");
  });
  after(() => app.stop());

  describe("hear", () => {
    it("a create, an update and a delete, with whole records and every digit", async () => {
      const { id } = await anyone.value(`mutation { createOrder(input: {
        count: 1, total: 12345678901234567890.123, price: "1.5", at: "2027-01-01T09:00:00+09:00", lines: [{ text: "a\\"\\\\" }] }) { id } }`);
      const [created] = await receiver.take("orders");
      assert.match(created.text, /"total":12345678901234567890\.123/);
      const { newRecord, workspaceId, deliveryId, ...rest } = created.body;
      assert.deepEqual(rest, {
        ...{ typeName: "Order", namespaceName: "shop", appNamespace: "shop", event: "created" },
        rawEvent: "tailordb.type_record.created",
        eventType: "tailordb.type_record.created",
      });
      assert.deepEqual(
        [{ id: workspaceId }],
        await app.database.query("SELECT id FROM _selvage.workspace"),
      );
      assert.equal(created.headers["selvage-delivery-id"], deliveryId);
      assert.deepEqual([newRecord.id, newRecord.stamp, newRecord.code], [id, "hooked", null]);

      await anyone.value(`mutation { updateOrder(id: "${id}", input: { count: 2 }) { id } }`);
      const [{ body: updated }] = await receiver.take("orders");
      assert.deepEqual(updated.oldRecord, newRecord);
      assert.deepEqual(updated.newRecord, { ...newRecord, count: 2 });

      await anyone.value(`mutation { deleteOrder(id: "${id}") }`);
      const [{ body: deleted }] = await receiver.take("orders");
      assert.deepEqual([deleted.oldRecord, deleted.newRecord], [updated.newRecord, undefined]);
    });

    it("only what their condition admits, and nothing when disabled", async () => {
      const { id } = await anyone.create("Order", { count: 5 });
      for (const count of [4, 9]) {
        await anyone.value(
          `mutation { updateOrder(id: "${id}", input: { count: ${count} }) { id } }`,
        );
      }
      await drained(app);
      assert.deepEqual(
        receiver.at("large").map(({ body }) => body.newRecord.count),
        [9],
      );
      assert.deepEqual(receiver.at("off"), []);
    });

    it("each row of an upsert and of a function's SQL, and no write that is undone", async () => {
      const upsert = (rows: string) => `mutation { bulkUpsertOrders(input: [${rows}]) }`;
      await anyone.value(
        upsert(`{ id: "${uuid(1)}", code: "one" }, { id: "${uuid(1)}", code: "two" }`),
      );
      await anyone.fails(upsert('{ code: "lost" }, { code: "two" }'), "ALREADY_EXISTS");
      await anyone.fails(
        'mutation { createOrder(input: { code: "two" }) { id } }',
        "ALREADY_EXISTS",
      );
      await anyone.value("mutation { writes }");
      await drained(app);
      const heard = receiver.at("orders").map(({ body }) => `${body.event} ${body.newRecord.code}`);
      assert.deepEqual(heard.sort(), ["created by-sql", "created one", "updated two"]);
    });

    it("without a source, the types that publish by their setting or are named", async () => {
      for (const name of ["Loud", "Mute", "Order"]) {
        const { id } = await anyone.create(name, {});
        await anyone.value(`mutation { delete${name}(id: "${id}") }`);
      }
      await drained(app);
      assert.deepEqual(
        receiver
          .at("any")
          .map(({ body }) => body.typeName)
          .sort(),
        ["Loud", "Order"],
      );
    });

    it("an upload", async () => {
      const { id, scan } = await anyone.create("Quiet", {}, "id scan { url }");
      const reply = await fetch(scan.url, { method: "PUT", body: "abc" });
      assert.ok(reply.ok, await reply.text());
      const [{ body }] = await receiver.take("uploads");
      const { parent_id, field_name, size } = body.metadata;
      assert.deepEqual([body.typeName, parent_id, field_name, size], ["Quiet", id, "scan", 3]);
    });

    it("a resolver's outcome, as each language spells it", async () => {
      await anyone.send("mutation { works breaks }");
      const [{ body: ran }] = await receiver.take("ran");
      assert.deepEqual([ran.resolverName, ran.success, ran.result], ["works", true, true]);
      assert.deepEqual(ran.succeeded, { result: { resolver: true } });
      const [{ body: threw }] = await receiver.take("threw");
      assert.deepEqual([threw.success, threw.error], [false, threw.failed.error]);
      assert.match(threw.error, /broken/);
    });

    it("of a token that is issued", async () => {
      const user = { databaseUrl: app.database.url, secret: SECRET, name: "clerk" };
      const { clientId, clientSecret } = await machineUserCredentials(user);
      const form = {
        grant_type: "client_credentials",
        client_id: clientId,
        client_secret: clientSecret,
      };
      await app.fetch("/oauth2/token", { method: "POST", body: new URLSearchParams(form) });
      const [{ body }] = await receiver.take("tokens");
      assert.equal(body.namespaceName, "staff");
      assert.match(body.userId, /^[0-9a-f-]{36}$/);
    });
  });

  describe("run", () => {
    const notes = (text: string) =>
      app.database.query('SELECT FROM shop."Note" WHERE text = $1', [text]);

    it("GraphQL as whoever caused the event, and do not repeat what is refused", async () => {
      await signal("note", clerk);
      await signal("note");
      const { attempts, error } = await failureOf(app, "note");
      assert.deepEqual([attempts, error], [1, "permission denied: cannot create Note"]);
      await drained(app);
      assert.equal((await notes("note")).length, 1);
    });

    it("as their invoker", async () => {
      await signal("invoked");
      await until(async () => (await notes("invoked")).length === 1);
    });

    it("a function, with the app's env", async () => {
      const { id } = await signal("function", clerk);
      const [{ body }] = await receiver.take("function");
      assert.deepEqual(
        [body.newRecord.id, body.env, body.user.type],
        [id, { stage: "test" }, "machine_user"],
      );
    });

    it("one workflow, however often the job is delivered", async () => {
      const newRecord = { id: uuid(7), name: "start" };
      const payload = {
        ...{ kind: "event", event: "tailordb.type_record.created", data: { newRecord } },
        ...{ source: { namespace: "shop", name: "Signal" }, auth: null, depth: 0 },
      };
      const job = { app: "shop", task: EXECUTOR_TASK, name: "start", id: uuid(8), payload };
      for (let count = 0; count < 2; count++) {
        await catalog((db) => db.query(enqueueStatement(job)));
        await drained(app);
      }
      assert.deepEqual((await receiver.take("start"))[0].body, { id: uuid(7) });
      assert.equal((await app.database.query("SELECT FROM _selvage.workflow_runs")).length, 1);
      assert.deepEqual(await jobsOf(app), []);
    });

    it("a webhook with secret headers and a signature", async () => {
      await signal("signed");
      const [{ headers, text, method, body }] = await receiver.take("signed");
      assert.deepEqual([method, headers.authorization], ["POST", "hush-hush-value"]);
      const [, time, signature] = /^t=(\d+),v1=(\w+)$/.exec(headers["selvage-signature"]);
      const expected = createHmac("sha256", "hush-hush-value").update(
        `${body.deliveryId}.${time}.${text}`,
      );
      assert.equal(signature, expected.digest("hex"));
    });

    it("a webhook whose body is what JSON.stringify would make", async () => {
      await signal("dated");
      assert.equal((await receiver.take("dated"))[0].text, '{"at":"1970-01-01T00:00:00.000Z"}');
    });

    it("ten links of a chain, and fail the next where it can be seen", async () => {
      await anyone.create("Link", { n: 0 });
      const { attempts, error } = await failureOf(app, "chain");
      assert.equal(attempts, 1);
      assert.match(error, /more than 10 calls or events have caused one another/);
      assert.deepEqual(await app.database.query('SELECT max(n)::int FROM shop."Link"'), [
        { max: 10 },
      ]);
    });
  });

  describe("that fail", () => {
    it("are tried again under one delivery id, and follow no redirect", async () => {
      const statuses = [500, 307, 404, 204];
      receiver.answer = () => statuses.shift();
      await signal("flaky");
      const headers = (await receiver.take("flaky", 4)).map((request) => request.headers);
      assert.equal(new Set(headers.map((one) => one["selvage-delivery-id"])).size, 1);
      assert.equal(headers.map((one) => one["selvage-delivery-attempt"]).join(), "1,2,3,4");
      await drained(app);
      assert.deepEqual([await jobsOf(app), receiver.at("moved")], [[], []]);
    });

    for (const [name, reason] of [
      ["unset", /secret .*other.* is not set/],
      ["bad-body", /TypeError/],
      ["bad-url", /not an absolute URL/],
    ]) {
      it(`are not tried again when the app is at fault: ${name}`, async () => {
        await signal(name);
        const { attempts, error } = await failureOf(app, name);
        assert.match(error, reason);
        assert.deepEqual([attempts, receiver.at(name)], [1, []]);
      });
    }

    it("log each of ten attempts, whatever their error holds", async () => {
      await signal("throws");
      const { id, attempts, error } = await failureOf(app, "throws");
      assert.equal(attempts, 10);
      assert.match(error, /no.way/);
      const logged = () =>
        app.database.query("SELECT output FROM _selvage.executions WHERE subject = $1", [id]);
      await until(async () => (await logged()).length === 10);
      assert.equal((await logged())[0].output[0].message, "trying");
    });

    it("are listed, shown, retried and discarded from the CLI", async () => {
      receiver.answer = () => 503;
      for (const name of ["flaky", "bad-url"]) await signal(name);
      const [flaky, bad] = [await failureOf(app, "flaky"), await failureOf(app, "bad-url")];
      await receiver.take("flaky", 10);
      const listed = JSON.parse((await jobs("list", "--failed", "--json")).stdout);
      assert.deepEqual(listed.map(({ id }) => id).sort(), [flaky.id, bad.id].sort());
      const { stdout } = await jobs("show", flaky.id);
      assert.match(
        stdout,
        /flaky: failed, 10 of 10 attempts.*\n {2}http:.* answered 503: said so\n.*newRecord/,
      );

      assert.equal((await jobs("discard", bad.id)).stderr, "Discarded 1 job.\n");
      assert.match((await jobs("retry", bad.id)).stderr, /has no job/);
      assert.equal((await jobs("retry")).code, 1);
      receiver.answer = () => 200;
      assert.equal((await jobs("retry", "--all")).stderr, "Queued 1 job.\n");
      assert.equal((await receiver.take("flaky"))[0].body.deliveryId, flaky.id);
      await drained(app);
      assert.deepEqual(await jobsOf(app), []);
    });
  });

  describe("take incoming webhooks", () => {
    const pathOf = (name: string, rotate = false) =>
      catalog((db) => webhookPath(db, "shop", name, rotate));
    const send = (path: string, body: string, type = "application/json") =>
      app.fetch(path, {
        method: "POST",
        body,
        headers: { "Content-Type": type, "X-Kind": "test" },
      });

    it("at the URL that the CLI prints, with JSON kept exact", async () => {
      const url = (await jobs("webhook-url", "incoming")).stdout.trim();
      const text = '{"n":9007199254740993,"odd":"\\u0000\\ud800"}';
      const reply = await send(`${new URL(url).pathname}?a=1&a=2&b=?`, text);
      assert.equal(reply.status, 204);
      const [{ body, text: passed }] = await receiver.take("incoming");
      assert.ok(passed.includes(`"body":${text}`), passed);
      assert.deepEqual([body.method, body.rawBody, body.headers["x-kind"]], ["POST", text, "test"]);
      assert.deepEqual(body.query, { a: ["1", "2"], b: "?" });
      assert.equal(reply.headers.get("selvage-delivery-id"), body.deliveryId);
    });

    it("as forms", async () => {
      await send(
        await pathOf("incoming"),
        "a=1&a=2&constructor=x+y",
        "application/x-www-form-urlencoded",
      );
      assert.deepEqual((await receiver.take("incoming"))[0].body.body, {
        a: ["1", "2"],
        constructor: "x y",
      });
    });

    it("and answer with their response", async () => {
      const reply = await app.fetch(`${await pathOf("echo")}?word=<b>`);
      assert.deepEqual([reply.status, await reply.text()], [202, "<b>"]);
      assert.match(reply.headers.get("content-type"), /^text\/plain/);
      await receiver.take("echo");
    });

    it("and queue nothing that they refuse", async () => {
      const old = await pathOf("incoming");
      const path = await pathOf("incoming", true);
      const others = (await pathOf("echo")).replace("echo", "incoming");
      for (const wrong of [
        old,
        others,
        `${path}/more`,
        "/v1/executor/incoming/",
        "/v1/executor/%00/%",
      ]) {
        assert.equal((await send(wrong, "{}")).status, 404, wrong);
      }
      assert.equal((await send(path, "{")).status, 400);
      assert.equal((await send(path, "[".repeat(5000) + "]".repeat(5000))).status, 400);
      assert.equal((await app.fetch(path, { method: "PATCH" })).status, 405);
      assert.equal((await send(await pathOf("sulky"), "{}")).status, 500);
      assert.deepEqual([await jobsOf(app), receiver.requests], [[], []]);
      await assert.rejects(pathOf("orders"), { code: "WEBHOOK_NOT_FOUND" });
    });
  });
});
