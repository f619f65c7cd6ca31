import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { type, until } from "../runtime/support.js";
import { serveWorkflows, workflow } from "./support.js";

/** As many as jobs have connections. */
const RUNS = 3;

const OPEN = `const client = new tailordb.Client({ namespace: "shop" });
  await client.queryObject("BEGIN");
  await client.queryObject("INSERT INTO Item (name) VALUES ($1)", [executionId]);`;

describe("a job that calls a step with a transaction open", () => {
  const app = serveWorkflows({
    types: [type("Item", { name: { type: "string", unique: true } })],
    workflows: [
      workflow("holds", {
        main: `${OPEN} await probe("open"); step("add"); await client.queryObject("COMMIT");`,
        add: `await sql("INSERT INTO Item (name) VALUES ($1)", stepId);`,
      }),
      workflow("blocks", {
        main: `${OPEN} step("add");`,
        add: `await sql("INSERT INTO Item (name) VALUES ($1)", executionId);`,
      }),
    ],
  });

  it("ends, even when such jobs hold every connection", async () => {
    const held = app.probe.hold("open");
    const ids = await Promise.all(Array.from({ length: RUNS }, () => app.begin("holds")));
    await until(() => held.length === RUNS);
    for (const { answer } of held) answer();
    for (const id of ids) await app.reaches(id, "SUCCESS");
    assert.deepEqual(await app.client().value("{ items { total } }"), { total: 2 * RUNS });
  });

  it("fails if the step waits for a lock of that transaction", async () => {
    const { error } = await app.reaches(await app.begin("blocks"), "FAILED");
    assert.equal(error.job, "add");
  });
});
