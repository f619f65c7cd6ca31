import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import type { Field, TypeDraft } from "../../model/manifest.js";
import {
  readStatus,
  scriptsRunAfter,
  setCheckpoint,
  statusText,
} from "../../provider/migrations/checkpoints.js";
import { chooseTypes } from "../../provider/migrations/truncate.js";
import { assertNotRefused, planText } from "../../provider/reconciler/plan-text.js";
import { listRetained } from "../../provider/retained/list.js";
import { purge } from "../../provider/retained/purge.js";
import { rollBack } from "../../provider/rollback/index.js";
import type { TestDatabase } from "../support/database.js";
import { checkpointOf, History, type, useDatabases } from "./support.js";

const item = (fields: Record<string, Partial<Field>> = {}) => [
  type("Item", { name: {}, ...fields }),
];
const run = (statement: string) => `await sql\`${statement}\`.execute(trx);`;
const retyped = (to: Field["type"], js: string) => item({ v: { type: to, convert: { js } } });
const choices = (...specs: string[]) =>
  item({
    v: {
      type: "enum",
      values: specs.map((spec) => {
        const [value = "", renamedFrom] = spec.split("<");
        return { value, ...(renamedFrom && { renamedFrom }) };
      }),
    },
  });

async function column({ query }: TestDatabase, name = "v") {
  const rows = await query(`SELECT "${name}" AS value FROM shop."Item" ORDER BY name`);
  return rows.map(({ value }) => value);
}

describe("keeping data through migrations", () => {
  const newDatabase = useDatabases();

  async function started(types: TypeDraft[], rows?: string) {
    const [history, database] = [new History(), await newDatabase()];
    history.step(types);
    await history.deploy(database);
    if (rows) await database.query(`INSERT INTO shop."Item" (name, v) VALUES ${rows}`);
    return { history, database };
  }

  it("retains and purges nothing that is still served after a failed migration", async () => {
    const { history, database } = await started(
      [...item({ v: {} }), type("Old", { x: {} })],
      "('a', 'kept')",
    );
    history.step(item());
    history.step(item({ n: { type: "integer" } }), "throw new Error('no');");
    await assert.rejects(history.deploy(database), /shop\/0002 failed/);
    const retained = async () =>
      (await withConnection(database.url, listRetained)).map(({ name }) => name);
    assert.deepEqual(await retained(), []);
    await withConnection(database.url, async (db) => {
      for (const name of ["Old", "Item.v"]) await assert.rejects(purge(db, [name]), /still served/);
      const types = await chooseTypes(db, "shop", { names: [] });
      assert.deepEqual(types.map(({ name }) => name).sort(), ["Item", "Old"]);
    });
    assert.deepEqual(await column(database), ["kept"]);
    history.script("0002", "");
    await history.deploy(database);
    assert.deepEqual(await retained(), ["shop/Item.v", "shop/Old"]);
  });

  it("refuses a retype whose convert is replaced, until its own commit is deployed", async () => {
    const { history, database } = await started(item({ v: { type: "float" } }), "('a', 12)");
    history.step(retyped("integer", "_value * 100"));
    const first = new History();
    first.step(item({ v: { type: "float" } }));
    first.step(retyped("integer", "_value * 100"));
    history.step(retyped("string", "_value + ' cents'"));
    const refusal = /RETYPE[^]*Item\.v[^]*commit that added migration 0001 first/;
    const { entries } = await history.plan(database);
    assert.throws(() => assertNotRefused(entries), refusal);
    await assert.rejects(history.deploy(database), refusal);
    await history.deploy(await newDatabase());
    await first.deploy(database);
    await history.deploy(database);
    assert.deepEqual(await column(database), ["1200 cents"]);
  });

  it("does not lend a later convert to an earlier change to the same type", async () => {
    const { history, database } = await started(item({ v: {} }));
    history.step(item({ v: {}, n: {} }), run("INSERT INTO Item (v) VALUES ('7')"));
    history.step(item({ v: { type: "integer", convert: { js: "_value * 2" } }, n: {} }));
    history.step(retyped("float", "_value / 2"));
    history.step(retyped("integer", "_value * 100"));
    await assert.rejects(history.deploy(database), /commit that added migration 0002 first/);
    assert.deepEqual(await column(database), ["7"]);
  });

  it("refuses a rename of a field or a type whose hint is gone", async () => {
    const { history, database } = await started(item({ v: {} }), "('a', 'kept')");
    history.step(item({ w: { renamedFrom: "v" } }), "");
    history.step(item({ x: { renamedFrom: "w" } }));
    await assert.rejects(history.deploy(database), /renames Item\.v to w[^]*migration 0001 first/);
    const other = new History();
    other.step(item({ v: {} }));
    other.step([type("Thing", { name: {}, v: {} }, { renamedFrom: "Item" })], "");
    other.declare([type("Thing", { name: {}, v: {} })]);
    await assert.rejects(other.deploy(database), /renames Item to Thing/);
    assert.equal(await checkpointOf(database), 0);
  });

  it("goes forward after a rollback without running a script twice, and warns if one would", async () => {
    const v = { type: "integer" as const };
    const { history, database } = await started(item({ v }), "('a', 5)");
    history.step(item({ v, note: {} }), run("UPDATE Item SET v = v * 100"));
    assert.doesNotMatch(planText(await history.plan(database)), /AGAIN/);
    await history.deploy(database);
    await withConnection(database.url, (db) => rollBack(db, { revision: 1 }));
    await assert.rejects(history.deploy(database), ({ message }: Error) => {
      assert.match(
        message,
        /script of 0001 a second time.*last migration is 0001 with --no-schema-check/,
      );
      assert.doesNotMatch(message, /migration set/);
      return true;
    });
    await history.deploy(database, false);
    assert.deepEqual(await column(database), [500]);
    assert.deepEqual((await history.plan(database)).entries, []);
    await withConnection(database.url, async (db) => {
      await rollBack(db, { revision: 1 });
      assert.deepEqual(await scriptsRunAfter(db, history.folder, 1), []);
      assert.deepEqual(await scriptsRunAfter(db, history.folder, 0), ["0001"]);
      await setCheckpoint(db, "shop", 0);
      assert.match(statusText(await readStatus(db, history.folder)), /0001 .*will run AGAIN/);
    });
    assert.match(planText(await history.plan(database)), /already run.*will run AGAIN/);
  });

  it("previews that a name which returns for a script starts empty", async () => {
    const { history, database } = await started(item({ v: {} }), "('a', '42')");
    history.step(item());
    await history.deploy(database);
    history.step(item({ v: { type: "integer" } }), "");
    const text = planText(await history.plan(database));
    assert.match(text, /"Item\.v" returns with another type, so it starts empty/);
    assert.doesNotMatch(text, /DATA_RESTORED/);
    await history.deploy(database);
    assert.deepEqual(await column(database), [null]);
  });

  it("restores a name that returns without a script, whatever else is pending", async () => {
    const { history, database } = await started(item({ v: {} }), "('a', '42')");
    history.step(item());
    await history.deploy(database);
    history.step(item({ v: { type: "integer" } }));
    history.step(item({ v: { type: "integer" }, note: {} }), "");
    assert.match(planText(await history.plan(database)), /DATA_RESTORED/);
    await history.deploy(database);
    assert.deepEqual(await column(database), [42]);
  });

  it("lets a script write an enum value whose name is used again", async () => {
    const { history, database } = await started(choices("A", "B"), "('a', 'A'), ('b', 'B')");
    history.step(choices("C<A", "A", "B"), run("INSERT INTO Item (name, v) VALUES ('c', 'A')"));
    const empty = await newDatabase();
    for (const target of [database, empty]) await history.deploy(target);
    assert.deepEqual(await column(database), ["C", "B", "A"]);
    assert.deepEqual(await column(empty), ["A"]);
  });

  for (const script of [undefined, ""]) {
    it(`moves each of a chain of enum values once, ${script === undefined ? "without" : "with"} a script`, async () => {
      const { history, database } = await started(choices("A", "B"), "('a', 'A'), ('b', 'B')");
      history.step(choices("B<A", "C<B"), script);
      history.step([...choices("B<A", "C<B"), type("Other", { x: {} })]);
      await history.deploy(database);
      assert.deepEqual(await column(database), ["B", "C"]);
    });
  }
});
