import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { readLimits } from "../../runtime/index.js";
import { regexCost } from "../../runtime/read/cost.js";
import { appOf, serve, type, uuid } from "../runtime/support.js";

const TREE = appOf([
  type(
    "Twig",
    { name: "string", stemId: { type: "uuid", foreignKey: { type: "Twig" } } },
    {
      settings: { aggregation: true },
      relations: [
        {
          name: "stem",
          sourceField: "stemId",
          targetType: "Twig",
          backward: { name: "twigs", many: true },
        },
      ],
    },
  ),
]);

const nest = (open: string, levels: number, close: string) =>
  `${open.repeat(levels)} id ${close.repeat(levels)}`;

describe("the default limits", () => {
  const api = serve(TREE).client();

  it("admit huge sizes, and lists within lists that reach no row twice", async () => {
    assert.deepEqual(await api.value(`{ ${nest("twigs(size: 1000000) {", 10, "}")} }`), []);
    assert.deepEqual(await api.value(`{ ${nest("twigs(size: 1000000) { stem {", 2, "} }")} }`), []);
  });

  it("refuse lists that multiply, whatever the tables hold", async () => {
    const query = `{ ${nest("twigs(first: 1000) { stem {", 4, "} }")} }`;
    await api.fails(query, "LIMIT_EXCEEDED", /2000000000 rows.*SELVAGE_MAX_ROWS/);
  });

  it("refuse a costly pattern wherever a filter goes", async () => {
    const filter = '{or: [{name: {regex: "((a{200}){200}){200}"}}]}';
    for (const query of [
      `{ twigs(query: ${filter}) { total } }`,
      `{ twigs { twigs(filter: ${filter}) { total } } }`,
      `{ aggregateTwigs(query: ${filter}) { count } }`,
      `mutation { updateTwig(id: "${uuid(1)}", condition: ${filter}) { id } }`,
    ]) {
      await api.fails(query, "LIMIT_EXCEEDED", /SELVAGE_MAX_REGEX_COST/);
    }
    const email = "^[a-z0-9._-]{1,64}@([a-z0-9-]{1,63}[.]){1,8}[a-z]{2,63}$";
    assert.deepEqual(await api.value(`{ twigs(query: {name: {regex: "${email}"}}) { id } }`), []);
  });

  it("price a pattern by its length with the repeats written out", () => {
    const patterns = ["abc", "a{5}", "(ab){2,10}", "\\(a{3}", "[{]{4}", "(a{9}) {9}", "(a)\\1"];
    assert.deepEqual(patterns.map(regexCost), [3, 5, 40, 5, 6, 100, 500]);
  });
});

describe("limits from the environment", () => {
  const app = serve(TREE, {
    limits: readLimits({
      SELVAGE_MAX_BODY_BYTES: "2000",
      SELVAGE_MAX_DEPTH: "3",
      SELVAGE_MAX_FIELDS: "8",
      SELVAGE_MAX_ALIASES: "2",
      SELVAGE_MAX_ROWS: "150",
      SELVAGE_MAX_REGEX_COST: "4",
      SELVAGE_MAX_RESULT_LENGTH: "40",
    }),
  });
  const api = app.client();

  for (const [setting, within, beyond] of [
    ["DEPTH", "twigs(first: 1) { stem { id } }", "twigs(first: 1) { stem { stem { id } } }"],
    ["FIELDS", "__typename ".repeat(8), "__typename ".repeat(9)],
    ["ALIASES", "a: __typename b: __typename", "a: __typename b: __typename c: __typename"],
    ["ROWS", "twigs(size: 150) { id }", "a: twigs { id } b: twigs { id }"],
    [
      "REGEX_COST",
      'twigs(query: {name: {regex: "a{4}"}}) { id }',
      'twigs(query: {name: {regex: "a{5}"}}) { id }',
    ],
    ["RESULT_LENGTH", "twigs { total }", `twigs { ${"t".repeat(40)}: total }`],
  ]) {
    it(`hold to SELVAGE_MAX_${setting}, and name it`, async () => {
      await api.value(`{ ${within} }`);
      await api.fails(`{ ${beyond} }`, "LIMIT_EXCEEDED", new RegExp(`SELVAGE_MAX_${setting}`));
    });
  }

  it("hold to SELVAGE_MAX_BODY_BYTES, and name it", async () => {
    const response = await app.post({ query: " ".repeat(2000) });
    assert.equal(response.status, 413);
    assert.match(await response.text(), /2000 bytes.*SELVAGE_MAX_BODY_BYTES/);
  });

  it("must be whole numbers that the runtime can honour", () => {
    assert.deepEqual(readLimits({ SELVAGE_MAX_ROWS: "", SELVAGE_STATEMENT_TIMEOUT_MS: " 250 " }), {
      statementTimeoutMs: 250,
    });
    for (const text of ["0", "-1", "1.5", "deep", "129"]) {
      assert.throws(
        () => readLimits({ SELVAGE_MAX_DEPTH: text }),
        /SELVAGE_MAX_DEPTH must be .* 1 to 128/,
      );
    }
  });
});
