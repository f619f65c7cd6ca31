import assert from "node:assert/strict";
import { beforeEach, describe, it } from "mocha";
import { connect } from "../../catalog/connection.js";
import { detectDrift } from "../../provider/drift/index.js";
import { loadApp } from "../../provider/load-app.js";
import { expandMember } from "../../provider/reconciler/index.js";
import { listRetained } from "../../provider/retained/list.js";
import { purge } from "../../provider/retained/purge.js";
import { restoration } from "../../provider/retained/restore.js";
import { withSizes } from "../../provider/retained/sizes.js";
import { applyManifest, manifestOf } from "../support/deploy.js";
import { temporaryFolder } from "../support/folders.js";
import { appFolder, choice, field, type, useDatabase } from "./support.js";

const lines = (...members) =>
  field("lines", "nested", { array: true, fields: [field("item", "nested", { fields: members })] });
const KEPT = [field("title"), lines(field("sku"))];
const COUPON = type(
  "Coupon",
  [
    field("code", "string", { required: true, unique: true, description: 'Say "hi" \\(x)' }),
    field("number", "string", { serial: { start: 5, format: "C-%03d" } }),
    field("rate", "decimal", { scale: 2, array: true }),
    field("parentId", "uuid", { foreignKey: { type: "Coupon" } }),
    field("terms", "nested", {
      fields: [choice("kind", "FLAT", "SHARE"), field("once", "boolean")],
    }),
  ],
  { indexes: [{ name: "both", fields: ["code", "number"], unique: true }] },
);

describe("retained data", () => {
  const db = useDatabase();
  const names = async () => (await db.use(listRetained)).map(({ name }) => name);
  const purged = (...wanted) => db.use((client) => purge(client, wanted));
  const restored = (name, cue = false) => db.use((client) => restoration(client, name, cue));

  beforeEach(async () => {
    const note = field("note", "string", { required: true, index: true });
    const use = type("Use", [field("couponId", "uuid", { foreignKey: { type: "Coupon" } })]);
    await db.deploy(
      type("Order", [field("title"), note, lines(field("sku"), field("cost"))]),
      COUPON,
      use,
    );
    await db.query(`
      INSERT INTO shop."Order" (title, note, lines) VALUES
        ('a', 'kept', '[{"item": {"sku": "1", "cost": "9"}}, {"item": null}, {}]'), ('b', 'too', NULL);
      INSERT INTO shop."Coupon" (code) VALUES ('X')`);
    await db.deploy(type("Order", KEPT));
  });

  it("is listed with its size", async () => {
    const items = await db.use(async (client) => withSizes(client, await listRetained(client)));
    assert.deepEqual(
      items.map(({ name, kind, rows, bytes }) => [name, kind, rows, bytes > 0]),
      [
        ["shop/Coupon", "type", 1, true],
        ["shop/Order.lines.item.cost", "member", 1, true],
        ["shop/Order.note", "field", 2, true],
        ["shop/Use", "type", 0, true],
      ],
    );
  });

  for (const [language, folderOf] of [
    ["TypeScript", appFolder],
    [
      "CUE",
      (text) =>
        temporaryFolder({
          "types.cue": `package shop\nimport "selvage.dev/schema/tailordb"\n${text}`,
        }),
    ],
  ]) {
    it(`comes back through the ${language} declaration that restore shows`, async () => {
      const { manifest } = await loadApp(folderOf(await restored("Coupon", language === "CUE")));
      const coupon = { ...manifest.types[0], namespace: "shop" };
      assert.deepEqual(coupon, manifestOf({ types: [COUPON] }).types[0]);
      await applyManifest(db.url, manifestOf({ types: [coupon, type("Order", KEPT)] }));
      assert.ok(!(await names()).includes("shop/Coupon"));
      assert.deepEqual(await db.query('SELECT code FROM shop."Coupon"'), [{ code: "X" }]);
    });
  }

  it("is found by restore after its type was renamed", async () => {
    await db.deploy(type("Sale", KEPT, { renamedFrom: "Order" }));
    assert.match(
      await restored("Sale.note"),
      /revision 1 [^]*\nnote: db.string\({ optional: true }\).index\(\),$/,
    );
    assert.match(await restored("Sale.lines.item.cost"), /of Sale.lines.item[^]*\ncost: db.string/);
  });

  it("is purged for good, with a trace in history and no drift", async () => {
    await purged("Coupon", "Order.note", "shop/Order.lines.item.cost");
    assert.deepEqual(await names(), ["shop/Use"]);
    assert.deepEqual(await db.query('SELECT lines FROM shop."Order" ORDER BY title'), [
      { lines: [{ item: { sku: "1" } }, { item: null }, {}] },
      { lines: null },
    ]);
    const report = await db.use((client) =>
      detectDrift(client, manifestOf({ types: [type("Order", KEPT)] })),
    );
    assert.deepEqual([report.drifted, report.foreign, report.revision], [false, [], 3]);
    assert.match((await db.selvage("history 3")).stdout, /purged shop\/Coupon[^]*DROP TABLE/);
    await db.deploy(type("Order", [...KEPT, field("note", "integer")]), COUPON);
    assert.deepEqual(await db.query('SELECT DISTINCT note FROM shop."Order"'), [{ note: null }]);
    assert.deepEqual(await db.query('SELECT FROM shop."Coupon"'), []);
  });

  it("loses a member in every row of a table larger than a batch", async () => {
    await db.query(
      `INSERT INTO shop."Order" (lines) SELECT '[{"item": {"cost": "1"}}]' FROM generate_series(1, 2500)`,
    );
    await purged("Order.lines.item.cost");
    assert.deepEqual(
      await db.query(`SELECT FROM shop."Order" WHERE lines::text LIKE '%cost%'`),
      [],
    );
  });

  it("includes prior columns, which go alone or with their field", async () => {
    const count = (kind) => db.deploy(type("Order", [...KEPT, field("count", kind)]));
    for (const kind of ["integer", "string", "float"]) await count(kind);
    await assert.rejects(restored("Order._before_4_count"), /selvage rollback 3/);
    await purged("Order._before_4_count");
    await db.deploy(type("Order", KEPT));
    assert.deepEqual(
      (await purged("Order.count")).map(({ name }) => name),
      ["shop/Order.count", "shop/Order._before_5_count"],
    );
    assert.deepEqual(await db.query("SELECT FROM pg_attribute WHERE attname ~ '^_before'"), []);
  });

  for (const [name, sql, blocker] of [
    ["Order.note", 'CREATE VIEW shop.notes AS SELECT note FROM shop."Order"', "view shop.notes"],
    ["Order.note", 'CREATE INDEX mine ON shop."Order" (title, lower(note))', "index shop.mine"],
    [
      "Order.note",
      `ALTER TABLE shop."Order" ADD CONSTRAINT mine CHECK (note <> '')`,
      "constraint mine",
    ],
    [
      "Coupon",
      'CREATE TRIGGER mine BEFORE UPDATE ON shop."Coupon" FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()',
      "trigger mine",
    ],
    ["Coupon", 'CREATE POLICY mine ON shop."Coupon" USING (true)', "policy mine"],
    ["Coupon", 'ALTER TABLE shop."Coupon" ADD mine int', "column mine"],
    ["Coupon", 'CREATE TABLE log (id uuid REFERENCES shop."Coupon")', "constraint log_id_fkey"],
  ]) {
    it(`is not purged while the user's ${blocker} depends on it`, async () => {
      await db.query(sql);
      await assert.rejects(purged("Use", name), {
        code: "PURGE_REFUSED",
        message: new RegExp(blocker),
      });
      assert.equal((await names()).length, 4);
    });
  }

  it("is never what is served, or staged by a stack", async () => {
    for (const name of ["Order", "Order.title", "Order.id", "Order.lines.item"]) {
      await assert.rejects(purged(name), { code: "NOT_RETAINED" });
    }
    const [definition] = manifestOf({ types: [COUPON] }).types;
    await db.use((client) =>
      expandMember(
        { db: client, owner: "stack dev", allow: [] },
        { kind: "type", definition },
        { token: "t", bundle() {} },
      ),
    );
    await assert.rejects(purged("Coupon"), /stack dev has staged it/);
    assert.equal((await db.selvage("purge --all --yes")).code, 0);
    assert.deepEqual(await names(), ["shop/Coupon"]);
  });

  it("lets the app through while a purge waits for a long reader", async () => {
    const reader = await connect(db.url);
    await reader.query('BEGIN; SELECT FROM shop."Order"');
    let waiting;
    const noticed = new Promise((resolve) => (waiting = resolve));
    const purging = db.use((client) => purge(client, ["Order.note"], waiting));
    await noticed;
    assert.equal((await db.query('SELECT note FROM shop."Order"')).length, 2);
    await reader.end();
    assert.equal((await purging).length, 1);
  });

  it("is not purged without a name or without consent", async () => {
    assert.match((await db.selvage("purge --yes")).stderr, /name what to purge, or pass --all/);
    const unasked = await db.selvage("purge Coupon");
    assert.deepEqual([unasked.code, /pass --yes/.test(unasked.stderr)], [1, true]);
    assert.equal(JSON.parse((await db.selvage("retained --json")).stdout).length, 4);
  });
});
