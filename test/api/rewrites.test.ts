import assert from "node:assert/strict";
import { getIntrospectionQuery } from "graphql";
import { before, describe, it } from "mocha";
import { ALL_OPERATIONS, ALL_RECORDS, appOf, serve, type, uuid } from "../runtime/support.js";

describe("older forms of a query", () => {
  const app = serve(
    appOf(
      [
        type("Till", { name: "string" }, { plural: "TillList" }),
        type(
          "Slip",
          {
            total: "integer",
            tillId: { type: "uuid", foreignKey: { type: "Till" } },
            box: { type: "nested", fields: [{ name: "size", type: "integer", required: true }] },
          },
          {
            settings: { aggregation: true },
            relations: [
              {
                name: "till",
                sourceField: "tillId",
                targetType: "Till",
                backward: { name: "slips", many: true },
              },
            ],
          },
        ),
        type("Seal", { name: "string" }),
      ],
      { Seal: { record: { ...ALL_RECORDS, delete: [] }, gql: ALL_OPERATIONS } },
    ),
  );
  const api = app.client();
  let introspected;

  before(async () => {
    introspected = await api.value(getIntrospectionQuery());
    await api.create("Till", { id: uuid(1), name: "front" });
    await api.create("Slip", { id: uuid(2), total: 7, tillId: uuid(1) });
  });

  it("gives records selected directly under a list, a relation or a declared plural", async () => {
    const expected = [{ name: "front", slips: [{ id: uuid(2), total: 7 }] }];
    assert.deepEqual(await api.value("{ tillList { name slips { id total } } }"), expected);
    assert.deepEqual(
      await api.value("{ TillList { name slips(first: 1) { ... { id total } } } }"),
      expected,
    );
    assert.deepEqual(await api.value("{ slips(from: 1) { id } }"), []);
  });

  it("reads a name that both have as the connection's, unless a fragment says otherwise", async () => {
    const { data } = await api.send(
      "{ a: slips { total } b: slips { ...Sum } } fragment Sum on Slip { __typename total }",
    );
    assert.deepEqual(data, { a: { total: 1 }, b: [{ __typename: "Slip", total: 7 }] });
    await api.fails(
      "{ slips { id edges { cursor } } }",
      "GRAPHQL_VALIDATION_FAILED",
      /SlipConnection/,
    );
    await api.fails("{ slips { id nope } }", "GRAPHQL_VALIDATION_FAILED", /"nope" on type "Slip"/);
  });

  it("unwraps arguments from input where the field has no such argument", async () => {
    const query = "query ($id: ID!) { slip(input: {id: $id}) { total } }";
    assert.deepEqual(await api.value(query, { id: uuid(2) }), { total: 7 });
    await api.fails(
      "{ slips(first: 1, input: {first: 2}) { total } }",
      "GRAPHQL_VALIDATION_FAILED",
      /first/,
    );
  });

  it("counts a group's rows for a bare count", async () => {
    assert.deepEqual(await api.value("{ aggregateSlips { count full: count { total } } }"), [
      { count: 1, full: { total: 1 } },
    ]);
  });

  it("gives the removed record for a delete with a selection", async () => {
    const { id } = await api.create("Slip", { total: 3, tillId: uuid(1) });
    const query = `mutation { deleteSlip(id: "${id}") { total till { name slips { total } } } }`;
    assert.deepEqual(await api.value(query), {
      total: 3,
      till: { name: "front", slips: { total: 2 } },
    });
    await api.fails(query, "NOT_FOUND");
    const seal = await api.create("Seal", {});
    await api.fails(`mutation { deleteSeal(id: "${seal.id}") { id } }`, "PERMISSION_DENIED");
  });

  it("takes an enum's value in quotes, where text stays text and a wrong value is refused", async () => {
    const { id } = await api.create("Seal", { name: "Desc" });
    await api.create("Seal", { name: "Asc" });
    const query = (direction) => `query ($by: SealOrderFieldEnum = "name") {
      seals(query: {name: {in: ["Asc", "Desc"]}}, order: {field: $by, direction: "${direction}"}, first: 1) { id }
    }`;
    assert.deepEqual(await api.value(query("Desc")), [{ id }]);
    await api.fails(query("Down"), "GRAPHQL_VALIDATION_FAILED");
  });

  it("reports broken stored data at the path that the client selected", async () => {
    await app.database.query(`UPDATE shop."Slip" SET box = '{}'`);
    const { data, errors } = await api.fails("{ slips { box { size } } }", "STORED_DATA_INVALID");
    assert.deepEqual(
      [data, errors[0].path],
      [{ slips: [{ box: null }] }, ["slips", 0, "box", "size"]],
    );
  });

  it("leaves introspection as it was", async () => {
    await api.value("{ aggregateSlips { count } slips { id } }");
    assert.deepEqual(await api.value(getIntrospectionQuery()), introspected);
  });
});
