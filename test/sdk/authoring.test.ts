import assert from "node:assert/strict";
import path from "node:path";
import { build } from "esbuild";
import { Kysely } from "kysely";
import { afterEach, describe, it } from "mocha";
import type { TailorField } from "../../sdk/index.js";
import { TailordbDialect } from "../../sdk/kysely.js";
import {
  createResolver,
  createWorkflow,
  createWorkflowJob,
  db,
  defineWaitPoints,
  t,
} from "../../sdk/index.js";
import {
  createStandardSchema,
  createTailorDBHook,
  setupWaitPointMock,
  unauthenticatedTailorUser as user,
  WORKFLOW_TEST_ENV_KEY,
} from "../../sdk/test.js";
import { ROOT } from "../support/folders.js";
import { evaluateBare } from "./support.js";

const parse = (field: Pick<TailorField, "parse">, value: unknown) =>
  field.parse({ value, data: {}, user });

describe("parse", () => {
  it("gives the built-in messages, and passes good values", () => {
    const cases: [Pick<TailorField, "parse">, good: unknown, bad: unknown, string][] = [
      [t.string(), "", null, "Required field is missing"],
      [t.string({ array: true }), [], "a", "Expected an array"],
      [t.string(), "a", 1, "Expected a string: received 1"],
      [t.int(), 1, 1.5, "Expected an integer: received 1.5"],
      [t.float(), 1.5, NaN, "Expected a number: received NaN"],
      [t.decimal(), "1.50", "1,5", "Expected a decimal: received 1,5"],
      [t.bool(), false, 0, "Expected a boolean: received 0"],
      [t.object({}), {}, "a", "Expected an object: received a"],
      [t.uuid(), user.id, "a", "Expected a valid UUID: received a"],
      [t.date(), "2030-01-02", "2/1", 'Expected to match "yyyy-MM-dd" format: received 2/1'],
      [t.time(), "09:30", "9:30", 'Expected to match "HH:mm" format: received 9:30'],
      [
        t.datetime(),
        "2030-01-02T03:04:05+09:00",
        "now",
        "Expected to match ISO format: received now",
      ],
      [t.enum("a", "b"), "b", "c", "Must be one of [a, b]: received c"],
    ];
    for (const [field, good, bad, message] of cases) {
      assert.deepEqual(parse(field, good), { value: good });
      assert.deepEqual(parse(field, bad), { issues: [{ message }] });
    }
  });

  it("collects every issue with its path, and skips the validators of an absent value", () => {
    const field = t.object({
      counts: t.int({ array: true }).validate(({ value }) => value > 0),
      tags: db.string({ array: true }).validate([({ value }) => value.length < 2, "One tag."]),
      constructor: t.string({ optional: true }).validate(() => false),
    });
    assert.deepEqual(parse(field, { counts: [1, 0, "x"], tags: ["a", "b"] }).issues, [
      { message: "Validation failed", path: ["counts", "[1]"] },
      { message: "Expected an integer: received x", path: ["counts", "[2]"] },
      { message: "One tag.", path: ["tags"] },
    ]);
  });
});

describe("a type's fields", () => {
  it("start with id; picking clones them and omitting shares them", () => {
    const type = db.type("Item", { name: db.string(), ...db.fields.timestamps() });
    assert.deepEqual(Object.keys(type.fields), ["id", "name", "createdAt", "updatedAt"]);
    assert.equal(type.pickFields(["name"], { optional: true }).name.metadata.required, false);
    assert.equal(type.fields.name.metadata.required, true);
    assert.equal(type.omitFields(["id"]).name, type.fields.name);
    assert.equal(type.fields.createdAt.metadata.description, undefined);
  });
});

describe("an app's unit tests", () => {
  afterEach(() => {
    Reflect.deleteProperty(globalThis, "tailor");
    Reflect.deleteProperty(process.env, WORKFLOW_TEST_ENV_KEY);
  });

  it("can make a record as a create would, and check it", () => {
    const type = db.type("Item", {
      count: db.int().hooks({ create: ({ value }) => value ?? 2 }),
      double: db
        .int()
        .hooks({ create: ({ data }) => data.count * 2 })
        .validate([({ value }) => value < 9, "Too many."]),
      at: db.datetime().hooks({ create: () => new Date(0) }),
    });
    const hook = createTailorDBHook(type);
    const { id, ...rest } = hook({});
    assert.match(id ?? "", /^[0-9a-f-]{36}$/);
    assert.deepEqual(rest, { count: 2, double: 4, at: "1970-01-01T00:00:00.000Z" });
    const schema = createStandardSchema(t.object(type.fields), hook)["~standard"];
    assert.deepEqual(schema.validate({ count: 5 }).issues, [
      { message: "Too many.", path: ["double"] },
    ]);
  });

  it("can run jobs and workflows, with values crossing as JSON", async () => {
    process.env[WORKFLOW_TEST_ENV_KEY] = '{"region":"north"}';
    const inputs: unknown[] = [];
    const job = createWorkflowJob({
      name: "stamp",
      body: (input: object | undefined, { env }) => {
        inputs.push(input);
        return { env, at: new Date(0) };
      },
    });
    assert.deepEqual(await job.trigger(), {
      env: { region: "north" },
      at: "1970-01-01T00:00:00.000Z",
    });
    assert.equal(await createWorkflow({ name: "w", mainJob: job }).trigger({ a: 1 }), user.id);
    assert.deepEqual(inputs, [{}, { a: 1 }]);
  });

  it("can call a job's own body, and replace its trigger with a spy", async () => {
    const body = ({ count }) => count * 2;
    const double = createWorkflowJob({ name: "double", body });
    const main = createWorkflowJob({ name: "main", body: (input) => double.trigger(input) });
    assert.equal(double.body, body);
    assert.equal(await main.trigger({ count: 2 }), 4);
    double.trigger = async () => 7;
    assert.equal(await main.body({ count: 2 }, { env: {} }), 7);
    assert.equal(await createWorkflowJob({ name: "idle", body() {} }).trigger(null), undefined);
  });

  it("can call a resolver's own body, with a stub in place of the database", async () => {
    const sent: unknown[] = [];
    const client = {
      connect: async () => sent.push("connect"),
      async queryObject(sql, parameters) {
        sent.push([sql, ...parameters]);
        return sql.startsWith("update") ? { command: "UPDATE", rowCount: 3 } : {};
      },
    };
    const body = async ({ input }) => {
      const database = new Kysely({ dialect: new TailordbDialect(client) });
      await database.selectFrom("Item").selectAll().execute();
      const update = (transaction) => transaction.updateTable("Item").set(input).executeTakeFirst();
      const transaction = database.transaction().setIsolationLevel("serializable");
      const { numUpdatedRows } = await transaction.execute(update);
      await assert.rejects(database.transaction().execute(() => Promise.reject(new Error("No."))));
      return Number(numUpdatedRows);
    };
    const input = { count: t.int() };
    const resolver = createResolver({
      name: "r",
      operation: "mutation",
      input,
      output: t.int(),
      body,
    });
    assert.equal(resolver.body, body);
    assert.equal(await resolver.body({ input: { count: 1 }, user, env: {} }), 3);
    assert.deepEqual(sent, [
      "connect",
      ['select * from "Item"'],
      ["begin isolation level serializable"],
      ['update "Item" set "count" = $1', 1],
      ["commit"],
      ["begin"],
      ["rollback"],
    ]);
  });

  it("can answer wait points", async () => {
    const { approval } = defineWaitPoints((define) => ({ approval: define<number, string>() }));
    await assert.rejects(approval.wait(1), /only in a deployed function/);
    const calls = setupWaitPointMock({ onWait: () => "yes" });
    assert.equal(await approval.wait(1), "yes");
    await approval.resolve("run", () => "no");
    assert.deepEqual(calls, {
      waitCalls: [{ key: "approval", payload: 1 }],
      resolveCalls: [{ executionId: "run", key: "approval" }],
    });
  });
});

describe("the authoring API, bundled", () => {
  async function bundled(contents: string) {
    const stdin = { contents, resolveDir: path.join(ROOT, "dist/sdk") };
    const { outputFiles } = await build({ stdin, bundle: true, write: false, minify: true });
    return outputFiles[0]?.text ?? "";
  }

  it("evaluates in QuickJS", async () => {
    const code = await bundled(`import * as sdk from "./index.js"; const all = { ...sdk };
      globalThis.names = Object.keys(all.db.type("Item", all.db.fields.timestamps()).fields);`);
    assert.deepEqual(await evaluateBare(`${code}; names`), ["id", "createdAt", "updatedAt"]);
  });

  it("leaves out what is not imported", async () => {
    const code = await bundled(
      `import { WORKFLOW_TEST_ENV_KEY as key } from "./index.js"; globalThis.key = key;`,
    );
    assert.doesNotMatch(code, /class|function/);
  });
});
