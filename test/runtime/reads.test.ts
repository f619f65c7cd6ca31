import assert from "node:assert/strict";
import { buildClientSchema, getIntrospectionQuery, validateSchema } from "graphql";
import { before, describe, it } from "mocha";
import pg from "pg";
import { appOf, enumOf, fields, serve, type, uuid } from "./support.js";

const manyNames = Array.from({ length: 130 }, (_, index) => `f${index}`);

const types = [
  type(
    "Maker",
    { name: { type: "string", unique: true }, parentId: "uuid" },
    {
      relations: [
        {
          name: "parent",
          sourceField: "parentId",
          targetType: "Maker",
          backward: { name: "children", many: true },
        },
      ],
    },
  ),
  type(
    "Part",
    {
      name: "string",
      makerId: { type: "uuid", foreignKey: { type: "Maker" } },
      stock: "integer",
      weight: "float",
      price: { type: "decimal", scale: 2 },
      active: "boolean",
      made: "date",
      opens: "time",
      seen: "datetime",
      grade: enumOf("a", "In_Use"),
      tags: { type: "string", array: true },
      moments: { type: "datetime", array: true },
      box: {
        type: "nested",
        fields: fields({
          width: "float",
          packed: "datetime",
          sizes: { type: "integer", array: true },
        }),
      },
      sources: {
        type: "nested",
        array: true,
        fields: fields({ makerId: "uuid", days: { type: "integer", required: true } }),
        relations: [{ name: "maker", sourceField: "makerId", targetType: "Maker" }],
      },
    },
    {
      indexes: [{ name: "byNameAndStock", fields: ["name", "stock"], unique: true }],
      relations: [
        {
          name: "maker",
          sourceField: "makerId",
          targetType: "Maker",
          backward: { name: "parts", many: true },
        },
      ],
    },
  ),
  type("Wide", Object.fromEntries(manyNames.map((name) => [name, "integer"]))),
  type(
    "Odd",
    { constructor: "string", toString: "integer", created: "string", stateId: "uuid" },
    {
      relations: [{ name: "state", sourceField: "stateId", targetType: "State" }],
    },
  ),
  type("Crate", {
    item: "string",
    box: { type: "nested", fields: fields({ notes: { type: "string", array: true } }) },
    layers: {
      type: "nested",
      array: true,
      fields: fields({
        notes: { type: "string", array: true },
        sizes: { type: "integer", array: true },
      }),
    },
  }),
  type("State", {}, { extends: true }),
  { ...type("Audit", { note: "string" }), namespace: "hidden" },
];

const BOLT = {
  id: uuid(11),
  name: "Bolt 50%",
  makerId: uuid(1),
  stock: 5,
  weight: 1.5,
  price: "12.50",
  active: true,
  made: "2030-05-17",
  opens: "09:05",
  seen: "2030-05-17T09:05:00Z",
  grade: "In_Use",
  tags: ['a"b', "NULL", "c\\d,{}"],
  moments: ["2030-05-17T09:05:00.12Z"],
};

describe("reading", () => {
  const app = serve(
    appOf(types, {}, { app: { name: "shop", unlisted: { databases: ["hidden"] } } }),
  );
  const api = app.client();

  before(async () => {
    await app.database.query(`ALTER DATABASE ${app.database.name} SET timezone = 'Asia/Kathmandu'`);
    await app.database.query(`ALTER DATABASE ${app.database.name} SET datestyle = 'German, DMY'`);
    await api.create("Maker", { id: uuid(1), name: "Acme" });
    await api.create("Maker", { id: uuid(2), name: "Bell", parentId: uuid(1) });
    await api.create("Part", {
      ...BOLT,
      price: 12.5,
      seen: "2030-05-17T18:05:00.000+09:00",
      box: { width: 2.25, packed: "2030-01-01T01:00:00.000+01:00", sizes: [3, 1] },
      sources: [{ makerId: uuid(2).toUpperCase(), days: 3 }, { days: 9 }],
    });
    await api.create("Part", {
      id: uuid(12),
      name: "Nut_1",
      makerId: uuid(1),
      stock: 8,
      active: false,
      grade: "a",
      tags: [],
      sources: [],
    });
    await api.create("Part", { id: uuid(13), name: "bolt" });
  });

  it("gives every scalar in its wire form, whatever the time zone and date style", async () => {
    const selection = `${Object.keys(BOLT).join(" ")} box { width packed sizes }`;
    assert.deepEqual(await api.value(`{ part(id: "${uuid(11)}") { ${selection} } }`), {
      ...BOLT,
      box: { width: 2.25, packed: "2030-01-01T00:00:00Z", sizes: [3, 1] },
    });
  });

  it("gives null for what is absent, and tells an empty list from none", async () => {
    assert.equal(await api.value(`{ part(id: "${uuid(99)}") { id } }`), null);
    const { collection } = await api.value(
      "{ parts(from: 1) { collection { tags seen opens box { width } sources { days } } } }",
    );
    const blank = { seen: null, opens: null, box: null };
    assert.deepEqual(collection, [
      { ...blank, tags: [], sources: [] },
      { ...blank, tags: null, sources: null },
    ]);
  });

  const filters: [string, number[]][] = [
    ['name: {eq: "bolt"}', [13]],
    ['name: {ne: "bolt"}', [11, 12]],
    ['name: {contains: "%"}', [11]],
    ['name: {contains: "_"}', [12]],
    ['name: {contains: "\\\\"}', []],
    ['name: {notContains: "olt"}', [12]],
    ['name: {hasPrefix: "B"}', [11]],
    ['name: {notHasPrefix: "B"}', [12, 13]],
    ['name: {hasSuffix: "t"}', [13]],
    ['name: {notHasSuffix: "t"}', [11, 12]],
    ['name: {regex: "[Bb]ol"}', [11, 13]],
    ["stock: {eq: null}", [13]],
    ["stock: {ne: null}", [11, 12]],
    ["stock: {ne: 5}", [12]],
    ["stock: {gt: 5, lte: 8}", [12]],
    ["stock: {lt: null}", [11, 12, 13]],
    ["stock: {in: [5, null]}", [11, 13]],
    ["stock: {in: []}", []],
    ["stock: {nin: [5]}", [12]],
    ["stock: {between: {min: 5, max: 8}}", [11, 12]],
    ["weight: {gte: 1.5}", [11]],
    ['price: {gt: "12.499"}', [11]],
    ["active: {eq: false}", [12]],
    ['made: {lt: "2030-05-18"}', [11]],
    ['opens: {in: ["09:05"]}', [11]],
    ['seen: {eq: "2030-05-17T10:05:00+01:00"}', [11]],
    ["grade: {in: [a]}", [12]],
    [`id: {eq: "${uuid(12).toUpperCase()}"}`, [12]],
    ["tags: {len: {eq: 0}}", [12, 13]],
    ["tags: {exists: false}", [13]],
    ['tags: {has: {eq: "NULL"}}', [11]],
    ['tags: {hasPrefix: "a"}', [11]],
    ['tags: {all: {hasPrefix: "a"}}', [12, 13]],
    ["box: {exists: true}", [11]],
    ["box: {width: {gt: 2}, sizes: {has: {eq: 1}}}", [11]],
    [`sources: {makerId: {eq: "${uuid(2)}"}}`, [11]],
    [`sources: {makerId: {eq: "${uuid(2)}"}, days: {eq: 9}}`, []],
    ["sources: {len: {gt: 1}, all: {days: {gte: 3}}}", [11]],
    ['or: [{stock: {eq: 8}}, {name: {eq: "bolt"}}]', [12, 13]],
    ["and: {stock: {gt: 1}, active: {eq: true}}", [11]],
    ["not: [{stock: {eq: 5}}, {grade: {eq: a}}]", [13]],
    ["or: []", []],
  ];
  for (const [filter, expected] of filters) {
    it(`filters by ${filter}`, async () => {
      assert.deepEqual(
        await api.value(`{ parts(query: {${filter}}) { total collection { id } } }`),
        {
          total: expected.length,
          collection: expected.map((number) => ({ id: uuid(number) })),
        },
      );
    });
  }

  it("finds a record by exactly one unique key", async () => {
    assert.deepEqual(await api.value('{ makerBy(name: "Bell") { id } }'), { id: uuid(2) });
    assert.deepEqual(
      await api.value("query ($key: ByNameAndStock) { partBy(byNameAndStock: $key) { id } }", {
        key: { name: "Nut_1", stock: 8 },
      }),
      { id: uuid(12) },
    );
    await api.fails("{ makerBy { id } }", "BAD_USER_INPUT", /exactly one of id, name/);
    await api.fails(`{ makerBy(id: "${uuid(1)}", name: "x") { id } }`, "BAD_USER_INPUT");
  });

  it("follows relations both ways and out of nested objects in one statement", async () => {
    const statements: string[] = [];
    const { query } = pg.Client.prototype;
    pg.Client.prototype.query = function (config, ...rest) {
      if (config.text?.includes('"shop".')) statements.push(config.text);
      return query.call(this, config, ...rest);
    };
    const maker = await api
      .value(
        `{ maker(id: "${uuid(1)}") {
        children { edges { node { name parent { name } children { total } } } }
        low: parts(filter: {stock: {lt: 6}}) { collection { sources { days maker { name } } } }
        top: parts(order: {field: stock, direction: Desc}, first: 1) {
          total pageInfo { hasNextPage } collection { maker { parts(last: 1) { collection { name } } } }
        }
      } }`,
      )
      .finally(() => (pg.Client.prototype.query = query));
    assert.deepEqual(maker, {
      children: {
        edges: [{ node: { name: "Bell", parent: { name: "Acme" }, children: { total: 0 } } }],
      },
      low: {
        collection: [
          {
            sources: [
              { days: 3, maker: { name: "Bell" } },
              { days: 9, maker: null },
            ],
          },
        ],
      },
      top: {
        total: 2,
        pageInfo: { hasNextPage: true },
        collection: [{ maker: { parts: { collection: [{ name: "Nut_1" }] } } }],
      },
    });
    assert.equal(statements.length, 1);
  });

  it("honours fragments, aliases, directives and __typename on every run of a document", async () => {
    const long = "a".repeat(70);
    const query = `query ($more: Boolean!, $name: String = "Acme") {
      __typename
      makers(query: {name: {eq: $name}}) { __typename collection {
        ${long}1: name ${long}2: id __proto__: name ...Kind @include(if: $more) ... on Maker { name @skip(if: $more) }
      } }
    } fragment Kind on Maker { __typename }`;
    for (const more of [true, false, true]) {
      const last = more ? '"__typename":"Maker"' : '"name":"Acme"';
      assert.equal(
        await (await app.post({ query, variables: { more } })).text(),
        `{"data":{"__typename":"Query","makers":{"__typename":"MakerConnection","collection":[{"${long}1":"Acme","${long}2":"${uuid(1)}","__proto__":"Acme",${last}}]}}}`,
      );
    }
  });

  it("selects more fields than a SQL function takes arguments", async () => {
    const record = Object.fromEntries(manyNames.map((name, index) => [name, index]));
    const { id } = await api.create("Wide", record);
    const selection = manyNames.join(" ");
    assert.deepEqual(await api.value(`{ wides { collection { ${selection} } } }`), {
      collection: [record],
    });
    assert.deepEqual(
      await api.value(`mutation { updateWide(id: "${id}") { ${selection} } }`),
      record,
    );
  });

  it("keeps every digit, through variables, literals, relations and nested objects", async () => {
    const [big, long] = ["9007199254740993", "123456789012345.678901234567891"];
    const input = `{"name":"1234567890123456789","makerId":"${uuid(2)}","weight":${big},"price":"${big}${big}.01","box":{"width":${long}}}`;
    const query = "mutation ($input: PartCreateInput) { createPart(input: $input) { id } }";
    const { data } = await (
      await app.post(`{"query":"${query}","variables":{"input":${input}}}`)
    ).json();
    const response = await app.post({
      query: `{ maker(id: "${uuid(2)}") { parts(query: {weight: {eq: ${big}}}) { collection { name weight price box { width } } } } }`,
    });
    const text = await response.text();
    assert.ok(text.includes(input.replace(/"makerId":"[^"]*",/, "")), text);
    await api.value(`mutation { deletePart(id: "${data.createPart.id}") }`);
  });

  it("shows only declared members, and reports stored data that breaks the schema", async () => {
    await app.database.query(
      `INSERT INTO shop."Part" (id, box, sources) VALUES ($1, '{"width":1,"retired":2}', '[{"days":1},{}]')`,
      [uuid(14)],
    );
    const { data, errors } = await api.fails(
      `{ part(id: "${uuid(14)}") { box { width } list: sources { wait: days } } }`,
      "STORED_DATA_INVALID",
    );
    assert.deepEqual(data, { part: { box: { width: 1 }, list: null } });
    assert.deepEqual(errors[0].path, ["part", "list", 1, "wait"]);
    await app.database.query(`UPDATE shop."Part" SET box = '{"width":"wide"}' WHERE id = $1`, [
      uuid(14),
    ]);
    await api.fails(`{ part(id: "${uuid(14)}") { box { width } } }`, "STORED_DATA_INVALID");
  });

  it("serves fields named like an object's own, and lets a declared name hide a system field", async () => {
    const selection = "constructor toString created updated createdByID state { id }";
    assert.deepEqual(await api.create("Odd", { created: "mine", stateId: uuid(5) }, selection), {
      constructor: null,
      toString: null,
      created: "mine",
      updated: null,
      createdByID: null,
      state: null,
    });
    const { created } = await api.value(`{ maker(id: "${uuid(1)}") { created } }`);
    assert.ok(Math.abs(Date.parse(created) - Date.now()) < 600_000, created);
  });

  it("serves a list inside a list's object, or beside a field named item", async () => {
    const crate = {
      item: "outer",
      box: { notes: ["a", "b"] },
      layers: [{ notes: ["c"], sizes: [1, 2] }],
    };
    const selection = "item box { notes } layers { notes sizes }";
    assert.deepEqual(await api.create("Crate", crate, selection), crate);
    assert.deepEqual(await api.value(`{ crates { collection { ${selection} } } }`), {
      collection: [crate],
    });
  });

  it("describes a valid schema, without unlisted types", async () => {
    const schema = buildClientSchema((await api.send(getIntrospectionQuery())).data);
    assert.deepEqual(validateSchema(schema), []);
    for (const name of [
      "PartGrade",
      "PartGradeEnumFilter",
      "PartBoxInput",
      "DatetimeFilter",
      "State",
    ]) {
      assert.ok(schema.getType(name), name);
    }
    assert.equal(schema.getType("Audit"), undefined);
    assert.ok(schema.getMutationType().getFields().createExtendState);
  });

  it("refuses bad arguments by name", async () => {
    for (const [args, message] of [
      ["first: 1, last: 1", /either first or last/],
      ["first: 1001", /at most 1000/],
      ["from: -1", /from cannot be negative/],
      ['from: 1, after: "x"', /either from or after/],
      ['after: "nonsense"', /after: this is not a cursor/],
      ['query: {id: {eq: "7"}}', /id.eq: expected a UUID/],
      ['query: {name: {regex: "("}}', /regex: invalid regular expression/],
      ['query: {name: {eq: "\\u0000"}}', /NUL/],
    ]) {
      const { data } = await api.fails(`{ parts(${args}) { total } }`, "BAD_USER_INPUT", message);
      assert.equal(data, null);
    }
  });

  it("answers the other root fields when one fails", async () => {
    const query = `{ bad: part(id: "7") { id } good: maker(id: "${uuid(1)}") { name } }`;
    const { data, errors } = await api.fails(query, "BAD_USER_INPUT");
    assert.deepEqual(data, { bad: null, good: { name: "Acme" } });
    assert.deepEqual([errors[0].path, errors[0].locations], [["bad"], [{ line: 1, column: 3 }]]);
  });
});
