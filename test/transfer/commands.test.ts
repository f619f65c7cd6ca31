import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { describe, it } from "mocha";
import { MAIN } from "../cli/support.js";
import { uuid } from "../runtime/support.js";
import { temporaryFolder } from "../support/folders.js";
import { lines, openShop } from "./support.js";

describe("the commands that move data", () => {
  const shop = openShop();

  it("import standard input, and export to a file in the format of its name", async () => {
    const folder = temporaryFolder();
    const { stdout } = spawnSync(
      process.execPath,
      [MAIN, "import", "Customer", "-", "--map", "Mail=email"],
      {
        input: lines("Mail;name", "a@x;Ann"),
        env: { ...process.env, ...shop.env },
        encoding: "utf8",
      },
    );
    assert.equal(stdout, "1 created, 0 updated.\n");
    const { stderr } = await shop.cli(folder, "export", "Customer", "-o", "out.jsonl");
    assert.match(stderr, /^Acting as site-admin\.\n(.*\n)?Exported 1 record\.\n$/);
    assert.deepEqual(fs.readdirSync(folder), ["out.jsonl"]);
    assert.equal(JSON.parse(fs.readFileSync(path.join(folder, "out.jsonl"), "utf8")).name, "Ann");
  });

  it("name the place of a bad row without steering the terminal, and fail", async () => {
    const folder = temporaryFolder({ "in.csv": lines("count", "1", "\u009b2J") });
    const { code, stderr } = await shop.cli(folder, "import", "Sample", "in.csv");
    assert.equal(code, 1);
    assert.match(
      stderr,
      /^in\.csv:3: column "count": .*\\u009b2J.*\nNothing was imported: 1 bad row of 2/m,
    );
  });

  it("leave an earlier export in place when a new one fails", async () => {
    const folder = temporaryFolder({ "out.csv": "earlier" });
    const { code } = await shop.cli(folder, "export", "Team", "--as", "clerk", "-o", "out.csv");
    assert.deepEqual([code, fs.readdirSync(folder)], [1, ["out.csv"]]);
    assert.equal(fs.readFileSync(path.join(folder, "out.csv"), "utf8"), "earlier");
  });

  it("seed JSON Lines once, with cycles and with rows that have no id", async () => {
    const folder = temporaryFolder({
      "seed/data/Order.jsonl": lines({ customerId: uuid(1) }, {}, {}),
      "seed/data/Customer.jsonl": `\uFEFF${lines({ id: uuid(1), email: "a@x" }, { email: "a@x" })}`,
      "seed/data/Person.jsonl": lines(
        { id: uuid(2), bossId: uuid(3) },
        { id: uuid(3) },
        { id: uuid(4), teamId: uuid(5), friendIds: [uuid(4)] },
      ),
      "seed/data/Team.jsonl": lines({ id: uuid(5), leadId: uuid(4) }),
      "seed/data/_User.jsonl": lines({ name: "a@x" }),
    });
    const first = await shop.cli(folder, "seed");
    assert.equal(first.stdout, "8 created, 1 already there.\n", first.stderr);
    assert.match(first.stderr, /_User.jsonl: warning/);
    assert.equal((await shop.cli(folder, "seed")).stdout, "0 created, 9 already there.\n");
    await shop.import("Order", lines("line", "1"));
    assert.deepEqual(await shop.rows("Order", "number"), ["O-1", "O-2", "O-3", "O-4"]);
  });

  it("seed each CUE file alone and in order, and send a query's items once", async () => {
    const folder = temporaryFolder({
      "cue.mod/module.cue": 'module: "example.com/shop"',
      "seed/utils/ids.cue": `package utils\nann: "${uuid(1)}"`,
      "seed/base/1-customers.cue": `package base
        import "example.com/shop/seed/utils"
        Customer: items: [{id: utils.ann, email: "a@x"}]
        Sample: items: [{weight: 0.12345678901234567890123}]`,
      "seed/base/2-more.cue": `package base
        Customer: items: [{email: "b@x"}]
        orders: {
          query: "mutation ($input: [OrderCreateInput]) { bulkUpsertOrders(input: $input) }"
          items: [{customerId: "${uuid(1)}"}]
        }
        memos: {
          query: "mutation ($input: String) { createMemo(input: {secrecy: $input}) { id } }"
          items: ["none"]
        }`,
    });
    const seed = async (...flags) =>
      JSON.parse((await shop.cli(".", "seed", folder, "--json", ...flags)).stdout);
    assert.deepEqual(await seed(), { created: 3, run: 2, present: 0 });
    assert.deepEqual(await seed(), { created: 0, run: 1, present: 4 });
    assert.deepEqual(await shop.rows("Sample", "weight::text"), ["0.12345678901234567890123"]);
    assert.deepEqual(
      [await shop.rows("Order", "number"), await shop.rows("Memo", "secrecy")],
      [["O-1"], ["none"]],
    );
    await seed("--repeat");
    assert.deepEqual(await shop.rows("Memo", "secrecy"), ["none", "none"]);
  });

  it("use up no serial number for a query's record that is already there", async () => {
    const folder = temporaryFolder({
      "seed/orders.cue": `orders: {
        query: "mutation ($input: OrderCreateInput) { createOrder(input: $input) { id } }"
        items: [{line: 1}]
      }`,
    });
    await shop.cli(folder, "seed");
    assert.equal((await shop.cli(folder, "seed")).stdout, "0 created, 1 already there.\n");
    await shop.import("Order", lines("line", "2"));
    assert.deepEqual(await shop.rows("Order", "number"), ["O-1", "O-2"]);
  });

  it("name the seed record that cannot be created", async () => {
    const folder = temporaryFolder({
      "dangling/Person.jsonl": lines(
        { id: uuid(1), bossId: uuid(2) },
        { id: uuid(2), bossId: uuid(3) },
      ),
      "twice/Memo.jsonl": '{"title":"a","title":"b"}',
      "open/a.cue": "Memo: items: [{title: string}]",
    });
    assert.match(
      (await shop.cli(folder, "seed", "--from", "twice")).stderr,
      /Memo.jsonl:1: .*same key twice/,
    );
    const dangling = await shop.cli(folder, "seed", "--from", "dangling");
    assert.equal(dangling.code, 1);
    assert.match(dangling.stderr, /dangling\/Person.jsonl:2: Person.bossId: there is no Person/);
    assert.match(
      (await shop.cli(folder, "seed", "--from", "open")).stderr,
      /open\/a.cue:1:\d+: error: Memo.items\[0\].title: A value is needed/,
    );
  });
});
