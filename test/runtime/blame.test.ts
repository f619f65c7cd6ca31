import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { appOf, fields, serve, type, uuid } from "./support.js";

const toPart = { type: "uuid", foreignKey: { type: "Part" } };
const positive = [{ script: { cel: "_value <= 0" }, action: "deny", message: "Must be: positive" }];
const line = fields({
  quantity: { type: "integer", validate: positive },
  price: { type: "decimal", scale: 2 },
  partId: toPart,
});

describe("the fields that a refused write names", () => {
  const app = serve(
    appOf([
      type("Part", { code: { type: "string", unique: true } }),
      type(
        "Order",
        {
          title: { type: "string", required: true },
          year: "integer",
          partId: toPart,
          codes: { type: "string", array: true, foreignKey: { type: "Part", field: "code" } },
          lines: { type: "nested", array: true, fields: line },
        },
        {
          indexes: [{ name: "once", fields: ["title", "year"], unique: true }],
          settings: { bulkUpsert: true },
        },
      ),
    ]),
  );
  const api = app.client();
  const UPDATE = `mutation ($input: OrderUpdateInput) { updateOrder(id: "${uuid(2)}", input: $input) { id } }`;
  const extensionsOf = async (query, input?) =>
    (await api.send(query, { input })).errors[0].extensions;

  before(async () => {
    await api.create("Part", { id: uuid(1), code: "a" });
    await api.create("Order", { id: uuid(2), title: "Mine", year: 1 });
    await api.create("Order", { title: "Taken", year: 1 });
  });

  const noPart = "there is no Part with this id";
  for (const [what, input, code, paths, reason] of [
    ["a required field", { title: null }, "REQUIRED_FIELD", ["title"], "a value is required"],
    [
      "a validator's member",
      { lines: [{ quantity: 1 }, { quantity: 0 }] },
      "VALIDATION_FAILED",
      ["lines[1].quantity"],
      "Must be: positive",
    ],
    [
      "each field of a unique index",
      { title: "Taken" },
      "ALREADY_EXISTS",
      ["title", "year"],
      "Order with this title and year already exists",
    ],
    ["a foreign key", { partId: uuid(9) }, "FOREIGN_KEY_VIOLATION", ["partId"], noPart],
    [
      "each item without a target",
      { codes: ["x", "a", "y"] },
      "FOREIGN_KEY_VIOLATION",
      ["codes[0]", "codes[2]"],
      "there is no Part with this code",
    ],
    [
      "a member without a target",
      { lines: [1, 9].map((part) => ({ quantity: 1, partId: uuid(part) })) },
      "FOREIGN_KEY_VIOLATION",
      ["lines[1].partId"],
      noPart,
    ],
    [
      "a value of the wrong form",
      { lines: [{ partId: "x" }] },
      "BAD_USER_INPUT",
      ["lines[0].partId"],
      'expected a UUID, but got "x"',
    ],
  ]) {
    it(`names ${what}`, async () => {
      assert.deepEqual(await extensionsOf(UPDATE, input), { code, fields: paths, reason });
    });
  }

  it("names the field of a bulk upsert's row", async () => {
    const query = `mutation { bulkUpsertOrders(input: [{ title: "New", lines: [{ quantity: 0 }] }]) }`;
    assert.deepEqual((await extensionsOf(query)).fields, ["lines[0].quantity"]);
  });

  it("names none where the fault is not in the record", async () => {
    const query = `{ orders(query: { partId: { eq: "x" } }) { total } }`;
    assert.deepEqual(await extensionsOf(query), { code: "BAD_USER_INPUT" });
  });
});
