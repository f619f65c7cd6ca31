import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { uuid } from "../runtime/support.js";
import { lines, many, openShop } from "./support.js";

describe("an import", () => {
  const shop = openShop();
  const counts = ({ created, updated, bad, committed }) => [created, updated, bad, committed];
  const BOSS = `name, (SELECT name FROM shop."Person" WHERE id = t."bossId")`;

  it("keeps nothing when a row is bad, and names each by line, column and cause", async () => {
    const rows = many(2500, (index) => `c${index}@example.com,Someone`);
    [rows[3], rows[1200], rows[2499]] = [
      "x@example.com,Nobody",
      ",Someone",
      "c0@example.com,Again",
    ];
    const content = lines("E-mail,Name", ...rows);
    const result = await shop.import("Customer", content);
    assert.equal(result.rows, 2500);
    assert.deepEqual(result.faults, [
      "5 Name: name: Name someone.",
      "1202 -: The create hook of Customer.initial failed: TypeError: cannot read property of null",
      "2501 E-mail: Customer with this email already exists",
    ]);
    assert.deepEqual(await shop.rows("Customer", "id"), []);
    assert.deepEqual(counts(await shop.import("Customer", content, { skipBadRows: true })), [
      2497,
      0,
      3,
      true,
    ]);
    assert.deepEqual((await shop.rows("Customer", "email, initial"))[3], ["c4@example.com", "c"]);
  });

  it("needs a column for a required field", async () => {
    await assert.rejects(shop.import("Customer", lines("name", "a")), /requires: email/);
  });

  it("upserts by a unique key in the file's order, and leaves absent columns alone", async () => {
    await shop.import("Customer", lines("email,name", "a@x,Ann", "b@x,Bo"));
    const result = await shop.import(
      "Customer",
      lines(
        { email: "a@x" },
        { email: "b@x", name: null },
        { email: "c@x", name: "C" },
        { email: "c@x", name: "Cy" },
      ),
      { upsert: "email" },
    );
    assert.deepEqual(counts(result), [1, 3, 0, true]);
    assert.deepEqual(await shop.rows("Customer", "name"), ["Ann", null, "Cy"]);
    const other = await shop.import("Customer", lines("id,email", `${uuid(1)},a@x`), {
      upsert: "email",
    });
    assert.match(other.faults[0], /^2 id: .*another id/);
    await assert.rejects(shop.import("Customer", "", { upsert: "name" }), /keys are: id; email/);
    await assert.rejects(
      shop.import("Customer", lines("name", "a"), { upsert: "email" }),
      /no column for email/,
    );
  });

  it("updates one member of a nested object without losing the others", async () => {
    await shop.import("Sample", lines({ id: uuid(1), address: { city: "Oslo", floor: 2 } }));
    await shop.import("Sample", lines("id,address.floor", `${uuid(1)},3`, `${uuid(2)},`), {
      upsert: "id",
    });
    assert.deepEqual(await shop.rows("Sample", "address"), [{ city: "Oslo", floor: 3 }, null]);
  });

  it("finds targets by their unique fields, also within an upsert's key", async () => {
    await shop.import("Customer", lines("id,email", `${uuid(1)},a@x`, `${uuid(2)},b@x`));
    const content = lines(
      "Customer Email,line,watcherIds.email",
      'a@x,1,"[""b@x"",""a@x""]"',
      "z@x,1,",
      ",2,",
    );
    const result = await shop.import("Order", content, { skipBadRows: true });
    assert.deepEqual(result.faults, [
      '3 Customer Email: There is no Customer with the email "z@x".',
    ]);
    assert.deepEqual(await shop.rows("Order", '"customerId", "watcherIds"'), [
      [uuid(1), [uuid(2), uuid(1)]],
      [null, null],
    ]);
    const again = await shop.import("Order", lines({ customer: { email: "a@x" }, line: 1 }), {
      upsert: "line,customerId",
    });
    assert.deepEqual(counts(again), [0, 1, 0, true]);
  });

  it("reads a JSON relation that is null as no target", async () => {
    const { faults } = await shop.import("Order", lines({ customer: null, line: 1 }));
    assert.deepEqual([faults, await shop.rows("Order", '"customerId", line')], [[], [[null, 1]]]);
  });

  it("finds no target in a type that the user may not query", async () => {
    await shop.import("Key", lines("code", "k"));
    const content = lines("keyId.code", "k");
    assert.deepEqual((await shop.import("Reply", content, { as: "clerk" })).faults, [
      '2 keyId.code: There is no Key with the code "k".',
    ]);
    assert.deepEqual((await shop.import("Reply", content)).faults, []);
  });

  it("overwrites nothing when a column to ignore or map is misspelt", async () => {
    await shop.import("Customer", lines("email,name", "a@x,Ann"));
    for (const content of [lines("email,Name", "a@x,Bo"), lines({ email: "a@x", Name: "Bo" })]) {
      for (const named of [{ ignore: ["name"] }, { map: new Map([["name", "initial"]]) }]) {
        await assert.rejects(
          shop.import("Customer", content, { upsert: "email", ...named }),
          /--(ignore|map) names "name", and the file has no such column/,
        );
      }
      await shop.import("Customer", content, { upsert: "email", ignore: ["Name"] });
    }
    assert.deepEqual(await shop.rows("Customer", "name"), ["Ann"]);
  });

  it("reports keys that point at nothing, and queues events only for the rows that it keeps", async () => {
    const content = lines(
      { line: 1 },
      { customerId: uuid(9) },
      { watcherIds: [uuid(9)] },
      { line: 2 },
    );
    const { faults } = await shop.import("Order", content, { skipBadRows: true });
    assert.deepEqual(
      faults.map((fault) => fault.split(":")[0]),
      ["2 customerId", "3 watcherIds"],
    );
    assert.deepEqual([await shop.rows("Order", "line"), await shop.events()], [[1, 2], 2]);
  });

  it("leaves no record, event or used serial number after a dry run", async () => {
    const content = lines("number,line", "O-2,0", ...many(1500, (index) => `,${index}`));
    assert.deepEqual(counts(await shop.import("Order", content, { dryRun: true })), [
      1501,
      0,
      0,
      false,
    ]);
    assert.deepEqual([await shop.rows("Order", "id"), await shop.events()], [[], 0]);
    await shop.import("Order", content);
    assert.deepEqual((await shop.rows("Order", "number")).slice(0, 3), ["O-2", "O-1", "O-3"]);
    assert.equal(await shop.events(), 1501);
    const tooMany = lines("line", ...many(7500, String));
    for (const dryRun of [true, false]) {
      await assert.rejects(shop.import("Order", tooMany, { dryRun }), { code: "SERIAL_EXHAUSTED" });
    }
  });

  it("lets rows point at later ones, at themselves and at each other", async () => {
    const chain = many(1500, (index) => `p${index},p${index + 1}`);
    const result = await shop.import(
      "Person",
      lines("name,boss.name", "self,self", ...chain, "p1500,p0"),
    );
    assert.deepEqual(counts(result), [1502, 0, 0, true]);
    const bosses = new Map(await shop.rows("Person", BOSS));
    assert.deepEqual(
      ["self", "p0", "p1200", "p1500"].map((name) => bosses.get(name)),
      ["self", "p1", "p1201", "p0"],
    );
    const friends = lines({ id: uuid(1), friendIds: [uuid(2)] }, { id: uuid(2), bossId: uuid(1) });
    assert.deepEqual(counts(await shop.import("Person", friends)), [2, 0, 0, true]);
  });

  it("leaves out the rows that point at a bad one", async () => {
    const content = lines("name,boss.name,teamId", "a,b,", "b,c,", `c,,${uuid(9)}`, "d,e,", "e,,");
    const { faults } = await shop.import("Person", content, { skipBadRows: true });
    assert.deepEqual(faults.map((fault) => fault.split(":")[0]).sort(), [
      "2 boss.name",
      "3 boss.name",
      "4 teamId",
    ]);
    assert.deepEqual(await shop.rows("Person", BOSS), [
      ["d", "e"],
      ["e", null],
    ]);
  });

  it("has only the chosen user's rights", async () => {
    await shop.import("Memo", lines("title,secrecy", "open,none", "hidden,high"));
    const as = "clerk";
    await assert.rejects(shop.import("Team", lines("leadId", uuid(1)), { as }), {
      code: "PERMISSION_DENIED",
    });
    const replies = await shop.import("Reply", lines("memoId.title", "open", "hidden"), { as });
    assert.deepEqual(replies.faults, ['3 memoId.title: There is no Memo with the title "hidden".']);
    const memos = await shop.import("Memo", lines("title,secrecy", "hidden,none"), {
      as,
      upsert: "title",
    });
    assert.match(memos.faults[0], /^2 -: permission denied/);
    assert.doesNotMatch(await shop.export("Memo", "csv", { as }), /hidden/);
    await assert.rejects(shop.export("Team", "csv", { as }), { code: "PERMISSION_DENIED" });
  });

  it("keeps nothing when it is cancelled", async () => {
    const controller = new AbortController();
    const onProgress = (_rows, total) => total && controller.abort();
    const content = lines("text", ...many(1500, String));
    await assert.rejects(
      shop.import("Sample", content, { signal: controller.signal, onProgress }),
      { name: "AbortError" },
    );
    assert.deepEqual(await shop.rows("Sample", "id"), []);
  });
});
