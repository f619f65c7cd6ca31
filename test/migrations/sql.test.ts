import assert from "node:assert/strict";
import { after, afterEach, before, beforeEach, describe, it } from "mocha";
import type pg from "pg";
import { connect } from "../../catalog/connection.js";
import type { Value } from "../../model/values/value.js";
import { ANONYMOUS } from "../../runtime/auth/caller.js";
import {
  Access,
  RecordWriter,
  SqlSession,
  Tables,
  type Transaction,
} from "../../runtime/sql/index.js";
import { Sandbox } from "../../sandbox/index.js";
import { createDatabase, type TestDatabase } from "../support/database.js";
import { deploy, manifestOf } from "../support/deploy.js";
import { OPEN, type } from "./support.js";

const visible = [
  {
    conditions: [{ left: { record: "hidden" }, operator: "=" as const, right: { value: false } }],
    permit: "allow" as const,
  },
];
const draft = {
  types: [
    type("User", {
      fullName: { required: true, unique: true },
      slug: {
        hooks: {
          create: { cel: "_value.fullName + '!'" },
          update: { cel: "_value.fullName + '?'" },
        },
      },
      age: {
        type: "integer",
        validate: [{ script: { js: "_value < 0" }, action: "deny", message: "negative" }],
      },
      number: { type: "integer", serial: { start: 7 } },
    }),
    type("Order", {
      userId: { type: "uuid", foreignKey: { type: "User" } },
      total: { type: "float" },
      price: { type: "decimal", scale: 2 },
      tags: { array: true },
      due: { type: "date" },
      lines: { type: "nested", array: true, fields: [{ name: "sku", type: "string" }] },
    }),
    type("Note", { text: { required: true }, hidden: { type: "boolean" } }),
    type("Locked", { text: {} }),
  ],
  permissions: [
    { namespace: "shop", name: "User", record: OPEN },
    { namespace: "shop", name: "Order", record: OPEN },
    { namespace: "shop", name: "Note", record: { ...OPEN, read: visible } },
    { namespace: "shop", name: "Locked", record: { read: OPEN.read } },
  ],
};

describe("a script's SQL", () => {
  const sandbox = new Sandbox();
  let database: TestDatabase;
  let client: pg.Client;
  let session: SqlSession;
  const rows = async (sql: string, ...values: Value[]) => (await session.query(sql, values)).rows;

  before(async () => {
    database = await createDatabase();
    await deploy(database.url, draft);
    await database.query(`
      INSERT INTO shop."User" ("fullName", age) VALUES ('Ann', 30), ('Bo', 40), ('Cy', NULL);
      INSERT INTO shop."Order" ("userId", total) SELECT id, age * n FROM shop."User", generate_series(1, 2) n WHERE age > 0;
      INSERT INTO shop."Note" (text, hidden) VALUES ('1', false), ('classified', true);
      INSERT INTO shop."Locked" (text) VALUES ('a')`);
    client = await connect(database.url);
  });
  beforeEach(async () => {
    await client.query("BEGIN; SET LOCAL TimeZone = 'UTC'");
    const { types, permissions } = manifestOf(draft);
    const query: Transaction["query"] = async (statement) =>
      (await client.query({ ...statement, rowMode: "array" })).rows;
    const byType = new Map(
      types.map((one) => [one, permissions.find(({ name }) => name === one.name)!]),
    );
    const [tables, access] = [new Tables(types, byType), new Access(byType, ANONYMOUS)];
    const transaction = { query, queryLast: query };
    session = new SqlSession({
      ...{ namespace: "shop", tables, access, transaction },
      writer: new RecordWriter(tables, access, sandbox.session({}, ANONYMOUS), transaction),
      resultSize: 100_000,
    });
  });
  afterEach(() => client.query("ROLLBACK"));
  after(async () => {
    await Promise.all([client.end(), sandbox.close()]);
    await database.drop();
  });

  const reads: [string, Value[][], ...Value[]][] = [
    ["SELECT fullName FROM User WHERE age >= $1 ORDER BY age DESC LIMIT 1", [["Bo"]], 30],
    ["Select fullName From User Order By age Offset 2", [["Cy"]]],
    [
      "SELECT u.fullName AS who, SUM(o.total), count(o.id) FROM User u LEFT JOIN Order o ON o.userId = u.id GROUP BY who HAVING count(*) > 1 ORDER BY who",
      [
        ["Ann", 90, 2],
        ["Bo", 120, 2],
      ],
    ],
    ["SELECT count(DISTINCT userId), avg(total) FROM Order", [[2, 52.5]]],
    [
      "SELECT fullName FROM User u WHERE NOT EXISTS (SELECT 1 FROM Order WHERE userId = u.id)",
      [["Cy"]],
    ],
    ["SELECT max(n) FROM (SELECT count(*) AS n FROM Order GROUP BY userId) counts", [[2]]],
    [
      "SELECT DISTINCT age IS NULL FROM User WHERE fullName ILIKE 'c%' OR fullName ~ '^B' ORDER BY 1",
      [[false], [true]],
    ],
    [
      "SELECT age * $1 FROM User WHERE age NOT BETWEEN 31 AND 50 AND fullName IN ($2, 'x') FOR UPDATE",
      [[45]],
      1.5,
      "Ann",
    ],
    ["SELECT count(*) FROM User WHERE fullName = ANY($1)", [[1]], ['a"\\,', "Bo"]],
    [
      "SELECT $1, 'é' || trim(' x '), extract(year FROM date '2030-01-02'), CAST('5' AS integer)",
      [["');--\\", "éx", 2030, 5]],
      "');--\\",
    ],
  ];
  for (const [sql, expected, ...values] of reads) {
    it(`reads ${sql}`, async () => assert.deepEqual(await rows(sql, ...values), expected));
  }

  it("gives only declared fields for *", async () => {
    const { columns } = await session.query("SELECT * FROM Note");
    assert.deepEqual(
      columns.map(({ name }) => name),
      ["id", "text", "hidden"],
    );
  });

  it("keeps the case of an alias that is a keyword too", async () => {
    const result = await session.query(
      "SELECT CAST(age AS Text) AS Value FROM User ORDER BY Value",
    );
    assert.deepEqual([result.columns[0]?.name, result.rows[0]], ["Value", ["30"]]);
  });

  it("inserts with ids, serials and hooks", async () => {
    const inserted = await rows(
      "INSERT INTO User (fullName, age) VALUES ($1, DEFAULT), ('Eve', 2 + 3) RETURNING slug, age, number > 6, id IS NULL",
      "Di",
    );
    assert.deepEqual(inserted, [
      ["Di!", null, true, false],
      ["Eve!", 5, true, false],
    ]);
    assert.equal((await session.query("INSERT INTO Order DEFAULT VALUES")).rowCount, 1);
  });

  it("stores and returns every kind of value", async () => {
    const result = await session.query(
      "INSERT INTO Order (total, price, tags, due, lines) VALUES ($1, $2, $3, $4, $5), (1, 1, '{}', NULL, $6) RETURNING total, price, tags, due, lines",
      [0.1, "12.50", ["a,b", "NULL"], "2030-05-17T00:00:00.000Z", [{ sku: "k" }], "[]"],
    );
    assert.deepEqual(result.rows, [
      [0.1, "12.50", ["a,b", "NULL"], "2030-05-17", [{ sku: "k" }]],
      [1, "1.00", [], null, []],
    ]);
    assert.deepEqual(
      result.columns.filter(({ dates }) => dates).map(({ name }) => name),
      ["due"],
    );
  });

  it("updates from expressions and subqueries, with hooks", async () => {
    const result = await session.query(`UPDATE User SET fullName = fullName || 'x',
      age = CASE WHEN age > 35 THEN (SELECT sum(total) FROM Order WHERE userId = User.id)::int ELSE coalesce(age, 0) END`);
    assert.equal(result.rowCount, 3);
    assert.deepEqual(await rows("SELECT slug, age FROM User ORDER BY 1"), [
      ["Annx?", 30],
      ["Box?", 120],
      ["Cyx?", 0],
    ]);
  });

  it("updates a row once however often a join finds it", async () => {
    const changed = await rows(
      "UPDATE User u SET age = age + 1 FROM Order o WHERE o.userId = u.id RETURNING age",
    );
    assert.deepEqual(changed.flat().sort(), [31, 41]);
  });

  it("computes every row from the table as the statement found it", async () => {
    await client.query(`INSERT INTO shop."Order" (total) SELECT 0 FROM generate_series(1, 600)`);
    await rows(
      "UPDATE Order o SET total = 1 + (SELECT max(total) FROM Order WHERE o.id IS NOT NULL)",
    );
    assert.deepEqual(await rows("SELECT total, count(*) FROM Order GROUP BY total"), [[81, 604]]);
  });

  it("upserts, copies and deletes", async () => {
    const upsert =
      "INSERT INTO User (fullName, age) VALUES ('Ann', 1), ('Bo', 1), ('New', 1) ON CONFLICT (fullName)";
    assert.deepEqual(
      await rows(
        `${upsert} DO UPDATE SET age = User.age + EXCLUDED.age WHERE User.age < 35 RETURNING age`,
      ),
      [[31], [1]],
    );
    assert.equal((await session.query(`${upsert} DO NOTHING`)).rowCount, 0);
    assert.equal(
      (await session.query("INSERT INTO Note (text, hidden) SELECT text, false FROM Note"))
        .rowCount,
      1,
    );
    assert.deepEqual(await rows("DELETE FROM User WHERE age IS NULL RETURNING fullName"), [["Cy"]]);
  });

  it("neither shows, changes nor trips over a hidden row, and counts it", async () => {
    assert.deepEqual(await rows("SELECT text FROM Note WHERE text::int = 1"), [["1"]]);
    assert.deepEqual(
      await rows(
        "SELECT (SELECT count(*) FROM Note), count(n.id) FROM Locked FULL JOIN Note n ON true",
      ),
      [[1, 1]],
    );
    assert.equal((await session.query("DELETE FROM Note")).rowCount, 1);
    assert.deepEqual(
      (await session.hiddenRows()).map((found) => [found.type.name, found.count]),
      [["Note", 1]],
    );
  });

  const refusals: [string, RegExp][] = [
    ["UPDATE User SET age = -1", /age: negative/],
    ["UPDATE Locked SET text = text, text = NULL", /assigned twice/],
    ["INSERT INTO Locked (text, id) VALUES (1)", /names 2 columns and gives 1/],
    ["UPDATE Note SET text = NULL", /a value is required/],
    ["UPDATE Locked SET text = 'b'", /permission denied/],
    ["DELETE FROM User", /still referenced by Order.userId/],
    ["UPDATE User SET id = gen_random_uuid()", /Changing a record's id/],
    ["SELECT * FROM _selvage.revisions", /A table with a schema/],
    ["SELECT * FROM pg_class", /no type "pg_class"/],
    ["SELECT fullname FROM User", /Did you mean "fullName"/],
    ["SELECT _grants FROM User", /no column "_grants"/],
    ["SELECT ctid FROM User", /no column "ctid"/],
    ["SELECT u.row_to_json FROM User u", /no column "row_to_json"/],
    ["SELECT (age).pg_sleep FROM User", /Selecting a member/],
    ["SELECT pg_sleep(1)", /function pg_sleep/],
    ["SELECT public.lower('a')", /function public.lower/],
    ["SELECT 1 OPERATOR(public.+) 1", /operator public.\+/],
    ["SELECT 'x'::regclass", /type regclass/],
    ["SELECT current_user", /CURRENT_USER/],
    ["SELECT * FROM generate_series(1, 2)", /A function in FROM/],
    ["WITH a AS (SELECT 1) SELECT * FROM a", /^WITH/],
    ["WITH a AS (SELECT 1) DELETE FROM Note", /^WITH/],
    ["SELECT 1 UNION SELECT 2", /UNION/],
    ["SELECT 1 INTO other", /SELECT INTO/],
    ["SELECT count(*) OVER () FROM User", /OVER/],
    ["SELECT 1; SELECT 2", /More than one statement/],
    ["COMMIT", /Transaction control/],
    ["SET ROLE other", /^SET/],
    ["ALTER TABLE Note DROP COLUMN text", /^ALTER TABLE/],
    ["TRUNCATE Note", /^TRUNCATE/],
    ["SELEC 1", /syntax error/],
    ["SELECT 'open", /unterminated/],
    ["SELECT $2", /No value is given for \$2/],
    ["SELECT lpad('', 200000)", /read it in pages/],
  ];
  for (const [sql, message] of refusals) {
    it(`refuses ${sql}`, () => assert.rejects(session.query(sql), { message }));
  }
});
