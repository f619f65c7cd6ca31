import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { planRollback, rollBack } from "../../provider/rollback/index.js";
import { reverseMoves } from "../../provider/rollback/reverse-moves.js";
import { applyManifest, deploy, manifestOf } from "../support/deploy.js";
import { choice, field, type, useDatabase } from "./support.js";

/** From text such as `Order.status A>B`. */
function move(text) {
  const [, holder, from, to] = /^(?:(\S+) )?(\w+)>(\w+)$/.exec(text);
  return { within: ["shop", ...(holder?.split(".") ?? [])], from, to };
}

describe("the renames that lead back", () => {
  const order = (...values) => [
    type("Order", [
      field("a"),
      field("b", "nested", { fields: [field("x")] }),
      choice("s", ...values),
    ]),
  ];
  for (const [title, revisions, expected] of [
    ["follow a chain", [["Order a>c"], ["Order c>d"]], ["Order d>a"]],
    ["cancel out", [["Order a>c"], ["Order c>a"]], []],
    ["undo a swap", [["Order a>b", "Order b>a"]], ["Order b>a", "Order a>b"]],
    [
      "name each holder as the target does",
      [["Order>Sale", "Sale b>c", "Sale.c x>y"], ["Sale.s A>Z"]],
      ["Sale>Order", "Order c>b", "Order.b y>x", "Order.s Z>A"],
    ],
    ["ignore a newcomer that took a freed name", [["Order a>c"], ["Order a>d"]], ["Order c>a"]],
    ["follow the field that displaced another", [["Order b>a"], ["Order a>c"]], ["Order c>b"]],
    [
      "let the value that kept its name win a merge",
      [["Order.s B>A"], ["Order.s A>Z"]],
      ["Order.s Z>A"],
    ],
  ]) {
    it(title, () => {
      const later = revisions.map((moves) => ({
        moves: moves.map(move),
        typesBefore: order("A", "B"),
      }));
      assert.deepEqual(reverseMoves(order("A", "B"), later), expected.map(move));
    });
  }

  it("follow a value that took the name of one removed earlier", () => {
    const later = [{ moves: [move("Order.s B>A")], typesBefore: order("B") }];
    assert.deepEqual(reverseMoves(order("A", "B"), later), [move("Order.s A>B")]);
  });
});

describe("rollback and history", () => {
  const db = useDatabase();
  const back = (revision, app) => db.use((client) => rollBack(client, { revision, app }));

  it("undoes renames and a retype over several revisions, keeping rows written since", async () => {
    await db.deploy(
      type("Order", [field("name"), field("count", "integer"), choice("status", "OPEN")]),
    );
    await db.query(`INSERT INTO shop."Order" (name, count, status) VALUES ('old', 1, 'OPEN')`);
    const status = choice("status", { value: "LIVE", renamedFrom: "OPEN" });
    await db.deploy(
      type("Order", [field("title", "string", { renamedFrom: "name" }), field("count"), status]),
    );
    await db.deploy(
      type("Sale", [field("title"), field("count"), choice("status", "LIVE")], {
        renamedFrom: "Order",
      }),
    );
    await db.query(`INSERT INTO shop."Sale" (title, count, status) VALUES ('new', '2', 'LIVE')`);

    assert.equal((await back(1)).revision, 4);
    assert.deepEqual(
      await db.query('SELECT name, count, status FROM shop."Order" ORDER BY count'),
      [
        { name: "old", count: 1, status: "OPEN" },
        { name: "new", count: 2, status: "OPEN" },
      ],
    );
    assert.deepEqual((await db.use((client) => planRollback(client, { revision: 1 }))).entries, []);
    await back(3);
    assert.deepEqual(
      await db.query('SELECT title, count, status FROM shop."Sale" ORDER BY count'),
      [
        { title: "old", count: "1", status: "LIVE" },
        { title: "new", count: "2", status: "LIVE" },
      ],
    );
  });

  it("is refused, like any change, by rows that do not fit", async () => {
    await db.deploy(type("Order", [field("name", "string", { required: true })]));
    await db.deploy(type("Order", [field("name")]));
    await db.query('INSERT INTO shop."Order" DEFAULT VALUES');
    await assert.rejects(back(1), /NULL_ROWS/);
  });

  it("says which app or revision it cannot find, and never releases an altered one", async () => {
    await assert.rejects(back(1), { code: "NOTHING_DEPLOYED" });
    await db.deploy(type("Order", [field("name")]));
    await assert.rejects(back(2), /shop has no revision 2: its newest is 1/);
    await deploy(db.url, { app: { name: "crm" } });
    await assert.rejects(back(1), /several apps \(shop, crm\)/);
    await assert.rejects(back(1, "shap"), /Did you mean "shop"/);
    await db.query("UPDATE _selvage.definitions SET body = '{}' WHERE kind = 'type'");
    await assert.rejects(back(1, "shop"), { code: "REVISION_DAMAGED" });
  });

  it("never goes back to a step between migrations", async () => {
    await applyManifest(db.url, {
      ...manifestOf({}),
      app: { name: "shop", interim: { serves: [] } },
    });
    await db.deploy();
    await assert.rejects(back(1), { code: "REVISION_INTERIM" });
  });

  it("work from the command line, with no code at hand", async () => {
    const tag = type("Tag", [field("label")]);
    await db.deploy(type("Order", [field("name")]), tag);
    await db.deploy(type("Order", [field("name"), field("size", "integer")]), tag);
    const { before, after, sql } = JSON.parse((await db.selvage("history 2 --json")).stdout);
    assert.deepEqual(
      [Object.keys(before), after["type:shop/Order"].fields.length, sql.length],
      [["type:shop/Order"], 2, 1],
    );
    assert.match(
      (await db.selvage("history 2")).stdout,
      /\+ field size[^]*ADD COLUMN[^]*Before[^]*After/,
    );

    assert.match((await db.selvage("rollback 1 --dry-run --yes")).stdout, /- field size/);
    assert.match((await db.selvage("rollback 1")).stderr, /pass --yes/);
    assert.match(
      (await db.selvage("rollback 1 --yes")).stdout,
      /- field size[^]*Revision 3: updated/,
    );
  });
});
