import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { describe, it } from "mocha";
import { type Queryable, withConnection } from "../../catalog/connection.js";
import { setCheckpoint } from "../../provider/migrations/checkpoints.js";
import { deployApp } from "../../provider/migrations/index.js";
import { directDeployer } from "../../provider/reconciler/index.js";
import { assertNotRefused, planText } from "../../provider/reconciler/plan-text.js";
import { startRuntime } from "../../runtime/index.js";
import type { TestDatabase } from "../support/database.js";
import { request } from "../support/graphql.js";
import { checkpointOf, History, OPEN, servedManifest, type, useDatabases } from "./support.js";

const values = (...names: string[]) => ({
  type: "enum" as const,
  values: names.map((value) => ({ value })),
});
const item = (fields = {}) => [type("Item", { name: {}, ...fields })];
const CODED = item({ code: { required: true } });
const FILL = "await sql`UPDATE Item SET code = name || '-1'`.execute(trx);";

async function column({ query }: TestDatabase, name: string, table = "Item") {
  const rows = await query(`SELECT "${name}" AS value FROM shop."${table}" ORDER BY 1`);
  return rows.map(({ value }) => value);
}

describe("running migrations", () => {
  const newDatabase = useDatabases();

  async function started(
    types = item(),
    rows = `INSERT INTO shop."Item" (name) VALUES ('a'), ('b')`,
  ) {
    const [history, database] = [new History(), await newDatabase()];
    history.step(types);
    await history.deploy(database);
    await database.query(rows);
    return { history, database };
  }

  it("previews a script without refusing, runs it once, and shows its output", async () => {
    const { history, database } = await started();
    const validate = [{ script: { js: "_value.length < 2" }, action: "deny" }];
    history.step(
      item({
        code: { required: true },
        seen: { type: "datetime", required: true },
        label: { required: true, validate },
      }),
      `${FILL}
       const done = await trx.updateTable("Item").set({ seen: new Date(0), label: "ok" }).executeTakeFirst();
       const { seen } = await trx.selectFrom("Item").selectAll().executeTakeFirstOrThrow();
       console.log("updated", String(done.numUpdatedRows), seen.getTime());`,
    );
    const plan = await history.plan(database);
    assertNotRefused(plan.entries);
    assert.match(planText(plan), /migration shop\/0001[^]*runs as the machine user "mover"/);
    await history.deploy(database);
    assert.deepEqual(await column(database, "code"), ["a-1", "b-1"]);
    assert.ok(history.output.includes("[shop/0001] updated 2 0"), history.output.join("\n"));
    assert.equal(await checkpointOf(database), 1);
    await assert.rejects(database.query(`INSERT INTO shop."Item" (name) VALUES ('c')`), /not-null/);
    assert.deepEqual((await history.plan(database)).entries, []);
    assert.equal((await history.deploy(database)).changed, false);
  });

  it("rolls a failed script back, keeps the old API, and retries it", async () => {
    const { history, database } = await started();
    const served = await servedManifest(database);
    history.step(CODED, `${FILL} throw new Error("not today");`);
    await assert.rejects(history.deploy(database), /shop\/0001 failed: Error: not today/);
    assert.deepEqual(await column(database, "code"), [null, null]);
    assert.equal(await checkpointOf(database), 0);
    assert.deepEqual(await servedManifest(database), served);
    const runtime = await startRuntime({
      databaseUrl: database.url,
      secret: randomBytes(32).toString("hex"),
      port: 0,
      log: () => undefined,
    });
    try {
      const created = await request(
        runtime.url,
        `mutation { createItem(input: { name: "c" }) { name } }`,
      );
      assert.deepEqual(created, { data: { createItem: { name: "c" } } });
      assert.match(
        JSON.stringify(await request(runtime.url, "{ items { edges { node { code } } } }")),
        /Cannot query field/,
      );
    } finally {
      await runtime.close();
    }
    history.script("0001", FILL);
    await history.deploy(database);
    assert.deepEqual(await column(database, "code"), ["a-1", "b-1", "c-1"]);
  });

  it("keeps nothing of a script that swallows a failure, or leaves rows that do not fit", async () => {
    const { history, database } = await started();
    history.step(CODED, `${FILL} await sql\`COMMIT\`.execute(trx).catch(() => {});`);
    await assert.rejects(history.deploy(database), /Transaction control[^]*in: COMMIT/);
    history.script(
      "0001",
      `await trx.updateTable("Item").set({ code: "x" }).where("name", "=", "a").execute();`,
    );
    await assert.rejects(history.deploy(database), /\[NULL_ROWS\] 1 row of Item has no code/);
    assert.deepEqual(await column(database, "code"), [null, null]);
  });

  it("relaxes unique, enum and foreign key rules while the script runs", async () => {
    const others = [type("Old", { name: {} }), type("New", { name: {} })];
    const key = (target: string) => ({ type: "uuid", foreignKey: { type: target } });
    const { history, database } = await started(
      [...item({ state: values("A", "B"), link: key("Old"), gone: {} }), ...others],
      `WITH old AS (INSERT INTO shop."Old" (name) VALUES ('o') RETURNING id)
       INSERT INTO shop."Item" (name, state, link, gone) SELECT 'same', 'A', id, n FROM old, generate_series(1, 2) n`,
    );
    history.step([
      ...item({ name: { unique: true }, state: values("B", "C"), link: key("New") }),
      ...others,
    ]);
    await assert.rejects(
      history.deploy(database),
      /DUPLICATE_ROWS[^]*ENUM_VALUE_IN_USE[^]*ORPHAN_ROWS/,
    );
    history.script(
      "0001",
      `const { id } = await trx.insertInto("New").values({ name: "n" }).returning("id").executeTakeFirst();
       await sql\`UPDATE Item SET name = name || gone, state = 'C', link = \${id}\`.execute(trx);`,
    );
    await history.deploy(database);
    assert.deepEqual(await column(database, "name"), ["same1", "same2"]);
    assert.deepEqual(await column(database, "gone"), ["1", "2"]);
    assert.deepEqual((await history.plan(database)).entries, []);
  });

  it("retypes through a temporary field, with rows and on an empty database", async () => {
    const { history, database } = await started(
      item({ size: {} }),
      `INSERT INTO shop."Item" (size) VALUES ('3 cm'), ('10 cm')`,
    );
    const integer = { type: "integer", required: true };
    history.step(
      item({ size: {}, next: integer }),
      "await sql`UPDATE Item SET next = split_part(size, ' ', 1)::int`.execute(trx);",
    );
    history.step(item({ next: integer }));
    history.step(item({ size: integer }), "await sql`UPDATE Item SET size = next`.execute(trx);");
    const empty = await newDatabase();
    for (const target of [database, empty]) {
      await history.deploy(target);
      assert.equal(await checkpointOf(target), 3);
      assert.deepEqual((await history.plan(target)).entries, []);
    }
    assert.deepEqual(await column(database, "size"), [3, 10]);
  });

  it("replays a history although the final types were staged first", async () => {
    const { history, database } = await started();
    const extra = (fields = {}) => type("Extra", { label: {}, ...fields });
    history.step(
      [...item({ size: {} }), extra({ state: values("OLD") })],
      `await sql\`UPDATE Item SET size = '4 cm'\`.execute(trx);
       await sql\`INSERT INTO Extra (label, state) VALUES ('x', 'OLD'), ('x', 'OLD')\`.execute(trx);`,
    );
    const final = extra({
      label: { unique: true },
      state: values("NEW"),
      code: { required: true },
    });
    history.step(
      [...item(), final],
      "await sql`UPDATE Extra SET label = id, state = 'NEW', code = label`.execute(trx);",
    );
    history.step(
      [...item({ size: { type: "integer", required: true } }), final],
      "await sql`UPDATE Item SET size = 4`.execute(trx);",
    );
    for (const target of [database, await newDatabase()]) {
      await history.stage(target);
      await history.deploy(target);
      assert.deepEqual(await column(target, "code", "Extra"), ["x", "x"]);
      assert.deepEqual((await history.plan(target)).entries, []);
    }
    assert.deepEqual(await column(database, "size"), [4, 4]);
  });

  it("carries out hints at the migration that they belong to", async () => {
    const { history, database } = await started(
      item({ size: {}, state: values("A") }),
      `INSERT INTO shop."Item" (name, size, state) VALUES ('a', '3 cm', 'A')`,
    );
    const fields = {
      title: { renamedFrom: "name" },
      size: { type: "integer" as const, convert: { js: "parseInt(_value)" } },
      state: { type: "enum" as const, values: [{ value: "B", renamedFrom: "A" }] },
      kind: { required: true, backfill: { js: "'plain'" } },
    };
    const hinted = history.step([type("Thing", fields, { renamedFrom: "Item" })]);
    assert.deepEqual(Object.keys(hinted.files), ["diff.json"]);
    history.step(
      [type("Thing", { ...fields, code: { required: true } }, { renamedFrom: "Item" })],
      "await sql`UPDATE Thing SET code = concat(title, size, state, kind)`.execute(trx);",
    );
    await history.stage(database);
    await history.deploy(database);
    assert.deepEqual(await column(database, "code", "Thing"), ["a3Bplain"]);
    assert.deepEqual((await history.plan(database)).entries, []);
  });

  it("follows a swap, and a rename whose old name is used again", async () => {
    const { history, database } = await started(
      item({ a: {}, b: { type: "integer" } }),
      `INSERT INTO shop."Item" (name, a, b) VALUES ('n', 'text', 7)`,
    );
    history.step(
      item({
        name: { required: true },
        title: { renamedFrom: "name" },
        a: { type: "integer", renamedFrom: "b" },
        b: { renamedFrom: "a" },
      }),
      "await sql`UPDATE Item SET name = concat(name, title, a + 1, b)`.execute(trx);",
    );
    await history.deploy(database);
    assert.deepEqual(await database.query('SELECT name, title, a, b FROM shop."Item"'), [
      { name: "n8text", title: "n", a: 7, b: "text" },
    ]);
  });

  it("warns of rows that the machine user cannot read, and runs as the chosen one", async () => {
    const { history, database } = await started();
    const read = [
      {
        conditions: [{ left: { user: "admin" }, operator: "=" as const, right: { value: true } }],
        permit: "allow" as const,
      },
    ];
    const permissions = [{ namespace: "shop", name: "Item", record: { ...OPEN, read } }];
    history.step(item({ code: {} }), FILL, { permissions });
    await history.deploy(database);
    assert.match(
      history.output.join("\n"),
      /warning: .* hides 2 rows of Item from the machine user "mover"/,
    );
    history.step(CODED, FILL, { permissions });
    history.machineUser = "admn";
    await assert.rejects(history.plan(database), /Did you mean "admin"/);
    history.machineUser = "admin";
    await history.deploy(database);
    assert.deepEqual(await column(database, "code"), ["a-1", "b-1"]);
  });

  it("does not serve a script's writes under a permission that is being replaced", async () => {
    const kept = type("Other", { name: {} });
    const { history, database } = await started([...item(), kept]);
    const permissions = [{ namespace: "shop", name: "Item", record: OPEN }];
    history.step([...CODED, kept], FILL, { permissions });
    history.step([...item({ code: {} }), kept], "throw new Error('later');", { permissions });
    await assert.rejects(history.deploy(database), /shop\/0002 failed/);
    assert.equal(await checkpointOf(database), 1);
    assert.deepEqual(
      (await servedManifest(database))?.types.map(({ name }) => name),
      ["Other"],
    );
  });

  it("checks the history against the types and the database, unless told not to", async () => {
    const { history, database } = await started();
    history.declare(item({ note: {} }));
    await assert.rejects(history.deploy(database), /no migration records:\n {2}\+ Item.note/);
    await history.deploy(database, false);
    history.step(item({ note: {} }));
    await assert.rejects(
      history.plan(database),
      /at its checkpoint, 0000:\n {2}\+ Item.note\n.*migration set 1/,
    );
    await withConnection(database.url, (db) => setCheckpoint(db, "shop", 1));
    await history.deploy(database);
    await database.query(`ALTER TABLE shop."Item" DROP COLUMN note`);
    await assert.rejects(history.deploy(database), /the column of Item.note is missing/);
  });

  it("stops a script at its deadline", async () => {
    const { history, database } = await started();
    history.step(CODED, `${FILL} for (;;);`);
    process.env.SELVAGE_MIGRATION_SECONDS = "2";
    try {
      await assert.rejects(history.deploy(database), /ran for more than 2 s/);
    } finally {
      delete process.env.SELVAGE_MIGRATION_SECONDS;
    }
    assert.deepEqual(await column(database, "code"), [null, null]);
  });

  it("runs a script exactly once, after whichever commit the deploy is cut off", async function () {
    this.timeout(240_000);
    const { history, database } = await started();
    history.step(CODED, "await sql`UPDATE Item SET name = name || '+', code = 'x'`.execute(trx);");
    const manifest = await history.manifest();
    let cuts = 0;
    // Each try gets one commit further than the last, until one is let finish.
    for (let finished = false; !finished; cuts++) {
      finished = await withConnection(database.url, async (client) => {
        let commits = 0;
        const query = async (text: string, given?: unknown[]) => {
          const result = await client.query(text, given);
          if (text === "COMMIT" && ++commits > cuts) await client.end();
          return result;
        };
        const deploy = deployApp({ db: { query } as Queryable, ...directDeployer() }, manifest);
        return deploy.then(
          () => true,
          (error: Error) => {
            assert.match(error.message, /closed|not queryable/);
            return false;
          },
        );
      });
    }
    assert.ok(cuts > 3);
    assert.deepEqual(await column(database, "name"), ["a+", "b+"]);
    assert.equal(await checkpointOf(database), 1);
  });
});
