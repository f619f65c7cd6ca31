// One app that uses every kind of thing that the runtime keeps in PostgreSQL.
import assert from "node:assert/strict";
import { withConnection } from "../../catalog/connection.js";
import { setSecret } from "../../catalog/secrets.js";
import { withWorkflows } from "../../runtime/workflows/client.js";
import { executor, on } from "../executors/support.js";
import { CLERKS, state } from "../flows/support.js";
import { appOf, SECRET, type, until } from "../runtime/support.js";
import { workflow } from "../workflows/support.js";

export const RUNTIME = { outbound: { allow: ["127.0.0.1"] }, jobs: { pollMs: 50, shutdownMs: 0 } };

/** In `body`, `sql(text)` gives rows and `report(name, data)` calls the probe. */
function resolver(name: string, operation: string, probe: string, body: string) {
  const js = `(async () => {
    const client = new tailordb.Client({ namespace: "shop" });
    await client.connect();
    const sql = async (text) => (await client.queryObject(text)).rows;
    const report = (name) => fetch("${probe}", { method: "POST", body: JSON.stringify({ name }) });
    ${body}
  })`;
  const script = { kind: "function", script: { js } };
  return { namespace: "shop", name, operation, output: { type: "string" }, body: script };
}

export function shop(probe: string, types: object[] = []) {
  const order = type(
    "Order",
    { title: "string", number: { type: "integer", serial: { start: 1 } } },
    { files: [{ name: "invoice" }] },
  );
  const announce = {
    kind: "webhook",
    url: { js: JSON.stringify(probe) },
    body: { js: `({ name: "announced", data: args.newRecord.title })` },
  };
  const jobs = {
    main: `const first = step("pack"); wait("approval"); step("ship"); return first;`,
    pack: `await probe("pack"); return "packed";`,
    ship: `await sql("INSERT INTO Note (text) VALUES ('shipped')");`,
  };
  const states = [
    state("draft", { submit: "review" }),
    state("review", { approve: "done" }),
    state("done"),
  ];
  const resolvers = [
    ["secret", "query", `return tailor.secretmanager.getSecret("keys", "bank");`],
    ["noteCount", "query", `return String((await sql("SELECT id FROM Note")).length);`],
    [
      "transact",
      "mutation",
      `await sql("BEGIN ISOLATION LEVEL SERIALIZABLE");
       await sql("INSERT INTO Note (text) VALUES ('kept')");
       await sql("SAVEPOINT a");
       await sql("INSERT INTO Note (text) VALUES ('undone')");
       await sql("ROLLBACK TO a");
       await sql("COMMIT");
       await sql("BEGIN");
       await sql("INSERT INTO Note (text) VALUES ('left open')");`,
    ],
    [
      "giveUp",
      "mutation",
      `sql("UPDATE Note SET text = text").catch(() => {});
       await report("waiting");
       throw new Error("given up");`,
    ],
  ];
  return appOf(
    [order, type("Note", { text: { type: "string", unique: true } }), ...types],
    {},
    {
      app: { name: "shop", env: { probe } },
      auth: {
        name: "staff",
        machineUsers: [{ name: "clerk", attributes: {}, attributeList: [CLERKS] }],
      },
      stateFlows: [{ namespace: "flows", name: "approval", states, resource: { type: "Order" } }],
      executors: [executor("announce", on("Order"), announce)],
      workflows: [workflow("fulfil", jobs)],
      resolvers: resolvers.map(([name, operation, body]) => resolver(name, operation, probe, body)),
    },
  );
}

export const invoiceOf = (id: string) => `/files/tailordb/shop/Order/invoice/${id}`;

export function storeSecret(url: string, value: string) {
  return withConnection(url, (db) => setSecret(db, SECRET, { vault: "keys", key: "bank", value }));
}

/** Starts a run, and gives its id once it waits for approval. */
export function beginFulfilling(databaseUrl: string) {
  return withWorkflows({ databaseUrl }, async (workflows) => {
    const id = await workflows.start({ name: "fulfil" });
    await until(async () => (await workflows.run(id)).status === "WAITING");
    return id;
  });
}

export function finishFulfilling(databaseUrl: string, id: string) {
  return withWorkflows({ databaseUrl }, async (workflows) => {
    await workflows.resolve(id, "approval");
    const { status, output, error } = await workflows.wait(id);
    assert.deepEqual([status, output], ["SUCCESS", "packed"], JSON.stringify(error));
  });
}
