import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "mocha";
import { appOf, enumOf, type, uuid } from "../runtime/support.js";
import { createDatabase, sql } from "../support/database.js";
import { deploy } from "../support/deploy.js";

describe("adopting a table for a type written by hand", () => {
  let database;
  const rows = () => sql(database.url, 'SELECT * FROM shop."Note"');
  const adopt = (fields) => deploy(database.url, appOf([type("Note", fields)]), ["TABLE_ADOPTED"]);

  beforeEach(async () => {
    database = await createDatabase();
    await sql(
      database.url,
      `CREATE SCHEMA shop;
       CREATE TABLE shop."Note" (id uuid PRIMARY KEY, body text NOT NULL, mood varchar(9), size bigint);
       INSERT INTO shop."Note" VALUES ('${uuid(1)}', 'first', 'glad', 3), ('${uuid(2)}', 'first', NULL, 4)`,
    );
  });
  afterEach(() => database.drop());

  it("leaves the table as it is when a column or a row does not fit", async () => {
    const before = await rows();
    const body = "string";
    for (const [fields, reason] of [
      [{ body, size: "integer" }, /"size" is bigint, and its field needs integer/],
      [{ mood: "string" }, /"body" needs a value, and is no field/],
      [{ body: { type: "string", unique: true } }, /DUPLICATE_ROWS/],
      [{ body, mood: { type: "string", required: true } }, /NULL_ROWS/],
      [{ body, mood: enumOf("sad") }, /ENUM_VALUE_IN_USE/],
    ]) {
      await assert.rejects(adopt(fields), reason);
      assert.deepEqual(await rows(), before);
    }
  });

  it("keeps the collation of a column that it widens", async () => {
    await sql(database.url, 'ALTER TABLE shop."Note" ALTER mood TYPE varchar(9) COLLATE "C"');
    await adopt({ body: "string", mood: "string" });
    const kept =
      'SELECT pg_typeof(mood)::text AS type, collation for (mood) AS name FROM shop."Note"';
    assert.deepEqual((await sql(database.url, kept))[0], { type: "text", name: '"C"' });
  });

  it("refuses beforehand to widen a column that another is generated from", async () => {
    await sql(
      database.url,
      'ALTER TABLE shop."Note" ADD loud text GENERATED ALWAYS AS (upper(mood)) STORED',
    );
    await assert.rejects(
      adopt({ body: "string", mood: "string" }),
      /NOT_OWNED.*"mood".*column loud/,
    );
  });

  it("does not drop a constraint whose name looks like one of its own", async () => {
    await sql(database.url, 'ALTER TABLE shop."Note" ADD CONSTRAINT sv_size CHECK (size > 0)');
    await assert.rejects(adopt({ body: "string" }), /NOT_OWNED.*"sv_size" must be renamed/);
  });

  it("names the functions that the table's new name would break", async () => {
    await sql(
      database.url,
      `CREATE FUNCTION shop.notes() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM shop."Note"'`,
    );
    const memo = type("Memo", { body: "string" }, { renamedFrom: "Note" });
    await assert.rejects(deploy(database.url, appOf([memo])), /may fail.*"Memo": shop.notes\(\)/);
  });

  it("goes on after failing half way", async () => {
    const long = "(SELECT string_agg(md5(n::text), '') FROM generate_series(1, 200) n)";
    await sql(database.url, `UPDATE shop."Note" SET body = ${long}`);
    await assert.rejects(adopt({ body: { type: "string", index: true } }), /index row size/);
    await adopt({ body: "string" });
    assert.deepEqual(
      (await rows()).map(({ body }) => body.length),
      [6400, 6400],
    );
  });

  it("can rename a column and add a field in the same deploy", async () => {
    const fields = { text: { type: "string", renamedFrom: "body" }, pinned: "boolean" };
    await adopt(fields);
    const [{ text, pinned, mood, size }] = await rows();
    assert.deepEqual([text, pinned, mood, size], ["first", null, "glad", "3"]);
    assert.equal((await adopt(fields)).changed, false);
  });
});
