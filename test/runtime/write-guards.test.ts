import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { Admission } from "../../runtime/write/admission.js";
import { ALLOW, appOf, fields, serve, type, uuid } from "./support.js";

const runaway = type("Spinner", { n: { type: "integer", hooks: { update: { js: "for(;;);" } } } });

describe("writes that run JavaScript", () => {
  const app = serve(appOf([runaway, type("Plain", { n: "integer" })]), {
    limits: { writeConnections: 3, scriptedWriteWaitMs: 1000 },
  });
  const api = app.client();

  it("leave connections for other writes while a hook runs away", async () => {
    const ids = [];
    for (let n = 0; n < 12; n++) ids.push((await api.create("Spinner", { n })).id);
    const updates = ids.map((id) => api.send(`mutation { updateSpinner(id: "${id}") { id } }`));
    await Promise.race(updates);
    assert.deepEqual(await api.create("Plain", { n: 1 }, "n"), { n: 1 });
    const codes = (await Promise.all(updates)).map(({ errors }) => errors[0].extensions.code);
    assert.deepEqual([...new Set(codes)].sort(), ["LIMIT_EXCEEDED", "SCRIPT_TIMEOUT"]);
  });

  it("are capped for a user, for a type and in all, and each gets its turn", async () => {
    const admission = new Admission({ writeConnections: 10, scriptedWriteWaitMs: 60_000 });
    let open;
    const gate = new Promise((resolve) => (open = resolve));
    let started = 0;
    const writes = [];
    const start = (id, name) => {
      const write = { type: { ...runaway, name }, action: "update" };
      for (let n = 0; n < 9; n++) {
        writes.push(admission.run({ id }, write, () => (started++, gate)));
      }
      return started;
    };
    assert.deepEqual([start("ann", "A"), start("bob", "A"), start("bob", "B")], [4, 6, 8]);
    open();
    await Promise.all(writes);
    assert.equal(started, 27);
  });
});

describe("values that the runtime fills in", () => {
  const stamp = { type: "string", required: true, hooks: { create: { cel: "'new'" } } };
  const app = serve(
    appOf([
      type("Invoice", {
        n: { type: "string", unique: true, serial: { start: 1, format: "I-%d" } },
      }),
      type(
        "Seat",
        { n: { type: "integer", serial: { start: 1, maxValue: 5 } } },
        { indexes: [{ name: "byN", fields: ["n"], unique: true }] },
      ),
      type("Box", {
        items: { type: "nested", array: true, fields: fields({ stamp, q: "integer" }) },
      }),
      type("Price", {
        amount: "float",
        cents: { type: "integer", hooks: { create: { js: "_data.amount * 100" } } },
      }),
    ]),
  );
  const api = app.client();

  it("pass over supplied serial values, however many there are", async () => {
    await app.database.query(
      `INSERT INTO shop."Invoice" (n) SELECT 'I-' || n FROM generate_series(1, 2500) n`,
    );
    assert.deepEqual(await api.create("Invoice", { n: "I-2502" }, "n"), { n: "I-2502" });
    assert.deepEqual(await api.create("Invoice", {}, "n"), { n: "I-2501" });
    assert.deepEqual(await api.create("Invoice", {}, "n"), { n: "I-2503" });
  });

  it("lose no free serial number to a high supplied one", async () => {
    for (const n of [5, 2, 3]) await api.create("Seat", { n });
    assert.deepEqual(await api.create("Seat", {}, "n"), { n: 1 });
    assert.deepEqual(await api.create("Seat", {}, "n"), { n: 4 });
    await api.fails("mutation { createSeat { id } }", "SERIAL_EXHAUSTED");
  });

  it("include a required member of an object that an update gives", async () => {
    const { id } = await api.create("Box", {});
    const input = '{items: [{q: 1}, {q: 2, stamp: "kept"}]}';
    assert.deepEqual(
      await api.value(`mutation { updateBox(id: "${id}", input: ${input}) { items { stamp } } }`),
      { items: [{ stamp: "new" }, { stamp: "kept" }] },
    );
  });

  it("are truncated to an integer without binary noise", async () => {
    for (const [amount, cents] of [
      [0.29, 29],
      [-0.29, -29],
      [0.289, 28],
      [1234567.89, 123456789],
    ]) {
      assert.deepEqual(await api.create("Price", { amount }, "cents"), { cents });
    }
  });

  it("are not asked for a thousand times in one document", async () => {
    await api.fails(`{ prices { ${"total ".repeat(1500)} } }`, "LIMIT_EXCEEDED", /repeats fields/);
  });
});

describe("a record's own permission lists", () => {
  const all = [{ ids: ["everyone"], permit: "allow" }];
  const typeGrants = { create: all, read: all, admin: all };
  const only = (...actions) => ({ typeGrants, gql: [{ ...ALLOW[0], actions }] });
  const app = serve(
    appOf(
      ["Memo", "Note"].map((name) => type(name, { text: "string" })),
      { Memo: only("create", "update"), Note: only("create", "read") },
    ),
  );
  const api = app.client();
  const change = (name, id, who) =>
    `mutation { change${name}(id: "${id}", delete: [{id: "${who}", permit: deny}]) }`;

  it("are changed and shown only as the GraphQL permission allows", async () => {
    const [memo, note] = [await api.create("Memo", {}), await api.create("Note", {})];
    assert.equal(await api.value(change("Memo", memo.id, uuid(1))), true);
    await api.fails(change("Note", note.id, uuid(1)), "PERMISSION_DENIED");
    await api.fails(`{ memoPermission(id: "${memo.id}") { read { id } } }`, "PERMISSION_DENIED");
    assert.deepEqual(await api.value(`{ notePermission(id: "${note.id}") { read { id } } }`), {
      read: null,
    });
  });

  it("take no id that matches nobody", async () => {
    const { id } = await api.create("Memo", {});
    await api.fails(change("Memo", id, "Everyone"), "BAD_USER_INPUT", /Did you mean "everyone"/);
  });
});
