import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { appOf, serve, type, uuid } from "../runtime/support.js";

const ODD = "9007199254740993";
const LONG = "123456789012345678.901234567891";

describe("numbers that a double would round", () => {
  const app = serve(
    appOf([
      type(
        "Meter",
        {
          whole: "integer",
          reading: "float",
          exact: { type: "decimal", scale: 12 },
          copy: { type: "float", hooks: { create: { cel: "_value.reading" } } },
          mainId: { type: "uuid", foreignKey: { type: "Meter" } },
        },
        {
          settings: { aggregation: true, bulkUpsert: true },
          relations: [{ name: "main", sourceField: "mainId", targetType: "Meter" }],
        },
      ),
    ]),
  );
  const text = async (query: string) => (await app.post({ query })).text();

  it("keep every digit through an upsert, a hook, a relation, a group and a sum", async () => {
    const row = (id: number) =>
      `{id: "${uuid(id)}", mainId: "${uuid(2)}", reading: ${ODD}, exact: "${LONG}"}`;
    await app.client().value(`mutation { bulkUpsertMeters(input: [${[1, 2, 3].map(row)}]) }`);
    assert.equal(
      await text(`{ meter(id: "${uuid(1)}") { main { copy exact } } }`),
      `{"data":{"meter":{"main":{"copy":${ODD},"exact":"${LONG}"}}}}`,
    );
    assert.equal(
      await text(
        "{ a: aggregateMeters { groupBy { reading } sum { reading exact } avg { exact } } }",
      ),
      `{"data":{"a":[{"groupBy":{"reading":${ODD}},"sum":{"reading":27021597764222979,"exact":"370370367037037036.703703703673"},"avg":{"exact":"${LONG}"}}]}}`,
    );
  });

  it("are refused by an integer field", async () => {
    const query = `mutation { bulkUpsertMeters(input: [{whole: ${ODD}}]) }`;
    await app.client().fails(query, "GRAPHQL_VALIDATION_FAILED", /32-bit/);
  });
});
