import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { retryJobs } from "../../catalog/jobs.js";
import { QUEUE_SCHEMA } from "../../catalog/upgrades/008-jobs.js";
import { ANONYMOUS } from "../../runtime/auth/caller.js";
import { runOperation } from "../../runtime/logic/operations.js";
import { openApp } from "../../runtime/open-app.js";
import { appOf, SECRET, TestApp, type, until } from "../runtime/support.js";
import { deploy } from "../support/deploy.js";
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

const IDLE = { ...QUICK, jobs: { ...QUICK.jobs, executorConcurrency: 0 } };
const ORDER = type("Order", { code: "string" });
const shop = (executors, types = [ORDER], rest = {}) =>
  appOf(types, {}, { executors, bundles, ...rest });

describe("jobs and deploys", () => {
  const receiver = receiving();
  let app: TestApp;
  const others: TestApp[] = [];
  const another = async (options) => {
    const replica = Object.assign(new TestApp(), { database: app.database });
    others.push(replica);
    return replica.start(undefined, options);
  };
  const jobConnections = async () =>
    (
      await app.database.query(
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'selvage jobs'",
      )
    ).length;

  beforeEach(() => {
    app = new TestApp();
    receiver.requests = [];
  });
  afterEach(async () => {
    for (const other of others.splice(0)) await other.runtime?.close();
    await app.stop();
  });

  it("runs a waiting job under the new executor, or the old if that is gone, and keeps a disabled one's", async () => {
    const bundled = (name: string) =>
      receiver.target(name, {
        body: bundle(`({ newRecord }) => ({ ...newRecord, by: "${name}" })`),
      });
    const names = ["changed", "renamed", "removed", "repointed", "disabled"];
    await app.start(shop(names.map((name) => executor(name, on("Order"), bundled(name)))), IDLE);
    const { id } = await app.client().create("Order", { code: "A" });
    const types = [
      type(
        "Sale",
        { label: { type: "string", renamedFrom: "code" }, note: "string" },
        { renamedFrom: "Order" },
      ),
    ];
    const next = (disabled: boolean) => [
      executor("changed", on("Sale"), receiver.target("fixed")),
      receiver.executor("new-name", on("Sale")),
      executor("repointed", on("Sale", ["deleted"]), receiver.target("wrong")),
      receiver.executor("disabled", on("Sale"), { disabled }),
    ];
    await app.deploy(shop(next(true), types));
    await another(QUICK);
    await drained(app);
    const paths = receiver.requests.map(({ path }) => path);
    assert.deepEqual(paths.sort(), ["/fixed", "/removed", "/renamed", "/repointed"]);
    const [{ body }] = receiver.at("fixed");
    assert.deepEqual([body.typeName, body.newRecord], ["Sale", { id, label: "A", note: null }]);
    assert.deepEqual(receiver.at("removed")[0].body, { id, code: "A", by: "removed" });

    assert.match((await failureOf(app, "disabled")).error, /was disabled/);
    await app.deploy(shop(next(false), types));
    await until(async () => {
      await withConnection(app.database.url, (db) => retryJobs(db, "shop", {}));
      return receiver.at("disabled").length === 1;
    });
  });

  it("holds connections only while the app has executors or their jobs", async () => {
    await app.start(shop([]), IDLE);
    await app.client().create("Order", {});
    assert.equal(await jobConnections(), 0);
    await app.deploy(shop([receiver.executor("last", on("Order"))]));
    await app.client().create("Order", {});
    await until(jobConnections);
    await app.deploy(shop([]));
    await another(QUICK);
    assert.equal((await receiver.take("last")).length, 1);
    await until(async () => (await jobConnections()) === 0);
  });

  it("loses no event on a replica that has not heard of the release that listens for it", async () => {
    const listening = [receiver.executor("named", on("Order"))];
    const toAll = [receiver.executor("all", on(undefined))];
    const publishing = { ...ORDER, settings: { publishEvents: true } };
    await app.start(shop([]), QUICK);
    const writeUnaware = async (release) => {
      const opened = await openApp({ databaseUrl: app.database.url, secret: SECRET, log() {} });
      await app.deploy(release);
      const invocation = { revision: opened.revision, caller: ANONYMOUS, depth: 0, origin: "" };
      const query = "mutation { createOrder(input: {}) { id } }";
      const { errors } = await runOperation({ query }, invocation).finally(() => opened.close());
      assert.equal(errors, undefined);
    };
    await writeUnaware(shop(listening));
    assert.equal((await receiver.take("named")).length, 1);
    await app.deploy(shop(toAll));
    await writeUnaware(shop(toAll, [publishing]));
    assert.equal((await receiver.take("all")).length, 1);
  });

  it("goes on taking writes on a catalog that has no queue yet, and says what is needed", async () => {
    await app.start(shop([receiver.executor("early", on("Order"))]), QUICK);
    await app.runtime.close();
    await app.database.query(
      `DELETE FROM _selvage.upgrades WHERE number > 5; DROP SCHEMA ${QUEUE_SCHEMA} CASCADE`,
    );
    await app.start(undefined, QUICK);
    await app.client().create("Order", {});
    assert.match(app.log.join("\n"), /deploy once, to add the job queue/);
  });

  it("gives each app its own jobs, whichever app's runtime wrote the record", async () => {
    const auth = { name: "staff", machineUsers: [{ name: "clerk" }] };
    await app.start(shop([receiver.executor("own", on("Order"))], [ORDER], { auth }), {
      ...QUICK,
      app: "shop",
    });
    const clerk = await app.as("clerk");
    const listener = (namespace: string, source?: object) =>
      executor(
        namespace,
        { ...on(undefined), source },
        receiver.target(namespace, { body: { js: "user" } }),
        { namespace },
      );
    const mounting = { name: "portal", external: { databases: ["shop"] } };
    await deploy(app.database.url, {
      app: mounting,
      executors: [listener("portal", { name: "Order" })],
    });
    await deploy(app.database.url, {
      app: { name: "stranger" },
      executors: [listener("stranger")],
    });
    await app.deploy(
      shop([receiver.executor("own", on("Order"), { description: "Again" })], [ORDER], { auth }),
    );

    await clerk.create("Order", {});
    await receiver.take("own");
    await drained(app);
    assert.deepEqual(
      (await jobsOf(app, {}, "portal")).map(({ status }) => status),
      ["waiting"],
    );
    const portal = await another({ ...QUICK, app: "portal" });
    assert.deepEqual(
      (await receiver.take("portal"))[0].body,
      {},
      "the clerk is nobody to the portal",
    );
    await portal.client().create("Order", {});
    await Promise.all([receiver.take("own"), receiver.take("portal")]);
    assert.deepEqual(await jobsOf(app, {}, "stranger"), []);
  });

  it("fires a tick once among replicas, and once for all that were missed", async () => {
    const yearly = { kind: "schedule", cron: "0 0 1 1 *", timezone: "Asia/Tokyo" };
    await app.start(shop([receiver.executor("yearly", yearly)]), QUICK);
    const schedules = () => app.database.query("SELECT FROM _selvage.schedules");
    await until(async () => (await schedules()).length === 1);
    await app.runtime.close();
    assert.deepEqual(receiver.requests, []);

    await app.database.query("UPDATE _selvage.schedules SET queued_until = '2020-06-01'");
    await Promise.all([app.start(undefined, QUICK), another(QUICK), another(QUICK)]);
    await until(() => receiver.requests.length > 0);
    await app.deploy(shop([receiver.executor("yearly", yearly, { disabled: true })]));
    await until(async () => (await schedules()).length === 0);
    await drained(app);
    assert.deepEqual(
      receiver.requests.map(({ body }) => body.scheduledTime),
      ["2020-12-31T15:00:00.000Z"],
    );
  });
});
