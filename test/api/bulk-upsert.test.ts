import assert from "node:assert/strict";
import { beforeEach, describe, it } from "mocha";
import { connect } from "../../catalog/connection.js";
import {
  ALL_OPERATIONS,
  ALL_RECORDS,
  ALLOW,
  appOf,
  serve,
  TestApp,
  type,
  until,
  uuid,
} from "../runtime/support.js";

const settings = { bulkUpsert: true };
const unless = (operand: object, value: string) => [
  ...ALLOW,
  { permit: "deny", conditions: [{ left: operand, operator: "=", right: { value } }] },
];

describe("bulk upsert", () => {
  const app = serve(
    appOf(
      [
        type(
          "Bin",
          {
            code: { type: "string", unique: true },
            number: { type: "integer", serial: { start: 1 } },
            aisle: "integer",
            shelf: "integer",
            note: {
              type: "string",
              validate: [{ script: { cel: "_value == 'bad'" }, action: "deny", message: "no" }],
            },
            edits: {
              type: "integer",
              hooks: { create: { cel: "0" }, update: { cel: "_value + 1" } },
            },
          },
          { settings, indexes: [{ name: "spot", fields: ["aisle", "shelf"], unique: true }] },
        ),
        type(
          "Stop",
          {
            nextId: { type: "uuid", required: true, foreignKey: { type: "Stop" } },
            nearIds: { type: "uuid", array: true, foreignKey: { type: "Stop" } },
          },
          { settings: { ...settings, maxBulkUpsertSize: 3 } },
        ),
        type(
          "Twig",
          {
            key: { type: "string", unique: true },
            up: { type: "string", foreignKey: { type: "Twig", field: "key" } },
          },
          { settings },
        ),
        type("Shut", { note: "string" }, { settings }),
        type("Old", { note: "string" }, { settings: { ...settings, aggregation: true } }),
      ],
      {
        Bin: {
          gql: ALL_OPERATIONS,
          record: {
            ...ALL_RECORDS,
            read: unless({ record: "note" }, "hidden"),
            create: unless({ record: "note" }, "forbidden"),
            update: unless({ oldRecord: "note" }, "frozen"),
          },
        },
        Shut: {
          record: ALL_RECORDS,
          gql: [{ ...ALLOW[0], actions: ["create", "read", "update"] }],
        },
        Old: { typeGrants: { create: [{ ids: ["everyone"], permit: "allow" }] } },
      },
    ),
  );
  const api = app.client();
  const by = (field: string) =>
    `mutation ($input: [BinCreateInput!]!) { bulkUpsertBinsBy(field: ${field}, input: $input) }`;
  const upsert = (field: string, input: object[]) => api.value(by(field), { input });
  const bins = async () =>
    (await api.value("{ bins(order: {field: code}, size: 5000) { code note edits } }")).map((bin) =>
      Object.values(bin).join(),
    );
  beforeEach(() => app.database.query('DELETE FROM shop."Bin"'));

  it("updates a known id with only the given fields, and creates the rest", async () => {
    await api.create("Bin", { id: uuid(1), code: "a", note: "kept" });
    const input = [
      { id: uuid(1), edits: 5 },
      { id: uuid(2), code: "b" },
      null,
      { id: null, code: "c" },
      { code: "d" },
    ];
    const query = "mutation ($input: [BinCreateInput]) { bulkUpsertBins(input: $input) }";
    assert.equal(await api.value(query, { input }), true);
    assert.equal(await api.value(query, { input: null }), true);
    assert.deepEqual(await bins(), ["a,kept,6", "b,,0", "c,,0", "d,,0"]);
  });

  it("matches on a unique field or index, in order, and never on a null", async () => {
    await upsert("code", [
      { code: "a", aisle: 1, shelf: 1 },
      { code: "a", note: "again" },
    ]);
    await upsert("spot", [
      { aisle: 1, shelf: 1, code: "b" },
      { aisle: 1, code: "c" },
      { aisle: 1, code: "d" },
    ]);
    assert.deepEqual(await bins(), ["b,again,2", "c,,0", "d,,0"]);
  });

  it("stores nothing when one row fails, and says which", async () => {
    await upsert("code", [
      { code: "f", note: "frozen" },
      { code: "h", note: "hidden" },
      { code: "s", aisle: 1, shelf: 1 },
    ]);
    const before = await bins();
    for (const [row, code, message] of [
      [{ code: "x", note: "bad" }, "VALIDATION_FAILED", /^note: no \(input\[2\]\)$/],
      [{ code: "x", note: "forbidden" }, "PERMISSION_DENIED", /create this Bin \(input\[2\]\)/],
      [{ code: "f" }, "PERMISSION_DENIED", /update this Bin/],
      [{ code: "h" }, "PERMISSION_DENIED", /update this Bin/],
      [{ code: "x", aisle: 1, shelf: 1 }, "ALREADY_EXISTS", /aisle and shelf .*input\[2\]/],
      [{ code: "s", id: uuid(9) }, "BAD_USER_INPUT", /another id/],
      [{ code: "x", id: "nine" }, "BAD_USER_INPUT", /input\[2\]/],
    ]) {
      await api.fails(by("code"), code, message, { input: [{ code: "new" }, { code: "s" }, row] });
      assert.deepEqual(await bins(), before);
    }
  });

  it("needs its own action, or under grants the list that each row needs", async () => {
    await api.fails("mutation { bulkUpsertShuts(input: [{}]) }", "PERMISSION_DENIED", /bulkUpsert/);
    const query = `mutation { bulkUpsertOlds(input: [{id: "${uuid(1)}"}]) }`;
    assert.equal(await api.value(query), true);
    await api.fails(query, "PERMISSION_DENIED");
    await api.fails("{ aggregateOlds { count } }", "PERMISSION_DENIED");
  });

  it("takes rows that refer to later ones and to each other, but not to nothing", async () => {
    const query = "mutation ($input: [StopCreateInput]) { bulkUpsertStops(input: $input) }";
    const stop = (id, next, near) => ({ id: uuid(id), nextId: uuid(next), nearIds: [uuid(near)] });
    await api.fails(query, "FOREIGN_KEY_VIOLATION", /Stop.nextId/, { input: [stop(1, 9, 1)] });
    await api.fails(query, "FOREIGN_KEY_VIOLATION", /Stop.nearIds/, { input: [stop(1, 1, 9)] });
    await api.fails(query, "LIMIT_EXCEEDED", /at most 3 rows/, {
      input: Array(4).fill(stop(1, 1, 1)),
    });
    assert.deepEqual(await api.value("{ stops { total } }"), { total: 0 });
    await api.value(query, { input: [stop(1, 2, 3), stop(2, 3, 3), stop(3, 1, 2)] });
    assert.deepEqual(await api.value("{ stops { total } }"), { total: 3 });
  });

  it("takes a thousand rows, and no more", async () => {
    const input = Array.from({ length: 1001 }, (_, n) => ({ code: `c${n}` }));
    await api.fails(by("code"), "LIMIT_EXCEEDED", /1000 rows/, { input });
    await upsert("code", input.slice(1));
    assert.equal((await bins()).length, 1000);
  });

  it("neither deadlocks nor loses a write when upserts meet in opposite orders on different keys", async () => {
    const input = Array.from({ length: 10 }, (_, n) => ({ code: `c${n}`, aisle: n, shelf: 0 }));
    const second = await Object.assign(new TestApp(), { database: app.database }).start();
    await Promise.all([
      ...[1, 2, 3].map(() => upsert("code", input)),
      ...[1, 2, 3].map(() => second.client().value(by("spot"), { input: input.toReversed() })),
    ]).finally(() => second.runtime.close());
    assert.deepEqual(
      await bins(),
      input.map(({ code }) => `${code},,5`),
    );
    // An attempt that was undone and repeated would have left a gap in the serial.
    const numbers = (await api.value("{ bins { number } }")).map(({ number }) => number);
    assert.equal(Math.max(...numbers) - Math.min(...numbers), 9);
  });

  it("updates a record that a plain create makes while the upsert is under way", async () => {
    const other = await connect(app.database.url);
    try {
      await other.query(`BEGIN; INSERT INTO shop."Bin" (code, edits) VALUES ('a', 0)`);
      const pending = upsert("code", [{ code: "a", note: "late" }]);
      const waiting =
        "SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))";
      await until(async () => (await other.query(waiting)).rowCount);
      await other.query("COMMIT");
      await pending;
    } finally {
      await other.end();
    }
    assert.deepEqual(await bins(), ["a,late,1"]);
  });

  it("says that a changed key is still referred to, unless the referrer changes too", async () => {
    const query = "mutation ($input: [TwigCreateInput]) { bulkUpsertTwigs(input: $input) }";
    await api.value(query, {
      input: [
        { id: uuid(1), key: "a" },
        { id: uuid(2), up: "a" },
      ],
    });
    const input = [{ id: uuid(1), key: "b" }];
    await api.fails(query, "FOREIGN_KEY_VIOLATION", /still referenced by Twig.up/, { input });
    await api.fails(query, "FOREIGN_KEY_VIOLATION", /no Twig with this key/, {
      input: [{ up: "z" }],
    });
    assert.equal(await api.value(query, { input: [...input, { id: uuid(2), up: "b" }] }), true);
  });

  it("lets other writes through while many upserts queue behind a slow one", async () => {
    await upsert("code", [{ code: "a" }]);
    const other = await connect(app.database.url);
    try {
      await other.query(`BEGIN; SELECT FROM shop."Bin" FOR UPDATE`);
      const queued = Array.from({ length: 15 }, (_, n) =>
        upsert("code", [{ code: "a" }, { code: `q${n}` }]),
      );
      const blocked =
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
      await until(async () => (await app.database.query(blocked)).length > 0);
      await api.create("Shut", {});
      assert.equal((await app.database.query(blocked)).length, 1);
      await other.query("COMMIT");
      await Promise.all(queued);
    } finally {
      await other.end();
    }
    assert.equal((await bins()).length, 16);
  });
});
