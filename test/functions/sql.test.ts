import assert from "node:assert/strict";
import { beforeEach, describe, it } from "mocha";
import { connect } from "../../catalog/connection.js";
import { UNLESS_SECRET } from "../search/support.js";
import { ALL_OPERATIONS, ALL_RECORDS, appOf, fields, type, until } from "../runtime/support.js";
import { serveRunner } from "./support.js";

const draft = appOf(
  [
    type("Stock", { sku: { type: "string", unique: true }, count: "integer", shelf: "string" }),
    type("Tag", {
      label: "string",
      slug: {
        type: "string",
        unique: true,
        hooks: { create: { js: "_data.label.toLowerCase()" } },
      },
    }),
    type("Visit", {
      day: "date",
      at: "datetime",
      opens: "time",
      weight: "float",
      price: { type: "decimal", scale: 2 },
      days: { type: "date", array: true },
      stops: { type: "nested", array: true, fields: fields({ day: "date", at: "datetime" }) },
    }),
  ],
  { Stock: { gql: ALL_OPERATIONS, record: { ...ALL_RECORDS, read: UNLESS_SECRET } } },
);

describe("a function's SQL", () => {
  const limits = { functionConnections: 6, scriptedWriteWaitMs: 3000 };
  const { app, run, fails } = serveRunner(draft, { limits });
  const ADD = `const add = (sku, on = query) => on("INSERT INTO Stock (sku, count, shelf) VALUES ($1, 1, 'top')", sku);`;
  const skus = async () =>
    (await app.database.query(`SELECT sku FROM shop."Stock" ORDER BY 1`)).map(({ sku }) => sku);
  const sessions = (state: string) =>
    app.database.query(
      "SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'selvage function' AND state LIKE $1",
      [state],
    );
  const settled = () =>
    until(async () => (await sessions("%")).length === (await sessions("idle")).length);
  beforeEach(() => app.database.query(`DELETE FROM shop."Stock"`));

  it("reads dates as Dates, aggregates as numbers and decimals as text", async () => {
    const result = await run(`
      const when = new Date("2030-05-17T09:05:00.250Z");
      await query("INSERT INTO Visit (day, at, opens, weight, price, days, stops) VALUES ($1, $1, '09:05', 1, 2.5, $2, $3), (DEFAULT, DEFAULT, DEFAULT, 0, 1, DEFAULT, DEFAULT), (NULL, NULL, NULL, 0, 1, NULL, NULL)", when, [when], [{ day: when, at: when }]);
      const [row] = (await query("SELECT * FROM Visit WHERE at = $1", when)).rows;
      const [sums] = (await query("SELECT count(*), avg(weight), sum(price), max(at) FROM Visit")).rows;
      const kinds = [row.day, row.at, row.days[0], sums.max].map((value) => value instanceof Date);
      return [{ ...row, id: typeof row.id }, sums, kinds, sums.avg * 3];`);
    assert.deepEqual(result, [
      {
        id: "string",
        day: "2030-05-17T00:00:00.000Z",
        at: "2030-05-17T09:05:00.250Z",
        opens: "09:05",
        weight: 1,
        price: "2.50",
        days: ["2030-05-17T00:00:00.000Z"],
        stops: [{ day: "2030-05-17", at: "2030-05-17T09:05:00.25Z" }],
      },
      { count: 3, avg: 1 / 3, sum: 4.5, max: "2030-05-17T09:05:00.250Z" },
      [true, true, true, true],
      1,
    ]);
  });

  it("makes a lone statement atomic, and keeps it when the function fails later", async () => {
    await fails(
      `${ADD} await add("a"); await query("INSERT INTO Stock (sku) VALUES ('b'), ('a')");`,
      "ALREADY_EXISTS",
      /Stock with this sku already exists/,
    );
    assert.deepEqual(await skus(), ["a"]);
  });

  it("commits, rolls back, and returns to savepoints", async () => {
    await run(`${ADD}
      await query("begin"); await add("lost"); await query("rollback");
      await query("start transaction"); await add("a");
      await query('savepoint "one"'); await add("b");
      await failure(add("a"));
      await query('rollback to savepoint "one"');
      await add("c"); await query('release "one"'); await query("commit");`);
    assert.deepEqual(await skus(), ["a", "c"]);
  });

  it("ignores a transaction's statements after one has failed, and commits none of it", async () => {
    const [ignored, command] = await run(`${ADD}
      await query("begin"); await add("a"); await failure(query("SELECT nothing FROM Stock"));
      return [await failure(add("b")), (await query("commit")).command];`);
    assert.match(ignored, /ignored until it is rolled back/);
    assert.equal(command, "ROLLBACK");
    assert.deepEqual(await skus(), []);
  });

  it("honours isolation levels and read-only transactions", async () => {
    const [counts, conflict, readOnly] = await run(`${ADD}
      const other = connect(), count = async () => (await query("SELECT count FROM Stock")).rows[0].count;
      await add("a");
      await query("begin isolation level repeatable read");
      const before = await count();
      await other("UPDATE Stock SET count = count + 1");
      const seen = [[before, await count()], await failure(query("UPDATE Stock SET count = 9"))];
      await query("rollback"); await query("begin read only");
      return [...seen, await failure(add("b"))];`);
    assert.deepEqual(counts, [1, 1]);
    assert.match(conflict, /collided/);
    assert.match(readOnly, /read-only transaction/);
  });

  it("rolls back a transaction that is left open", async () => {
    await run(`${ADD} await query("begin"); await add("a");`);
    await fails(
      `${ADD} await query("begin"); await add("b"); throw new RangeError("no");`,
      "RESOLVER_FAILED",
      /^RangeError: no$/,
    );
    await settled();
    assert.deepEqual(await skus(), []);
  });

  it("stops a statement that is under way when its function fails", async () => {
    await run(`${ADD} await add("a");`);
    const holder = await connect(app.database.url);
    try {
      await holder.query(`BEGIN; SELECT FROM shop."Stock" FOR UPDATE`);
      await fails(
        `query("UPDATE Stock SET count = 5"); await new Promise((go) => setTimeout(go, 300)); throw new Error("gone");`,
        "RESOLVER_FAILED",
        /gone/,
      );
      await settled();
    } finally {
      await holder.end();
    }
    assert.deepEqual(await app.database.query(`SELECT count FROM shop."Stock"`), [{ count: 1 }]);
  });

  it("words a statement's faults for its author", async () => {
    const messages = await run(`return [
      await failure(query("SELECT * FROM Stock WHERE id = $1", "seven")),
      await failure(query("INSERT INTO Stock (count) VALUES ($1)", 1.5)),
      await failure(query("INSERT INTO Stock (shelf) VALUES ('secret') RETURNING id")),
      await failure(query("SELECT lpad('', 20000000)")),
      await failure(query("PREPARE TRANSACTION 'x'")),
      await failure(query("SAVEPOINT x")),
      await failure(new tailordb.Client({ namespace: "shopp" }).queryObject("SELECT 1")),
    ];`);
    const expected = [
      /invalid input syntax for type uuid: "seven"/,
      /count: expected a whole number/,
      /permission denied: cannot read this Stock/,
      /read it in pages/,
      /A prepared transaction is not supported/,
      /only be used in a transaction/,
      /Did you mean "shop"/,
    ];
    expected.forEach((pattern, at) => assert.match(messages[at], pattern));
    assert.deepEqual(await skus(), []);
  });

  it("counts every one of many simultaneous upserts", async () => {
    const upsert = `await query("INSERT INTO Stock (sku, count, shelf) VALUES ('a', 1, 'top') ON CONFLICT (sku) DO UPDATE SET count = Stock.count + EXCLUDED.count");`;
    await Promise.all(Array.from({ length: 12 }, () => run(upsert)));
    assert.deepEqual(await app.database.query(`SELECT count FROM shop."Stock"`), [{ count: 12 }]);
  });

  it("finds conflicts with hidden rows, and on keys that hooks make", async () => {
    await app.database.query(`INSERT INTO shop."Stock" (sku, shelf) VALUES ('a', 'secret')`);
    const [skipped, refused, labels] = await run(`
      const insert = "INSERT INTO Stock (sku) VALUES ('a') ON CONFLICT (sku) ";
      for (const label of ["red", "RED"]) await query("INSERT INTO Tag (label) VALUES ($1) ON CONFLICT (slug) DO UPDATE SET label = excluded.label", label);
      return [(await query(insert + "DO NOTHING")).rowCount, await failure(query(insert + "DO UPDATE SET count = 1")), (await query("SELECT label FROM Tag")).rows];`);
    assert.equal(skipped, 0);
    assert.match(refused, /permission denied/);
    assert.deepEqual(labels, [{ label: "RED" }]);
  });

  it("lets transactions on one client take turns", async () => {
    await run(`${ADD}
      await Promise.all(["a", "b", "c"].map(async (sku) => {
        await query("begin"); await add(sku); await query(sku === "b" ? "rollback" : "commit");
      }));`);
    assert.deepEqual(await skus(), ["a", "c"]);
  });

  it("finishes many functions that each query and transact beside their own transaction", async () => {
    const code = (number: number) => `${ADD}
      const [inner, outside] = [connect(), connect()];
      await query("begin"); await add("outer ${number}");
      await outside("SELECT count(*) FROM Stock");
      await inner("begin"); await add("inner ${number}", inner);
      await outside("SELECT count(*) FROM Stock");
      await inner("commit"); await query("commit");`;
    await Promise.all(Array.from({ length: 16 }, (_, number) => run(code(number))));
    assert.equal((await skus()).length, 32);
    assert.ok((await sessions("%")).length <= limits.functionConnections);
  });

  it("finishes one function that opens many transactions at once", async () => {
    await run(`${ADD}
      await Promise.all(Array.from({ length: 100 }, async (_, number) => {
        const own = connect();
        await own("begin"); await add("n" + number, own); await query("SELECT 1"); await own("commit");
      }));`);
    assert.equal((await skus()).length, 100);
  });

  it("refuses a function that would hoard connections, while other requests are answered", async () => {
    const hoarding = fails(
      `for (;;) { const own = connect(); await own("begin"); await own("SELECT 1"); }`,
      "LIMIT_EXCEEDED",
      /SELVAGE_FUNCTION_CONNECTIONS/,
    );
    await until(async () => (await sessions("idle in transaction")).length >= 4);
    await app.client().create("Stock", { sku: "a", shelf: "top" });
    assert.deepEqual(await run(`return (await query("SELECT sku FROM Stock")).rows`), [
      { sku: "a" },
    ]);
    await hoarding;
    await settled();
  });

  it("goes on over new connections when its idle ones are lost, and never repeats a transaction", async () => {
    const cut = (state: string) =>
      app.database.query(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'selvage function' AND state = $1",
        [state],
      );
    await cut("idle");
    const failing = fails(
      `${ADD} await add("kept"); await query("begin"); await add("lost");
       for (;;) { await query("SELECT 1"); await new Promise((go) => setTimeout(go, 50)); }`,
      "RESOLVER_FAILED",
      /lost/,
    );
    await until(
      async () => (await skus()).length > 0 && (await cut("idle in transaction")).length > 0,
    );
    await failing;
    assert.deepEqual(await skus(), ["kept"]);
  });
});
