import assert from "node:assert/strict";
import path from "node:path";
import { after, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { detectDrift } from "../../provider/drift/index.js";
import { contents, put } from "../files/support.js";
import { move, NEW_STATE } from "../flows/support.js";
import { TestApp, type, until } from "../runtime/support.js";
import { createDatabase } from "../support/database.js";
import { manifestOf } from "../support/deploy.js";
import { temporaryFolder } from "../support/folders.js";
import { Probe } from "../workflows/support.js";
import { beginFulfilling, finishFulfilling, invoiceOf, RUNTIME, shop, storeSecret } from "./app.js";
import { fullPostgres, tool } from "./servers.js";

const EVERYTHING = `{
  orders(order: { field: number, direction: Asc }) { collection { id title number invoice { size sha256sum } } }
  states { collection { id currentState } }
  shelves { collection { id width grade } }
  secret
}`;

/** Its history leaves renamed objects and retained columns behind. */
const grade = { type: "enum", values: [{ value: "A" }, { value: "B" }] };
const serial = { type: "string", serial: { start: 1, format: "S-%03d" } };
const RACK = type("Rack", { size: "string", code: serial, grade, spare: "string" });
const shelf = (more = {}) =>
  type(
    "Shelf",
    {
      width: { type: "integer", renamedFrom: "size", index: true },
      orderId: { type: "uuid", foreignKey: { type: "Order" } },
      ...{ code: serial, grade, ...more },
    },
    { renamedFrom: "Rack" },
  );

for (const [format, restore] of [
  ["custom", (url, file) => tool("pg_restore", "--exit-on-error", "--no-owner", "-d", url, file)],
  ["plain", (url, file) => tool("psql", "-X", "-v", "ON_ERROR_STOP=1", "-d", url, "-f", file)],
]) {
  describe(`a database restored from a ${format} pg_dump`, () => {
    const postgres = fullPostgres();
    const probe = new Probe();
    const [original, copy] = [new TestApp(), new TestApp()];
    let draft, token, order, stateId, run, answer;

    before(async () => {
      await Promise.all([postgres.start(), probe.start()]);
      original.database = await createDatabase(postgres.url);
      const { url } = original.database;
      await original.start(shop(probe.url, [RACK]), {
        ...RUNTIME,
        jobs: { ...RUNTIME.jobs, executorConcurrency: 0 },
      });
      token = await original.token("clerk");
      const clerk = original.client(token);
      await clerk.create("Rack", { size: "12", grade: "A", spare: "kept" });
      await original.deploy((draft = shop(probe.url, [shelf()])));
      order = await clerk.create("Order", { title: "queued" });
      await put(original, invoiceOf(order.id), "the invoice");
      const input = { resourceId: order.id, stateFlowId: "approval" };
      stateId = (await clerk.value(NEW_STATE, { input })).id;
      await move(clerk, stateId, "submit");
      await storeSecret(url, "sesame");
      run = await beginFulfilling(url);
      answer = await clerk.send(EVERYTHING);

      const file = path.join(temporaryFolder(), "dump");
      await tool("pg_dump", `--format=${format}`, "-d", url, "-f", file);
      await original.stop();
      assert.deepEqual(probe.names, ["pack"]);
      copy.database = await createDatabase(postgres.url);
      await restore(copy.database.url, file);
      await copy.start(undefined, RUNTIME);
    });

    after(async () => {
      await Promise.all([original.runtime?.close(), copy.runtime?.close()]);
      probe.stop();
      await postgres.stop();
    });

    it("has no drift", async () => {
      const { drifted, code, database, unfinished, foreign } = await withConnection(
        copy.database.url,
        (db) => detectDrift(db, manifestOf(draft)),
      );
      assert.deepEqual([drifted, ...code, ...database, ...unfinished, ...foreign], [false]);
    });

    it("gives the same answers and files, to the same token", async () => {
      assert.equal(answer.errors, undefined, JSON.stringify(answer));
      assert.deepEqual(await copy.client(token).send(EVERYTHING), answer);
      assert.equal(await contents(copy, invoiceOf(order.id)), "the invoice");
    });

    it("runs the queued job, and takes the workflow up where it stood", async () => {
      await until(() => probe.dataOf("announced").includes("queued"));
      await finishFulfilling(copy.database.url, run);
      assert.equal(probe.dataOf("pack").length, 1);
    });

    it("goes on with serials and states", async () => {
      const clerk = copy.client(token);
      assert.deepEqual(await clerk.create("Order", {}, "number"), { number: 2 });
      assert.deepEqual(await clerk.create("Shelf", {}, "code"), { code: "S-002" });
      assert.equal(await move(clerk, stateId, "approve"), "done");
    });

    it("takes deploys, which find retained data and carry files through a rename", async () => {
      const text = JSON.stringify(shop(probe.url, [shelf({ spare: "string" })]));
      const next = JSON.parse(text.replaceAll('"Order"', '"Sale"'));
      next.types[0].renamedFrom = "Order";
      await copy.deploy(next);
      const spares = `{ shelves(query: { width: { eq: 12 } }) { collection { spare } } }`;
      assert.deepEqual(await copy.client().value(spares), { collection: [{ spare: "kept" }] });
      assert.equal(
        await contents(copy, invoiceOf(order.id).replace("Order", "Sale")),
        "the invoice",
      );
    });
  });
}
