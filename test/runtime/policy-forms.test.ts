import assert from "node:assert/strict";
import fc from "fast-check";
import { after, before, describe, it } from "mocha";
import { connect } from "../../catalog/connection.js";
import { OPERATORS } from "../../model/manifest.js";
import { quoteColumn } from "../../model/sql-names.js";
import { ANONYMOUS } from "../../runtime/auth/caller.js";
import { Parameters } from "../../runtime/database/statement.js";
import { Access } from "../../runtime/permissions/access.js";
import { conditionRule } from "../../runtime/permissions/conditions.js";
import { ruleHolds, ruleSql } from "../../runtime/permissions/rule.js";
import { CREATED_BY, GRANTS } from "../../runtime/read/columns.js";
import { toFieldValue } from "../../model/values/convert.js";
import { createDatabase } from "../support/database.js";
import { deploy, manifestOf } from "../support/deploy.js";
import { enumOf, fields, type, uuid } from "./support.js";

const SEED = 20300517;
const [A, B] = [uuid(1), uuid(2)];
const SAMPLES = {
  string: ["a", "A", "1", "true", "", A, A.toUpperCase()],
  enum: ["a", "b"],
  uuid: [A, B, ANONYMOUS.id],
  boolean: [true, false],
  integer: [0, 1, -1],
  float: [1, 1.5, 1e21],
  decimal: ["1", "1.5"],
  date: ["2030-05-17", "2030-05-18"],
  time: ["09:05", "00:00"],
  datetime: ["2030-05-17T00:00:00Z", "2030-05-17T00:00:00.5Z"],
};
const DETAILS = { enum: enumOf("a", "b"), decimal: { scale: 2 } };

const draft = type("Thing", {
  ...Object.fromEntries(
    Object.keys(SAMPLES).flatMap((kind) => [
      [`${kind}One`, { type: kind, ...DETAILS[kind] }],
      [`${kind}Many`, { type: kind, array: true, ...DETAILS[kind] }],
    ]),
  ),
  // Named like an alias in the SQL for a record's grants.
  entry: { type: "nested", fields: fields({ a: "string" }) },
});
const [thing] = manifestOf({ types: [draft] }).types;

const oneOrMany = (values: unknown[]) =>
  fc.oneof(fc.constantFrom(...values), fc.array(fc.constantFrom(...values), { maxLength: 2 }));
const literal = fc.oneof(
  ...Object.values(SAMPLES).map(oneOrMany),
  oneOrMany([B.toUpperCase(), "\0", "\ud800", "2030-05-17T09:00:00.000+09:00", "2030-02-30"]),
  oneOrMany([1.501, 2 ** 40, -0]),
);
const column = fc.record({
  record: fc.constantFrom("id", ...thing.fields.map(({ name }) => name)),
});
const operand = fc.oneof(
  column,
  fc.record({ value: literal }),
  fc.record({ user: fc.constantFrom("id", "_loggedIn", "x", "y", "constructor") }),
);
const condition = fc.record({
  left: operand,
  operator: fc.constantFrom(...OPERATORS),
  right: operand,
});
const permit = fc.constantFrom("allow", "allow", "deny");
const grants = fc.array(
  fc.record({
    ids: fc.subarray([A, B, "everyone", "loggedinUser", "creatoruser"], { maxLength: 2 }),
    permit,
  }),
  { maxLength: 3 },
);
const caller = fc.oneof(
  fc.constant(ANONYMOUS),
  fc.record({
    id: fc.constantFrom(A, B),
    type: fc.constant("machine_user"),
    attributes: fc.record({ x: literal, y: literal }, { requiredKeys: [] }),
    attributeList: fc.subarray([A.toUpperCase(), B]),
  }),
);
const valueOf = (field) => {
  const one = field.fields ? fc.constant({ a: "a" }) : fc.constantFrom(...SAMPLES[field.type]);
  return fc
    .option(field.array ? fc.array(one, { maxLength: 2 }) : one, { freq: 4 })
    .map((value) => toFieldValue(field, value, field.name, "caller"));
};
const records = fc
  .sample(
    fc.record({
      ...Object.fromEntries(thing.fields.map((field) => [field.name, valueOf(field)])),
      [CREATED_BY.name]: fc.constantFrom(A, B, null),
      [GRANTS.name]: fc.option(fc.record({ read: grants }, { requiredKeys: [] })),
    }),
    { seed: SEED, numRuns: 80 },
  )
  .map((record, index) => ({ ...record, id: uuid(index) }));

describe("the SQL and in-memory forms of a permission", () => {
  let database, client;

  before(async () => {
    database = await createDatabase();
    await deploy(database.url, { types: [draft] });
    client = await connect(database.url);
    const columns = [{ name: "id", type: "uuid" }, ...thing.fields, CREATED_BY, GRANTS];
    const parameters = new Parameters();
    const rows = records.map((record) =>
      columns.map((field) => parameters.addValue(field, record[field.name], field.array)),
    );
    await client.query(
      parameters.statement(
        `INSERT INTO shop."Thing" (${columns.map(({ name }) => quoteColumn(name))}) VALUES (${rows.join("), (")})`,
      ),
    );
  });
  after(async () => {
    await client.end();
    await database.drop();
  });

  /** Gives whether the rule told some records from others. */
  async function agree(rule, label?: string) {
    const parameters = new Parameters();
    const where = ruleSql(rule, "t", parameters);
    const { rows } = await client.query(
      parameters.statement(`SELECT id FROM shop."Thing" t WHERE ${where} ORDER BY id`),
    );
    const admitted = records.filter((record) => ruleHolds(rule, record)).map(({ id }) => ({ id }));
    assert.deepEqual(rows, admitted, label);
    return rows.length > 0 && rows.length < records.length;
  }

  async function agreeAtRandom(rules: fc.Arbitrary<unknown>, numRuns: number) {
    let telling = 0;
    const property = fc.asyncProperty(
      rules,
      async (rule) => void (telling += Number(await agree(rule))),
    );
    await fc.assert(property, { seed: SEED, numRuns });
    assert.ok(telling > numRuns / 10, `Only ${telling} rules told records apart.`);
  }

  it("agree on every operator between every two fields", async () => {
    for (const { name: left } of thing.fields) {
      for (const { name: right } of thing.fields) {
        for (const operator of ["=", "!=", "in", "not hasAny"]) {
          const test = { left: { record: left }, operator, right: { record: right } };
          await agree(conditionRule(test, thing, ANONYMOUS), JSON.stringify(test));
        }
      }
    }
  });

  it("agree on random conditions", () =>
    agreeAtRandom(
      fc
        .tuple(condition, column, caller)
        .map(([test, left, user]) => conditionRule({ ...test, left }, thing, user)),
      2000,
    ));

  it("agree on random policies and grants", () => {
    const policies = fc.array(
      fc.record({ conditions: fc.array(condition, { maxLength: 2 }), permit }),
      { minLength: 1, maxLength: 4 },
    );
    const permission = fc.record(
      {
        record: fc.record({ read: policies }),
        typeGrants: fc.record({ read: grants }),
        recordGrants: fc.constant({}),
      },
      { requiredKeys: [] },
    );
    return agreeAtRandom(
      fc
        .tuple(permission, caller)
        .map(([declared, user]) =>
          new Access(new Map([[thing, declared]]), user).records(thing, "read"),
        ),
      1500,
    );
  });

  it("mean what the manual says", () => {
    const user = { id: A, type: "user", attributes: { roles: ["a", "b"], team: B.toUpperCase() } };
    const record = { uuidOne: B, stringOne: null, integerOne: 1, decimalOne: "1.50" };
    for (const [left, operator, right, expected] of [
      [{ record: "uuidOne" }, "=", { user: "team" }, true],
      [{ value: B }, "=", { user: "team" }, true],
      [{ record: "stringOne" }, "!=", { value: "a" }, false],
      [{ user: "missing" }, "not in", { value: ["a"] }, false],
      [{ record: "integerOne" }, "=", { value: "1" }, false],
      [{ record: "integerOne" }, "!=", { value: "1" }, true],
      [{ record: "decimalOne" }, "=", { value: 1.5 }, true],
      [{ user: "roles" }, "not in", { value: ["b"] }, false],
      [{ value: "a" }, "in", { user: "roles" }, true],
    ]) {
      const test = { left, operator, right };
      assert.equal(
        ruleHolds(conditionRule(test, thing, user), record),
        expected,
        JSON.stringify(test),
      );
    }
  });
});
