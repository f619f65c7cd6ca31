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

  it("can rename a column and add a field in the same deploy", async () => {
    const fields = { text: { type: "string", renamedFrom: "body" }, pinned: "boolean" };
    await adopt(fields);
    const [{ text, pinned, mood, size }] = await rows();
    assert.deepEqual([text, pinned, mood, size], ["first", null, "glad", "3"]);
    assert.equal((await adopt(fields)).changed, false);
  });
});
