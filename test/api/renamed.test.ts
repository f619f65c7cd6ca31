import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { appOf, serve, type } from "../runtime/support.js";

describe("aggregates and upserts after a rename", () => {
  const settings = { aggregation: true, bulkUpsert: true };
  const app = serve(
    appOf([type("Jar", { tag: { type: "string", unique: true }, ml: "integer" }, { settings })]),
  );
  const api = app.client();

  it("still answer a client that knows only the old names", async () => {
    const fill = (ml: number) =>
      api.value(
        "mutation ($key: BulkUpsertJarByFieldEnum!, $rows: [JarCreateInput!]!) { bulkUpsertJarsBy(field: $key, input: $rows) }",
        { key: "tag", rows: [{ tag: "jam", ml }] },
      );
    await fill(1);
    const fields = {
      label: { type: "string", unique: true, renamedFrom: "tag" },
      volume: { type: "integer", renamedFrom: "ml" },
    };
    await app.deploy(appOf([type("Pot", fields, { settings, renamedFrom: "Jar" })]));
    await fill(2);
    for (const name of ["aggregateJars", "aggregateJar"]) {
      assert.deepEqual(
        await api.value(
          `{ ${name} { ... on JarsAggregationResult { groupBy { tag } sum { ml } } } }`,
        ),
        [{ groupBy: { tag: "jam" }, sum: { ml: 2 } }],
      );
    }
  });
});
