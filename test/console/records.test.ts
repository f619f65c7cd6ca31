import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { until, uuid } from "../runtime/support.js";
import { recordsApp } from "./records-app.js";
import { MARKUP, useConsole } from "./support.js";

const ODD = `100%41 a:b&c+"d"`;
const ITEMS = 60;

describe("the console's table of records", () => {
  const ui = useConsole(recordsApp);
  const sql = (text, values?) => ui.app.database.query(text, values);
  const button = (name) => ui.page.getByRole("button", { name, exact: true });
  const row = (name) => ui.page.getByRole("row").filter({ has: checkbox(name) });
  const checkbox = (name) => ui.page.getByRole("checkbox", { name: `Select ${name}`, exact: true });
  const open = (name, params = {}) =>
    ui.open(`/records/shop/${name}?${new URLSearchParams(params)}`);
  const advice = () => ui.page.locator("[role=note]").allTextContents();
  const focused = (locator) => locator.and(ui.page.locator(":focus")).waitFor();
  const press = async (...keys) => {
    for (const key of keys) await ui.page.keyboard.press(key);
  };
  const where = () => new URL(ui.page.url()).searchParams.getAll("where");
  const numbered = (from, to) =>
    Array.from(
      { length: Math.abs(to - from) + 1 },
      (_, at) => from + at * Math.sign(to - from),
    ).map((number) => `item ${number}`);

  /** Waits until the table has settled on these records. */
  async function shows(names, why = "") {
    const read = () =>
      ui.page.evaluate(`(() => {
        const grid = document.querySelector("[role=grid][aria-busy=false]");
        return grid && [...grid.querySelectorAll("tbody input")].map((box) => box.ariaLabel.slice(7));
      })()`);
    await until(async () => JSON.stringify(await read()) === JSON.stringify(names)).catch(
      async () => assert.deepEqual(await read(), names, why || undefined),
    );
  }

  async function cellsOf(name) {
    await row(name).waitFor();
    const headings = await ui.page.locator("th b").allTextContents();
    const cells = (await row(name).getByRole("gridcell").allTextContents()).slice(1);
    return Object.fromEntries(headings.map((heading, at) => [heading, cells[at].trim()]));
  }

  async function addFilter(field, test, fill?) {
    await button("Filter").click();
    const form = ui.page.getByRole("dialog", { name: "Add a filter" });
    await form.getByLabel("Field").selectOption({ label: field });
    await form.getByLabel("Test").selectOption({ label: test });
    await fill?.(form);
    await button("Apply").click();
  }

  before(async () => {
    const admin = await ui.app.as("admin");
    await sql(`INSERT INTO shop."Maker" (id, name) VALUES ($1, 'Acme'), ($2, $3)`, [
      uuid(1),
      uuid(2),
      MARKUP,
    ]);
    const { id } = await admin.create("Part", {
      name: "bolt",
      note: MARKUP,
      stock: 5,
      price: "12345678901234567.10",
      active: true,
      grade: "HIGH",
      made: "2030-05-17",
      opens: "09:05",
      seenAt: "2030-05-17T09:05:00Z",
      makerId: uuid(1),
      tags: ["a", "b", "c", "d"],
      box: { colour: "red", depth: 2 },
      lines: [{ sku: "x", len: 7 }, { sku: "y" }],
    });
    await sql(`UPDATE shop."Part" SET weight = 0.12345678901234567890123`);
    await admin.value(
      `mutation { newState(input: {stateFlowId: "review", resourceId: "${id}"}) { id } }`,
    );
    const { manual } = await admin.value(`{ part(id: "${id}") { manual { urlPath } } }`);
    const headers = {
      authorization: `Bearer ${await ui.app.token("admin")}`,
      "content-type": "text/plain",
    };
    assert.ok((await ui.app.fetch(manual.urlPath, { method: "PUT", headers, body: "hello" })).ok);
    await admin.create("Part", {
      name: "nut",
      note: "",
      stock: 9,
      weight: 0.12345678901234568,
      price: "1.50",
      active: false,
      grade: "LOW",
      made: "2031-01-01",
      opens: "18:00",
      seenAt: "2030-05-17T11:00:00Z",
      makerId: uuid(2),
      tags: ["a"],
      box: { colour: ODD },
      lines: [{ sku: "x" }],
    });
    await admin.create("Part", { name: "pin" });
    for (let number = 1; number <= ITEMS; number++) {
      await admin.create("Item", { name: `item ${number}`, rank: number > 40 ? null : number });
    }
  });

  it("shows each kind of value as it is stored", async () => {
    await open("Part");
    await row("bolt").getByRole("link", { name: "Acme" }).waitFor();
    const { id, created, ...bolt } = await cellsOf("bolt");
    assert.deepEqual(bolt, {
      state: "drafted",
      name: "bolt",
      note: MARKUP,
      stock: "5",
      weight: "0.12345678901234567890123",
      price: "12345678901234567.10",
      active: "true",
      grade: "HIGH",
      made: "2030-05-17",
      opens: "09:05",
      seenAt: "17 May 2030, 11:05:00",
      makerId: "Acme",
      tags: "abc+1",
      box: "{colour: red, depth: 2}",
      lines: "2 items",
      manual: "5 B text/plain",
    });
    const [nut, pin] = [await cellsOf("nut"), await cellsOf("pin")];
    assert.deepEqual(
      [nut.note, pin.note, nut.makerId, pin.manual],
      ["empty", "null", MARKUP, "no file"],
    );
    await ui.assertAccessible();
    await row("bolt").getByRole("link", { name: "Acme" }).click();
    assert.equal(new URL(ui.page.url()).pathname, `/console/records/shop/Maker/${uuid(1)}`);
  });

  it("shows what the chosen user may read, and the key of a target that they may not", async () => {
    await open("Part");
    await ui.page.getByLabel("Acting as").selectOption("clerk");
    await shows(["bolt"]);
    await row("bolt").getByTitle(uuid(1)).waitFor();
    assert.equal(await ui.page.getByRole("link", { name: "Acme" }).count(), 0);
    await ui.page.getByRole("link", { name: "Maker" }).click();
    await ui.page.getByText("clerk may not read Maker").waitFor();
    await ui.assertAccessible();
  });

  it("filters by every kind of field, as the address says", async () => {
    await open("Part");
    const cases = {
      "name:contains:n": ["pin", "nut"],
      "name:notContains:n": ["bolt"],
      "name:hasPrefix:n": ["nut"],
      "name:notHasPrefix:n": ["pin", "bolt"],
      "name:hasSuffix:n": ["pin"],
      "name:notHasSuffix:n": ["nut", "bolt"],
      "name:regex:^[bp]": ["pin", "bolt"],
      "note:eq:": ["nut"],
      "note:null": ["pin"],
      "note:notNull": ["nut", "bolt"],
      "stock:ne:5": ["nut"],
      'stock:in:["5","9"]': ["nut", "bolt"],
      "weight:eq:0.12345678901234567890123": ["bolt"],
      "price:lt:12345678901234567.10": ["nut"],
      "price:gt:12345678901234567.09": ["bolt"],
      "active:eq:false": ["nut"],
      'grade:nin:["LOW","MID"]': ["bolt"],
      "made:gte:2031-01-01": ["nut"],
      "opens:lte:09:05": ["bolt"],
      "tags.has:eq:a": ["nut", "bolt"],
      "tags.all:eq:a": ["pin", "nut"],
      "tags.len:gt:1": ["bolt"],
      "tags:null": ["pin"],
      [`box.colour:eq:${ODD}`]: ["nut"],
      "box:null": ["pin"],
      "lines.sku:eq:y": ["bolt"],
      "lines.all.sku:eq:x": ["pin", "nut"],
      "lines.len:eq:7": ["bolt"],
      "manual:notNull": ["bolt"],
      "manual:null": ["pin", "nut"],
      [`id:eq:${uuid(9)}`]: [],
    };
    for (const [filter, names] of Object.entries(cases)) {
      const search = JSON.stringify(`?${new URLSearchParams({ where: filter })}`);
      const answered = ui.page.waitForResponse((reply) =>
        /query Records/.test(reply.request().postData()),
      );
      await ui.page.evaluate(`history.pushState(null, "", ${search})`);
      await answered;
      await shows(names, filter);
    }
    await button("Clear the filters").click();
    await shows(["pin", "nut", "bolt"]);
  });

  it("builds, changes and removes filters, and keeps them through a reload", async () => {
    const page = await open("Part");
    await addFilter("stock", "is at least", (form) => form.getByLabel("Value").fill("many"));
    await page.getByText('"many" is not a whole number.').waitFor();
    await ui.assertAccessible();
    await page.getByLabel("Value").fill("6");
    await page.keyboard.press("Enter");
    await shows(["nut"]);
    assert.match(String(await advice()), /No index serves “stock is at least”/);

    await addFilter("makerId", "is", async (form) => {
      await form.getByRole("combobox", { name: "Value" }).fill("acm");
      await page.getByRole("option", { name: "Acme" }).click();
    });
    await page.getByText("No records match").waitFor();
    assert.deepEqual(await advice(), [], "The key's index narrows the table.");
    await page.getByLabel("Filters that must hold").selectOption("any");
    await page.reload();
    await shows(["nut", "bolt"]);
    await button("makerId is Acme").waitFor();
    await ui.assertAccessible();

    await button("Remove the filter on makerId").click();
    await button("stock is at least 6").click();
    await page.getByLabel("Field").selectOption("seenAt");
    await page.getByLabel("Test").selectOption("between");
    await page.getByLabel("From", { exact: true }).fill("2030-05-17T11:00");
    await page.getByLabel("To", { exact: true }).fill("2030-05-17T12:00");
    await button("Apply").click();
    await shows(["bolt"]);
    assert.deepEqual(where(), [
      'seenAt:between:["2030-05-17T09:00:00.000Z","2030-05-17T10:00:00.000Z"]',
    ]);
    await page.getByRole("button", { name: /^seenAt is between/ }).click();
    assert.match(await page.getByLabel("From", { exact: true }).inputValue(), /^2030-05-17T11:00/);
    await press("Escape");
    await page.goBack();
    await shows(["nut"]);

    await addFilter("grade", "is one of", (form) => form.getByLabel("LOW").check());
    await addFilter("box.colour", "is", (form) => form.getByLabel("Value").fill(ODD));
    assert.deepEqual(where(), ["stock:gte:6", 'grade:in:["LOW"]', `box.colour:eq:${ODD}`]);
    await shows(["nut"]);
  });

  it("pages both ways, newest first, without waiting for the total", async () => {
    const counting = [];
    await ui.page.route("**/query", (route) =>
      /query Total/.test(route.request().postData()) ? counting.push(route) : route.continue(),
    );
    const page = await open("Item", { size: 25 });
    await shows(numbered(60, 36));
    await button("Next page").click();
    await shows(numbered(35, 11));
    await page.getByText("Counting…").waitFor();
    await until(() => counting.length > 0);
    await counting[0].continue();
    await page.getByText("60 records").waitFor();
    await button("Next page").click();
    await shows(numbered(10, 1));
    assert.ok(await button("Next page").isDisabled());
    await page.reload();
    await page.getByText("Page 3").waitFor();
    await button("Previous page").click();
    await shows(numbered(35, 11));
    await button("Last page").click();
    await shows(numbered(25, 1));
    await button("Previous page").click();
    await shows(numbered(50, 26));
    await page.getByRole("button", { name: /^created/ }).click();
    await shows(numbered(1, 25));
    await page.getByLabel("Page size").selectOption("100");
    await shows(numbered(1, 60));
  });

  it("sorts by one column or several, across pages and nulls", async () => {
    const page = await open("Item", { size: 25 });
    const heading = (name) => page.getByRole("button", { name: new RegExp(`^${name} `) });
    await heading("rank").click();
    await shows(numbered(1, 25));
    assert.deepEqual(await advice(), []);
    await heading("name").click({ modifiers: ["Shift"] });
    await page.getByRole("columnheader", { name: "name string 2" }).waitFor();
    await button("Next page").click();
    await shows(numbered(26, 50));
    await heading("rank").click({ modifiers: ["Shift"] });
    await shows([...numbered(41, 60), ...numbered(40, 36)]);
    // An answer that never comes is a slow one.
    await page.route("**/query", () => {});
    await heading("name").click();
    await page.getByText("No index serves the order by name").waitFor();
    assert.equal(new URL(page.url()).search, "?order=-name&size=25");
  });

  it("survives a garbled address, and says what it left out", async () => {
    const page = await open(
      "Item",
      "where=gone:eq:1&where=rank:in:[&order=-x&size=7&page=x&after=junk",
    );
    await page.getByText("where=gone:eq:1, where=rank:in:[, order=-x").waitFor();
    await page.getByText("this is not a cursor").waitFor();
    await ui.assertAccessible();
    await button("Go to the first page").click();
    await shows(numbered(60, 11));
  });

  it("opens a record by keyboard or click, and comes back to the same view and row", async () => {
    const page = await open("Item", { order: "rank" });
    await row("item 1").focus();
    await press("ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp", "Enter");
    const [{ id }] = await sql(`SELECT id FROM shop."Item" WHERE rank = 3`);
    await page.getByRole("dialog").waitFor();
    assert.ok(page.url().endsWith(`/Item/${id}?order=rank`), page.url());
    await page.keyboard.press("Escape");
    await focused(row("item 3"));
    assert.ok(page.url().endsWith("/Item?order=rank"), page.url());
    await row("item 3").getByText("item 3").click();
    await page.waitForURL(`**/Item/${id}?order=rank`);
    await button("Close").click();
    await page.getByRole("link", { name: "New record" }).click();
    await page.waitForURL("**/Item/new?order=rank");
  });

  it("passes the headings in one Tab, and sorts by keyboard", async () => {
    await open("Item", { size: 25 });
    await shows(numbered(60, 36));
    await button("Refresh").focus();
    await press("Tab", "Tab");
    await focused(row("item 60"));
    await press("Shift+Tab", "End", "ArrowLeft", "ArrowLeft", "Enter");
    await shows(numbered(1, 25));
    await press("ArrowDown");
    await focused(row("item 1"));
  });

  it("remembers which columns are shown", async () => {
    const page = await open("Item");
    await button("Columns").click();
    await page.getByRole("checkbox", { name: "rank" }).uncheck();
    await page.getByRole("checkbox", { name: "updated", exact: true }).check();
    await ui.assertAccessible();
    await page.reload();
    const shown = Object.keys(await cellsOf("item 60"));
    assert.deepEqual(shown, ["id", "name", "parentId", "created", "updated"]);
  });

  it("deletes the selected records once confirmed, and names each that is left", async () => {
    const page = await open("Item", { where: "rank:lt:0", order: "rank" });
    await page.getByText("No records match").waitFor();
    const insert = `INSERT INTO shop."Item" (id, name, rank, "parentId") VALUES ($1, $2, $3, $4)`;
    await sql(insert, [uuid(1), "parent", -4, null]);
    await sql(insert, [uuid(2), "child", -3, uuid(1)]);
    await sql(insert, [uuid(3), MARKUP, -2, null]);
    await sql(insert, [uuid(4), "holder", -1, uuid(3)]);
    await button("Refresh").click();
    await checkbox("parent").check();
    await checkbox(MARKUP).click({ modifiers: ["Shift"] });
    await button("Delete 3 selected").click();
    await ui.assertAccessible();
    await button("Cancel").click();
    assert.equal((await sql(`SELECT FROM shop."Item" WHERE rank < 0`)).length, 4);

    await button("Delete 3 selected").click();
    await button("Delete 3 records").click();
    const report = page.getByRole("dialog", { name: "1 record not deleted" });
    const left = await report.getByRole("listitem").textContent();
    assert.ok(left.startsWith(MARKUP) && /refer/.test(left), left);
    await ui.assertAccessible();
    await button("Done").click();
    await shows([MARKUP, "holder"]);

    await row("holder").press("Space");
    await press("Delete");
    await focused(button("Cancel"));
    await press("Tab", "Enter");
    await page.getByText("Deleted 2 records.").waitFor();
    await page.locator(".records-scroller:focus-within").waitFor();
    assert.equal((await sql(`SELECT FROM shop."Item"`)).length, ITEMS);
  });

  it("forgets the selection when the view changes", async () => {
    const page = await open("Item");
    await checkbox("all on this page").check();
    await button("Delete 50 selected").waitFor();
    await page.getByLabel("Page size").selectOption("100");
    await shows(numbered(60, 1));
    assert.equal(await page.getByRole("button", { name: /^Delete/ }).count(), 0);
  });
});
