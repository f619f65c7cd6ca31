import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { formerMembers, formerNames, spellings } from "../../model/former-names.js";
import { purge } from "../../provider/retained/purge.js";
import { restoration } from "../../provider/retained/restore.js";
import { planRollback, rollBack } from "../../provider/rollback/index.js";
import { createDatabase } from "../support/database.js";
import {
  enumOf,
  field,
  holding,
  insert,
  nested,
  note,
  refusal,
  renamed,
  type,
} from "./builders.js";
import { useWorkbench } from "./workbench.js";

describe("there and back", () => {
  const bench = useWorkbench(createDatabase);
  const back = (revision, ...allow) => rollBack(bench.client, { revision, allow });
  const values = async (column, table = "Note") =>
    (await bench.query(`SELECT ${column} AS v FROM shop."${table}" ORDER BY id`)).map(({ v }) => v);
  const hazards = ({ entries }) =>
    entries
      .flatMap((entry) => entry.hazards.map(({ code, message }) => `[${code}] ${message}`))
      .join("\n");
  const hazardsBack = async (revision) => hazards(await planRollback(bench.client, { revision }));
  const convert = { js: "_value / 1000" };
  const kg = field("kg", "float", { renamedFrom: "grams", convert });

  for (const kind of ["integer", "float"] as const) {
    const grams = field("grams", kind);
    const converted = (...stored) => bench.setUp([...holding(grams, ...stored), note(kg)]);

    it(`converts a renamed ${kind} again each time that a rollback returns to it`, async () => {
      await converted(1500, 2000, null);
      for (let turn = 0; turn < 2; turn++) {
        assert.deepEqual(await values("kg::float8"), [1.5, 2, null]);
        await back(1);
        assert.deepEqual(await values("grams::float8"), [1500, 2000, null]);
        await back(2);
      }
      await bench.deploy(note({ ...kg, type: "decimal" }));
      assert.deepEqual(await values("kg::float8"), [1.5, 2, null]);
    });

    it(`asks before it casts a row written since back to ${kind}`, async () => {
      await converted(1500, null);
      await bench.query(insert("Note", { kg: [3] }, 3));
      await assert.rejects(back(1), refusal("CONVERT_NOT_UNDONE", 3));
      await back(1, "CONVERT_NOT_UNDONE");
      assert.deepEqual(await values("grams::float8"), [1500, null, 3]);
    });

    it(`asks before it casts to ${kind} after a purge`, async () => {
      await converted(2000, null);
      await purge(bench.client, ["Note._before_2_grams"]);
      await assert.rejects(back(1), refusal("CONVERT_NOT_UNDONE", 1));
    });
  }

  it("treats a converted member likewise", async () => {
    const before = nested("box", [field("grams", "integer")]);
    await bench.setUp([...holding(before, { grams: 1500 }), note(nested("box", [kg]))]);
    await back(1);
    await back(2);
    assert.deepEqual(await values("box"), [{ kg: 1.5 }]);
    await bench.query(insert("Note", { box: [{ kg: 3 }, {}] }, 2));
    await assert.rejects(back(1), refusal("CONVERT_NOT_UNDONE", 2));
  });

  it("gives a converted field no old name, and says so", async () => {
    assert.deepEqual([formerNames([kg]).size, formerMembers([kg], []).size], [0, 0]);
    assert.deepEqual(spellings([kg]), [["kg"]]);
    await bench.setUp(holding(field("grams", "float"), 1));
    assert.match(hazards(await bench.plan(note(kg))), /API_BREAKING.*old name is not kept/);
    await bench.deploy(note(kg));
    const bare = note({ ...kg, convert: undefined });
    assert.match(hazards(await bench.plan(bare)), /API_BREAKING.*grams works again/);
  });

  it("says when a convert does not run, and runs it after a rollback of its retype", async () => {
    await bench.setUp(holding(field("v", "integer"), 2000));
    const [waiting, retyped] = [
      field("v", "integer", { convert }),
      field("v", "float", { convert }),
    ];
    assert.match(hazards(await bench.plan(note(waiting))), /CONVERT_NOT_RUN.*later deploy/);
    await bench.deploy(note(waiting));
    await bench.deploy(note(retyped));
    assert.match(hazards(await bench.plan(note(renamed(retyped, "w")))), /CONVERT_NOT_RUN/);
    await back(2);
    await bench.deploy(note(retyped));
    assert.deepEqual(await values("v"), ["2"]);
  });

  it("takes a displaced column back", async () => {
    const [price, price2] = [
      field("price", "string", { unique: true }),
      field("price2", "integer"),
    ];
    const rows = insert("Note", { price: ["ten"], price2: [10] });
    await bench.setUp([note(price, price2), rows, note(price2), note(renamed(price2, "price"))]);
    assert.match(await hazardsBack(1), /DATA_RESTORED\] "price"/);
    await back(1);
    assert.deepEqual([await values("price"), await values("price2")], [["ten"], [10]]);
    await bench.assertSettled(note(price, price2));
    await back(3);
    assert.deepEqual(await values("price"), [10]);
    await bench.deploy(note(field("cost", "integer", { renamedFrom: "price" })));
    await assert.rejects(restoration(bench.client, "Note._before_5_price", false), /that "price"/);
  });

  it("says where a displaced column is while another field has its name", async () => {
    const [price, next] = [field("price"), field("next")];
    await bench.setUp([...holding(price, "ten"), note(), note(next), note(renamed(next, "price"))]);
    assert.match(await hazardsBack(1), /DATA_RETAINED.*_before_4_price/);
  });

  it("takes a displaced table back", async () => {
    const first = type("Note", [field("title")]);
    const serial = field("n", "integer", { serial: { start: 1 } });
    const fields = [field("body", "string", { unique: true }), enumOf("state", ["A"]), serial];
    const second = [renamed(first, "Memo"), type("Note", fields)];
    const rows = insert("Note", { body: ["new"], n: [1] });
    await bench.setUp([[first], insert("Note", { title: ["old"] }), second, rows]);
    for (const forth of [() => bench.deploy(second), () => back(2)]) {
      await back(1);
      assert.match(hazards(await bench.plan(second)), /DATA_RESTORED/);
      await forth();
      assert.deepEqual([await values("body"), await values("title", "Memo")], [["new"], ["old"]]);
      assert.deepEqual((await bench.plan(second)).entries, []);
    }
  });

  it("leaves removed members out of an object's text", async () => {
    const stored = holding(nested("v", [field("a"), field("secret")]), { a: "x", secret: "y" });
    await bench.setUp([...stored, note(nested("v", [field("a")])), note(field("v"))]);
    assert.deepEqual(await values("v"), ['{"a":"x"}']);
  });

  it("stops at a renamed namespace, and at reverted code", async () => {
    const grams = field("grams", "integer");
    await bench.setUp([...holding(grams, 1500), note(kg)]);
    const elsewhere = note(kg).map((one) => ({ ...one, namespace: "store" }));
    await assert.rejects(bench.deploy(elsewhere), /POSSIBLE_RENAME.*the namespace "shop"/);
    await assert.rejects(bench.deploy(note(grams)), /POSSIBLE_RENAME.*need a convert/);
  });

  it("advises no hint when it refuses a rollback", async () => {
    const required = holding(field("v", "string", { required: true }), "x");
    await bench.setUp([...required, note(field("v")), insert("Note", { v: [null] }, 2)]);
    await assert.rejects(back(1), /NULL_ROWS.*takes no new hints/);
  });

  it("parts merged enum values again", async () => {
    const merged = note(enumOf("v", ["A<B"]));
    await bench.setUp([...holding(enumOf("v", ["A", "B"]), "A", "B"), merged]);
    await bench.query(insert("Note", { v: ["A"] }, 3));
    await back(1);
    assert.deepEqual(await values("v"), ["A", "B", "A"]);
  });
});
