import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { appOf, fields, serve, type, until, uuid } from "./support.js";

const both = (script: object) => ({ create: script, update: script });
const deny = (js: string, message?: string) => ({ script: { js }, action: "deny", message });

const types = [
  type("Order", {
    number: { type: "string", required: true, serial: { start: 7, format: "N-%04d" } },
    quantity: {
      type: "integer",
      validate: [deny("_value < 0", "must not be negative"), deny("_value > 100")],
    },
    price: { type: "float", hooks: { create: { cel: "_value == null ? 2.5 : _value" } } },
    total: { type: "decimal", scale: 1, hooks: both({ js: "_data.quantity * _data.price" }) },
    label: {
      type: "string",
      required: true,
      hooks: { create: { js: "_data.number + '/' + _data.total" } },
    },
    edits: { type: "integer", hooks: { update: { js: "(_value || 0) + 1.5" } } },
    note: "string",
  }),
  type("Ticket", { seat: { type: "integer", serial: { start: 1, maxValue: 2 } } }),
  type(
    "Tag",
    {
      code: { type: "string", unique: true },
      a: "integer",
      b: "integer",
      parentId: { type: "uuid", foreignKey: { type: "Tag" } },
    },
    {
      indexes: [{ name: "pair", fields: ["a", "b"], unique: true }],
      relations: [
        {
          name: "parent",
          sourceField: "parentId",
          targetType: "Tag",
          backward: { name: "children", many: true },
        },
      ],
    },
  ),
  type("Post", {
    tagIds: { type: "uuid", array: true, foreignKey: { type: "Tag" } },
    codes: { type: "string", array: true, foreignKey: { type: "Tag", field: "code" } },
    lines: {
      type: "nested",
      array: true,
      fields: fields({
        text: {
          type: "string",
          hooks: both({ js: "_value && _value.toUpperCase()" }),
          required: true,
        },
        count: {
          type: "integer",
          validate: [
            { script: { js: "_value === -1" }, action: "allow" },
            deny("_value < 0", "too few"),
          ],
        },
        tagId: { type: "uuid", foreignKey: { type: "Tag" } },
      }),
    },
  }),
  type("Account", {
    low: { type: "integer", validate: [deny("_value > _data.high", "is above high")] },
    high: "integer",
    note: "string",
    day: "date",
    at: "datetime",
    amount: "float",
    copy: { type: "float", hooks: { create: { cel: "_value.amount" } } },
    price: { type: "decimal", scale: 2 },
    ownerId: "uuid",
  }),
  type("Trick", {
    kind: "string",
    result: {
      type: "integer",
      hooks: both({
        js: `switch (_data.kind) {
          case "loop": for (;;) {}
          case "recurse": (function again() { again(); })();
          case "hoard": new ArrayBuffer(1 << 28); break;
          case "throw": throw new Error("no thanks");
          case "wrong": "seven"; break;
          default: 1;
        }`,
      }),
    },
  }),
];

describe("writing", () => {
  const app = serve(appOf(types), { limits: { readConnections: 2, writeConnections: 3 } });
  const api = app.client();
  const count = async (table: string) =>
    (await app.database.query(`SELECT count(*)::int FROM shop."${table}"`))[0].count;
  const update = (name: string, id: string, rest: string, selection = "id") =>
    `mutation { update${name}(id: "${id}", ${rest}) { ${selection} } }`;

  it("draws serials and runs hooks in order, converting their results", async () => {
    assert.deepEqual(
      await api.create("Order", { quantity: 3, total: "1" }, "number price total label edits"),
      {
        number: "N-0007",
        price: 2.5,
        total: "7.5",
        label: "N-0007/7.5",
        edits: null,
      },
    );
    assert.deepEqual(await api.create("Order", { number: "mine" }, "number"), { number: "mine" });
    assert.deepEqual(await api.create("Order", {}, "number"), { number: "N-0008" });
  });

  it("says when a serial has run out", async () => {
    assert.deepEqual(
      [await api.create("Ticket", {}, "seat"), await api.create("Ticket", {}, "seat")],
      [{ seat: 1 }, { seat: 2 }],
    );
    await api.fails("mutation { createTicket { id } }", "SERIAL_EXHAUSTED", /Ticket.seat/);
  });

  it("keeps absent fields, clears null ones, and runs update hooks on an empty input", async () => {
    const { id } = await api.create("Order", { quantity: 2, note: "keep" });
    const selection = "note total edits";
    assert.deepEqual(await api.value(update("Order", id, "input: {quantity: 4}", selection)), {
      note: "keep",
      total: "10.0",
      edits: 1,
    });
    assert.deepEqual(await api.value(update("Order", id, "input: {note: null}", selection)), {
      note: null,
      total: "10.0",
      edits: 2,
    });
    const { edits, updated } = await api.value(update("Order", id, "input: {}", "edits updated"));
    assert.equal(edits, 3);
    assert.match(updated, /Z$/);
    await api.fails(update("Order", id, "input: {label: null}"), "REQUIRED_FIELD", /Order.label/);
  });

  it("reports a validator's message, or the default one, and stores nothing", async () => {
    const before = await count("Order");
    const create = (quantity) => `mutation { createOrder(input: {quantity: ${quantity}}) { id } }`;
    const { data, errors } = await api.fails(
      create(-1),
      "VALIDATION_FAILED",
      /^quantity: must not be negative$/,
    );
    assert.deepEqual([data, errors[0].path], [{ createOrder: null }, ["createOrder"]]);
    await api.fails(create(101), "VALIDATION_FAILED", /^quantity: Validation failed$/);
    assert.equal(await count("Order"), before);
  });

  it("runs the hooks and validators of nested members, and keeps retained members", async () => {
    const { id, lines } = await api.create(
      "Post",
      { lines: [{ text: "a", count: -1 }] },
      "id lines { text }",
    );
    assert.deepEqual(lines, [{ text: "A" }]);
    await api.fails(
      update("Post", id, 'input: {lines: [{text: "a"}, {text: "b", count: -2}]}'),
      "VALIDATION_FAILED",
      /^lines\[1\].count: too few$/,
    );
    await api.fails(
      update("Post", id, "input: {lines: [{count: 1}]}"),
      "REQUIRED_FIELD",
      /Post.lines\[0\].text/,
    );
    await app.database.query(
      `UPDATE shop."Post" SET lines = '[{"text":"b","retired":9007199254740993}]' WHERE id = $1`,
      [id],
    );
    await api.value(update("Post", id, "input: {}"));
    assert.deepEqual(
      await app.database.query(
        `SELECT lines->0->>'text' AS text, lines->0->>'retired' AS retired FROM shop."Post" WHERE id = $1`,
        [id],
      ),
      [{ text: "B", retired: "9007199254740993" }],
    );
  });

  it("names the type and field of a duplicate", async () => {
    await api.create("Tag", { id: uuid(1), code: "x", a: 1, b: 1 });
    for (const [input, key] of [
      [`id: "${uuid(1)}"`, "id"],
      ['code: "x"', "code"],
      ["a: 1, b: 1", "a and b"],
    ]) {
      await api.fails(
        `mutation { createTag(input: {${input}}) { id } }`,
        "ALREADY_EXISTS",
        new RegExp(`^Tag with this ${key} already exists$`),
      );
    }
  });

  it("enforces foreign keys in columns, lists and nested objects, both ways", async () => {
    const cases = [
      ["Tag", "parentId", (tag) => `parentId: "${tag.id}"`],
      ["Post", "tagIds", (tag) => `tagIds: ["${tag.id}", "${tag.id}"]`],
      ["Post", "codes", (tag) => `codes: ["${tag.code}"]`],
      ["Post", "lines.tagId", (tag) => `lines: [{text: "a"}, {text: "b", tagId: "${tag.id}"}]`],
    ];
    for (const [name, field, input] of cases) {
      const tag = { id: uuid(20), code: "target" };
      const create = `mutation { create${name}(input: {${input(tag)}}) { id } }`;
      const remove = `mutation { deleteTag(id: "${tag.id}") }`;
      const before = await count(name);
      await api.fails(
        create,
        "FOREIGN_KEY_VIOLATION",
        new RegExp(`^${name}.${field}: there is no Tag`),
      );
      assert.equal(await count(name), before);
      await api.create("Tag", tag);
      const { id } = await api.value(create);
      await api.fails(
        remove,
        "FOREIGN_KEY_VIOLATION",
        new RegExp(`referenced by ${name}.${field}$`),
      );
      if (field === "codes") {
        await api.fails(update("Tag", tag.id, 'input: {code: "other"}'), "FOREIGN_KEY_VIOLATION");
      }
      await api.value(`mutation { delete${name}(id: "${id}") }`);
      assert.equal(await api.value(remove), true);
    }
  });

  it("leaves no list pointing at a record that was deleted at the same moment", async () => {
    for (let round = 0; round < 15; round++) {
      const { id } = await api.create("Tag", {});
      const results = await Promise.all([
        api.send(`mutation { createPost(input: {tagIds: ["${id}"]}) { id } }`),
        api.send(`mutation { deleteTag(id: "${id}") }`),
      ]);
      assert.deepEqual(
        results.flatMap(({ errors = [] }) => errors.map((error) => error.extensions.code)),
        ["FOREIGN_KEY_VIOLATION"],
      );
    }
  });

  it("resolves relations on the written record, and undoes a write whose result fails", async () => {
    const input = { id: uuid(30), parentId: uuid(30) };
    await api.fails(
      `mutation { createTag(id: "${uuid(30)}") { children(first: -1) { total } } }`,
      "BAD_USER_INPUT",
    );
    assert.deepEqual(await api.create("Tag", input, "parent { id } children { total }"), {
      parent: { id: uuid(30) },
      children: { total: 1 },
    });
  });

  it("runs several mutations in order, each on its own", async () => {
    const { data } = await api.fails(
      `mutation { a: createTag(id: "${uuid(40)}") { id } b: createTag(id: "${uuid(40)}") { id } c: updateTag(id: "${uuid(40)}", input: {a: 9}) { a } }`,
      "ALREADY_EXISTS",
    );
    assert.deepEqual(data, { a: { id: uuid(40) }, b: null, c: { a: 9 } });
    await api.fails(
      `mutation { createTag(id: "${uuid(41)}", input: {id: "${uuid(42)}"}) { id } }`,
      "BAD_USER_INPUT",
      /differ/,
    );
    await api.fails(`mutation { deleteTag(id: "${uuid(41)}") }`, "NOT_FOUND", /Tag with id/);
    await api.fails(update("Tag", uuid(41), "input: {}"), "NOT_FOUND");
  });

  it("lets exactly one of several simultaneous conditional updates through", async () => {
    const { id } = await api.create("Account", { high: 0 });
    const results = await Promise.all(
      [1, 2, 3, 4, 5].map((high) =>
        api.send(update("Account", id, `input: {high: ${high}}, condition: {high: {eq: 0}}`)),
      ),
    );
    assert.deepEqual(
      results.flatMap(({ errors = [] }) => errors.map((error) => error.extensions.code)),
      Array(4).fill("CONDITION_FAILED"),
    );
  });

  it("neither loses a field nor gets round a validator when updates race", async () => {
    for (let round = 0; round < 8; round++) {
      const { id } = await api.create("Account", { low: 0, high: 10 });
      await Promise.all(
        ["low: 8", "high: 2", 'note: "kept"'].map((input) =>
          api.send(update("Account", id, `input: {${input}}`)),
        ),
      );
      const { low, high, note } = await api.value(`{ account(id: "${id}") { low high note } }`);
      assert.ok(
        ["8 10 kept", "0 2 kept"].includes(`${low} ${high} ${note}`),
        `${low} ${high} ${note}`,
      );
    }
  });

  it("hands a hook every digit of a number", async () => {
    const response = await app.post({
      query:
        "mutation { createAccount(input: {amount: 9007199254740993.000000000000001}) { copy } }",
    });
    assert.equal(
      await response.text(),
      '{"data":{"createAccount":{"copy":9007199254740993.000000000000001}}}',
    );
  });

  it("refuses bad values, saying which and why", async () => {
    const query = "mutation ($input: AccountCreateInput) { createAccount(input: $input) { id } }";
    for (const [input, message] of [
      [{ note: "a\0b" }, /Account.note: expected text without NUL/],
      [{ note: "\ud800" }, /lone surrogates/],
      [{ day: "2030-02-30" }, /input.day.*a real date/],
      [{ day: "0000-01-01" }, /a real date/],
      [{ at: "2030-01-01T25:00:00Z" }, /a real date and time/],
      [{ at: "9999-12-31T23:00:00-05:00" }, /a real date and time/],
      [{ high: 2 ** 31 }, /32-bit/],
      [{ price: "1.005" }, /Account.price: .* 2 after it/],
      [{ price: "1e70" }, /62 digits before/],
      [{ ownerId: "not-a-uuid" }, /Account.ownerId: expected a UUID/],
    ]) {
      await api.fails(query, "BAD_USER_INPUT", message, { input });
    }
    await api.fails(
      "mutation { createAccount(input: {amount: 1e999}) { id } }",
      "GRAPHQL_VALIDATION_FAILED",
      /finite/,
    );
  });

  for (const [kind, code, message] of [
    ["loop", "SCRIPT_TIMEOUT", /create hook of Trick.result/],
    ["recurse", "SCRIPT_FAILED", /create hook of Trick.result/],
    ["hoard", "SCRIPT_MEMORY", /create hook of Trick.result/],
    ["throw", "SCRIPT_FAILED", /no thanks/],
    ["wrong", "BAD_USER_INPUT", /Trick.result \(the result of its hook\)/],
  ]) {
    it(`fails a "${kind}" hook alone, and writes nothing`, async () => {
      const failing = api.fails(
        `mutation { createTrick(input: {kind: "${kind}"}) { id } }`,
        code,
        message,
      );
      assert.deepEqual(await api.create("Trick", {}, "result"), { result: 1 });
      await failing;
      assert.deepEqual(await api.create("Trick", {}, "result"), { result: 1 });
      assert.deepEqual(await api.value("{ tricks(query: {kind: {ne: null}}) { total } }"), {
        total: 0,
      });
    });
  }

  it("answers readers while slow scripts hold all the connections that they may", async () => {
    const records = await Promise.all([1, 2].map(() => api.create("Trick", {})));
    let finished = 0;
    const slow = records.map(({ id }) =>
      api
        .fails(update("Trick", id, 'input: {kind: "loop"}'), "SCRIPT_TIMEOUT")
        .then(() => finished++),
    );
    const holding =
      "SELECT FROM pg_stat_activity WHERE datname = current_database() AND state = 'idle in transaction'";
    await until(async () => (await app.database.query(holding)).length === 1);
    assert.deepEqual(await api.value(`{ trick(id: "${records[0].id}") { kind } }`), { kind: null });
    assert.equal(finished, 0);
    await Promise.all(slow);
  });
});
