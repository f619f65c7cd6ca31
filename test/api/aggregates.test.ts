import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import {
  ALL_OPERATIONS,
  ALL_RECORDS,
  ALLOW,
  appOf,
  enumOf,
  serve,
  type,
} from "../runtime/support.js";

const settings = { aggregation: true };
const OPEN_ONLY = [
  {
    permit: "allow",
    conditions: [{ left: { record: "open" }, operator: "=", right: { value: true } }],
  },
];

describe("aggregates", () => {
  const app = serve(
    appOf(
      [
        type(
          "Catch",
          {
            kind: enumOf("cod", "eel"),
            boxes: "integer",
            kilos: "float",
            price: { type: "decimal", scale: 2 },
            landed: "datetime",
            sold: "date",
          },
          { settings },
        ),
        type("Bid", { open: "boolean", amount: "integer" }, { settings }),
        type("Tally", { amount: "integer" }, { settings }),
        type("Label", { toYear: "string", day: "date" }, { settings }),
        type("Plain", { amount: "integer" }),
      ],
      {
        Bid: { record: { ...ALL_RECORDS, read: OPEN_ONLY }, gql: ALL_OPERATIONS },
        Tally: { record: ALL_RECORDS, gql: [{ ...ALLOW[0], actions: ["read"] }] },
      },
    ),
  );
  const api = app.client();
  const rows = async (query: string) =>
    (await api.value(`{ ${query} }`)).map((row) =>
      JSON.stringify(row).replace(/"\w+":|[{}"]/g, ""),
    );

  before(async () => {
    const most = 2 ** 31 - 1;
    for (const [kind, boxes, kilos, price, landed, sold] of [
      ["cod", most, 0.1, "0.10", "2031-01-01T00:30:00+01:00", "2031-01-02"],
      ["cod", most, 0.2, "1234567890123456789012.01", "2031-01-01T00:30:10Z", "2031-01-02"],
      ["eel", 2, null, "3.00", "2031-01-01T00:30:50Z", "2031-02-02"],
      [null, null, null, null, null, null],
    ]) {
      await api.create("Catch", { kind, boxes, kilos, price, landed, sold });
    }
  });

  it("sums exactly, past 32 bits and past a double's digits", async () => {
    assert.deepEqual(
      await api.value(
        "{ aggregateCatches { sum { boxes kilos price } min { boxes price } max { kilos } } }",
      ),
      [
        {
          sum: { boxes: 4294967296, kilos: 0.3, price: "1234567890123456789015.11" },
          min: { boxes: 2, price: "0.10" },
          max: { kilos: 0.2 },
        },
      ],
    );
  });

  it("answers to both of its names, and to both names of the mean", async () => {
    const selection = '(query: {price: {lt: "5"}}) { avg { kilos price } average { boxes } }';
    const expected = [{ avg: { kilos: 0.1, price: "1.55" }, average: { boxes: 1073741824.5 } }];
    assert.deepEqual(await api.value(`{ aggregateCatches${selection} }`), expected);
    assert.deepEqual(await api.value(`{ aggregateCatch${selection} }`), expected);
  });

  it("groups by what is selected, in order of the keys with null last", async () => {
    const selection = "{ groupBy { kind } count { id kilos } totalSize }";
    assert.deepEqual(await rows(`aggregateCatches ${selection}`), [
      "cod,2,2,4",
      "eel,1,0,4",
      "null,1,0,4",
    ]);
    assert.deepEqual(await rows(`aggregateCatches(from: 1, size: 1) ${selection}`), ["eel,1,0,4"]);
    await api.fails(`{ aggregateCatches(size: -1) ${selection} }`, "BAD_USER_INPUT", /size/);
  });

  it("takes the grouping from fragments, aliases and directives", async () => {
    const query = `query ($split: Boolean!) { aggregateCatches { n: count ...Keys @include(if: $split) } }
      fragment Keys on CatchesAggregationResult { a: groupBy { kind } b: groupBy { __typename sold } }`;
    assert.deepEqual(await api.value(query, { split: false }), [{ n: 4 }]);
    assert.deepEqual((await api.value(query, { split: true }))[0], {
      n: 2,
      a: { kind: "cod" },
      b: { __typename: "CatchesAggregationGroupByResult", sold: "2031-01-02" },
    });
  });

  for (const [bucket, field, expected] of [
    ["toYear", "landed", ["2030,1", "2031,2"]],
    ["toMonth", "sold", ["2031-01,2", "2031-02,1"]],
    ["toDay", "landed", ["2030-12-31,1", "2031-01-01,2"]],
    ["toHour", "sold", ["2031-01-02T00,2", "2031-02-02T00,1"]],
    ["toMinute", "landed", ["2030-12-31T23:30,1", "2031-01-01T00:30,2"]],
  ]) {
    it(`buckets ${bucket} in UTC`, async () => {
      const part = `{ ${bucket} { ${field} } }`;
      assert.deepEqual(await rows(`aggregateCatches { groupBy ${part} count ${part} }`), [
        ...expected,
        "null,0",
      ]);
    });
  }

  it("gives one row of nulls for no records, but no groups", async () => {
    const none = "aggregateCatches(query: {boxes: {lt: 0}})";
    assert.deepEqual(await rows(`${none} { sum { boxes } avg { price } count totalSize }`), [
      "null,null,0,0",
    ]);
    assert.deepEqual(await rows(`${none} { groupBy { kind } }`), []);
  });

  it("counts, sums and groups only the two of ten records that the caller may read", async () => {
    for (let n = 1; n <= 10; n++) await api.create("Bid", { open: n <= 2, amount: n });
    assert.deepEqual(
      await rows(
        "aggregateBids { groupBy { open } count sum { amount } max { amount } totalSize }",
      ),
      ["true,2,3,2,2"],
    );
    assert.deepEqual(await api.value("{ bids(first: 2) { total pageInfo { hasNextPage } } }"), {
      total: 2,
      pageInfo: { hasNextPage: false },
    });
  });

  it("needs the setting and the aggregate action", async () => {
    await api.fails("{ aggregateTallies { count } }", "PERMISSION_DENIED", /aggregate Tally/);
    await api.fails("{ aggregatePlains { count } }", "GRAPHQL_VALIDATION_FAILED");
  });

  it("lets a field have the name of a bucket", async () => {
    await api.create("Label", { toYear: "soon" });
    assert.deepEqual(await rows("aggregateLabels { groupBy { toYear } }"), ["soon"]);
  });
});
