import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { before, describe, it } from "mocha";
import {
  ALL_OPERATIONS,
  ALL_RECORDS,
  appOf,
  enumOf,
  fields,
  type,
  until,
  uuid,
} from "../runtime/support.js";
import { MARKUP, useConsole } from "./support.js";

const deny = (cel, message) => [{ script: { cel }, action: "deny", message }];
const toMaker = { type: "uuid", foreignKey: { type: "Maker" } };
const DIGITS = "12345678901234567890.123456789";

const THING = {
  name: { type: "string", required: true, unique: true, description: MARKUP },
  number: { type: "integer", serial: { start: 100 } },
  note: "string",
  token: "uuid",
  active: "boolean",
  stock: { type: "integer", validate: deny("_value == 13", MARKUP) },
  weight: "float",
  price: { type: "decimal", scale: 2, deprecated: "Use cost." },
  day: "date",
  opens: "time",
  due: "datetime",
  grade: enumOf("GOOD", "BAD"),
  stamp: { type: "string", hooks: { create: { cel: "'made'" } } },
  makerId: toMaker,
  tags: { type: "string", array: true },
  box: { type: "nested", fields: fields({ width: "float", colour: "string", label: "string" }) },
  lines: {
    type: "nested",
    array: true,
    fields: fields({
      quantity: { type: "integer", required: true, validate: deny("_value < 1", "Too few") },
      sourceId: "uuid",
    }),
    relations: [{ name: "source", sourceField: "sourceId", targetType: "Maker" }],
  },
};

const appWith = (memo) =>
  appOf(
    [
      type("Maker", { name: "string" }),
      type("Thing", THING, {
        relations: [
          {
            name: "maker",
            sourceField: "makerId",
            targetType: "Maker",
            backward: { name: "things", many: true },
          },
        ],
      }),
      type("Memo", memo, { files: [{ name: "scan" }] }),
      type("Ledger", { entry: "string" }),
    ],
    {
      Ledger: {
        record: {
          ...ALL_RECORDS,
          update: [
            {
              conditions: [{ left: { user: "_loggedIn" }, operator: "=", right: { value: true } }],
              permit: "allow",
            },
          ],
        },
        gql: ALL_OPERATIONS,
      },
    },
    { auth: { name: "auth", machineUsers: [{ name: "admin" }] } },
  );

describe("the console's forms", () => {
  const ui = useConsole(appWith({ title: "string", body: "string", extra: "string" }));
  const api = ui.app.client();
  const panel = () => ui.page.getByRole("dialog").first();
  const field = (name, within = panel()) => within.getByLabel(name, { exact: true });
  const press = (name) =>
    ui.page.getByRole("dialog").last().getByRole("button", { name, exact: true }).click();
  const shows = (name, value) => until(async () => (await field(name).inputValue()) === value);
  const read = (name, id, selection) => api.value(`{ ${name}(id: "${id}") { ${selection} } }`);
  const update = (name, id, input) =>
    api.value(
      `mutation ($input: ${name}UpdateInput) { update${name}(id: "${id}", input: $input) { id } }`,
      { input },
    );
  const refetch = () => ui.page.evaluate("dispatchEvent(new Event('visibilitychange'))");
  let records = 100;

  async function edit(name, input = {}) {
    const id = uuid(++records);
    await api.create(name, { id, ...input });
    await ui.open(`/records/shop/${name}/${id}`);
    await panel().getByRole("button", { name: "Copy the id" }).waitFor();
    return id;
  }

  /** Gives the body of the mutation. */
  async function save() {
    const sent = ui.page.waitForRequest((request) => request.postData()?.includes("mutation Save"));
    await ui.page.keyboard.press("Control+Enter");
    await panel().waitFor({ state: "detached" });
    return (await sent).postDataJSON();
  }

  async function assertRefused(control, message) {
    await ui.page.keyboard.press("Control+Enter");
    await control.and(ui.page.locator(":focus:is([aria-invalid=true], [data-invalid])")).waitFor();
    const description = await control.evaluate((element) =>
      element
        .getAttribute("aria-describedby")
        .split(" ")
        .map((id) => element.ownerDocument.getElementById(id).textContent),
    );
    assert.ok(description[0].includes(message), description[0]);
  }

  before(() => api.create("Maker", { id: uuid(1), name: "Acme" }));

  it("creates a record with a value of every type", async () => {
    const page = await ui.open("/records/shop/Thing/new");
    await field("name").and(page.locator(":focus")).waitFor();
    for (const text of [MARKUP, "Use cost.", "A hook may fill or replace this."])
      await panel().getByText(text).waitFor();
    assert.equal(await field("number").isEditable(), false);
    await ui.assertAccessible();

    const typed = {
      name: MARKUP,
      note: " two\n\nlines ",
      token: uuid(7).toUpperCase(),
      stock: "-2147483648",
      weight: DIGITS,
      price: "+.5",
      day: "2030-05-17",
      opens: "09:05",
      due: "2030-07-01T12:30:15",
    };
    for (const [name, text] of Object.entries(typed)) await field(name).fill(text);
    await panel().getByText("Europe/Berlin").waitFor();
    await panel().getByText("In UTC: 2030-07-01T10:30:15Z").waitFor();
    await field("active").selectOption("false");
    await field("grade").selectOption("BAD");
    for (const tag of ["a", "b", ""]) {
      await press("Add to tags");
      await page.keyboard.type(tag);
    }
    await press("Move tags 3 up");
    await page.keyboard.press("Enter");
    await press("Remove tags 2");
    await press("Fill in box");
    await page.keyboard.type("1e-3");
    await press("Add to lines");
    await page.keyboard.type("3");
    await field("sourceId").fill("acm");
    await page.getByRole("option", { name: "Acme" }).click();
    await panel().getByRole("link", { name: "Open Maker Acme" }).waitFor();
    await ui.assertAccessible();

    const { id } = (await save()).variables;
    const selection =
      "name number note token active stock price day opens due grade stamp makerId tags box { width colour } lines { quantity source { name } }";
    assert.deepEqual(await read("thing", id, selection), {
      name: MARKUP,
      number: 100,
      note: typed.note,
      token: uuid(7),
      active: false,
      stock: -2147483648,
      price: "0.50",
      day: "2030-05-17",
      opens: "09:05",
      due: "2030-07-01T10:30:15Z",
      grade: "BAD",
      stamp: "made",
      makerId: null,
      tags: ["", "b"],
      box: { width: 0.001, colour: null },
      lines: [{ quantity: 3, source: { name: "Acme" } }],
    });
    const exact = await ui.app.post({ query: `{ thing(id: "${id}") { weight } }` });
    assert.equal(await exact.text(), `{"data":{"thing":{"weight":${DIGITS}}}}`);
  });

  it("sends only what changed, and keeps null apart from empty", async () => {
    const due = "2030-10-27T01:30:00.123456Z";
    const id = await edit("Thing", {
      name: "One\r\nTwo",
      note: "x",
      due,
      stock: 1,
      tags: ["a"],
      box: { colour: "", label: "old" },
    });
    await api.value(
      `mutation { updateThing(id: "${id}", input: { box: { colour: "", label: "old", width: ${DIGITS} } }) { id } }`,
    );
    await shows("due", "2030-10-27T02:30");
    await field("name").fill("One\nTwo\nThree");
    await field("note").fill("");
    await field("stock").fill("");
    await field("price").fill("9007199254740993.01");
    await press("Remove tags 1");
    await press("colour is null");
    await update("Thing", id, { grade: "GOOD" });

    const { input } = (await save()).variables;
    assert.deepEqual(Object.keys(input), ["name", "note", "stock", "price", "tags", "box"]);
    assert.equal((await read("thing", id, "price")).price, "9007199254740993.01");
    assert.deepEqual(
      await read("thing", id, "name note stock tags due grade box { colour label }"),
      {
        name: "One\r\nTwo\r\nThree",
        note: "",
        stock: null,
        tags: [],
        due,
        grade: "GOOD",
        box: { colour: null, label: "old" },
      },
    );
    const exact = await ui.app.post({ query: `{ thing(id: "${id}") { box { width } } }` });
    assert.ok((await exact.text()).includes(DIGITS));
  });

  it("keeps an edit in its round of the hour that clocks repeat", async () => {
    await edit("Thing", { name: "Autumn", due: "2030-10-27T01:30:00Z" });
    await field("due").fill("2030-10-27T02:31");
    assert.deepEqual((await save()).variables.input, { due: "2030-10-27T01:31:00Z" });
  });

  it("puts each refusal beside its field, and the focus there", async () => {
    await api.create("Thing", { name: "Taken" });
    const page = await ui.open("/records/shop/Thing/new");
    await field("note").fill("Kept all along");
    await assertRefused(field("name"), "A value is required.");
    await field("name").fill("Free");
    for (const [name, wrong, message, right = ""] of [
      ["stock", "2147483648", "Enter a whole number"],
      ["stock", "13", MARKUP, "1"],
      ["weight", "1,5", "Enter a number"],
      ["price", "1.005", "and 2 after it"],
      ["token", "nope", "expected a UUID"],
      ["due", "2030-03-31T02:30", "There is no such time in Europe/Berlin."],
      ["name", "Taken", "already exists", "Free"],
    ]) {
      await field(name).fill(wrong);
      await field("note").focus();
      await assertRefused(field(name), message);
      await field(name).fill(right);
      assert.equal(await field(name).getAttribute("aria-invalid"), null);
    }
    await field("day").pressSequentially("11");
    await assertRefused(field("day"), "Complete this");
    await field("day").fill("2030-01-01");

    await field("makerId").fill(uuid(99));
    await page.getByRole("option", { name: "Use this id" }).click();
    await assertRefused(field("makerId"), "there is no Maker with this id");
    await press("Clear");
    for (const quantity of ["1", "0"]) {
      await press("Add to lines");
      await page.keyboard.type(quantity);
    }
    const second = field("quantity", panel().getByRole("group", { name: "lines 2" }));
    await field("note").focus();
    await assertRefused(second, "Too few");
    await ui.assertAccessible();
    await second.fill("2");
    assert.equal((await save()).variables.input.note, "Kept all along");
  });

  it("follows other people's edits, and asks before it replaces one", async () => {
    const id = await edit("Memo", { title: "First", body: "First" });
    await field("title").fill("Mine");
    await update("Memo", id, { body: "Theirs" });
    await refetch();
    await shows("body", "Theirs");
    await shows("title", "Mine");

    await field("extra").fill("Mine");
    await update("Memo", id, { title: MARKUP, extra: "Theirs" });
    await press("Save");
    await panel().getByText("Nothing was saved").waitFor();
    assert.equal((await read("memo", id, "title")).title, MARKUP);
    await ui.assertAccessible();
    await panel().getByRole("button", { name: "Use their value" }).last().click();
    await shows("extra", "Theirs");
    await field("title").focus();
    assert.deepEqual((await save()).variables.input, { title: "Mine" });
  });

  it("does not replace a stored list that it could not read", async () => {
    const id = await edit("Thing", { name: "Damaged" });
    const lines = [{ quantity: 1 }, {}];
    await ui.app.database.query(`UPDATE shop."Thing" SET lines = $1 WHERE id = $2`, [
      JSON.stringify(lines),
      id,
    ]);
    await press("Add to lines");
    await ui.page.keyboard.type("5");
    await assertRefused(
      panel().getByRole("group", { name: "lines", exact: true }),
      "cannot be read",
    );
    await press("lines is null");
    await field("note").fill("The rest can be saved");
    assert.deepEqual((await save()).variables.input, { note: "The rest can be saved" });
  });

  it("asks before it discards input, and keeps it when the panel is taken away", async () => {
    const id = await edit("Thing", { name: "Wandering", makerId: uuid(1) });
    const { page } = ui;
    await field("note").fill("Unsaved");
    await page.keyboard.press("Escape");
    await page.getByRole("dialog", { name: "Discard your changes?" }).waitFor();
    await ui.assertAccessible();
    await page.keyboard.press("Escape");
    await panel().getByRole("link", { name: "Open Maker Acme" }).click();
    await shows("name", "Acme");
    await page.goBack();
    await shows("note", "Unsaved");

    await Promise.all([
      page.waitForEvent("dialog").then((asked) => asked.dismiss()),
      page.evaluate("location.reload()"),
    ]);
    await press("Close");
    await press("Discard");
    await panel().waitFor({ state: "detached" });
    await page.goBack();
    await shows("name", "Wandering");
    await shows("note", "");
    assert.equal((await read("thing", id, "note")).note, null);
  });

  it("keeps input through a refusal and a change of user", async () => {
    await ui.open();
    await ui.page.getByLabel("Acting as").selectOption("");
    const id = await edit("Ledger");
    await field("entry").fill("Important");
    await press("Save");
    await panel().getByRole("alert").getByText("permission denied").waitFor();
    await ui.assertAccessible();
    await panel().getByLabel("Acting as").selectOption("admin");
    await save();
    assert.deepEqual(await read("ledger", id, "entry"), { entry: "Important" });
  });

  it("makes one record when the reply to a create is lost", async () => {
    const page = await ui.open("/records/shop/Maker/new");
    await field("name").fill("Once");
    let lost = false;
    await page.route("**/query", async (route) => {
      if (lost || !route.request().postData().includes("mutation")) return route.fallback();
      lost = true;
      await route.fetch();
      await route.abort();
    });
    await press("Create");
    await panel().getByText("The runtime cannot be reached.").waitFor();
    await press("Create");
    await panel().getByText("An earlier attempt did create this record.").waitFor();
    assert.equal(
      (await api.value(`{ makers(query: { name: { eq: "Once" } }) { total } }`)).total,
      1,
    );
  });

  it("sends a new record's file after it, then downloads, replaces and deletes it", async () => {
    const page = await ui.open("/records/shop/Memo/new");
    const choose = async (button, text) => {
      const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(button)]);
      await chooser.setFiles({ name: "a.html", mimeType: "text/html", buffer: Buffer.from(text) });
    };
    const saved = async () => {
      await press("Save");
      await panel().waitFor({ state: "detached" });
    };
    await field("title").fill("With a file");
    await choose("Choose scan", MARKUP);
    let held;
    await page.route("**/files/**", (route) => (held = route), { times: 1 });
    await press("Create");
    await panel().getByRole("progressbar", { name: "Sending scan" }).waitFor();
    await until(() => held);
    await held.abort();
    await panel().getByText("The record is saved, but not this file.").waitFor();
    await ui.assertAccessible();
    await saved();

    const { collection } = await api.value(
      `{ memos(query: { title: { eq: "With a file" } }) { collection { id } } }`,
    );
    assert.equal(collection.length, 1);
    const [{ id }] = collection;
    const path = `/files/tailordb/shop/Memo/scan/${id}`;
    await ui.open(`/records/shop/Memo/${id}`);
    const [download, request] = await Promise.all([
      page.waitForEvent("download"),
      page.waitForRequest(`**${path}`),
      press("Download scan"),
    ]);
    assert.match(request.headers().authorization, /^Bearer ./);
    assert.equal(download.suggestedFilename(), `scan-${id}.html`);
    assert.equal(await readFile(await download.path(), "utf8"), MARKUP);

    await choose("Replace scan", "Mine");
    await ui.app.fetch(path, { method: "PUT", body: "Somebody else's" });
    await update("Memo", id, { body: "Read again" });
    await refetch();
    await shows("body", "Read again");
    await press("Save");
    await panel().getByText("Somebody else has changed this file").waitFor();
    await saved();
    assert.equal(await (await ui.app.fetch(path)).text(), "Mine");

    await page.goBack();
    await press("Delete scan");
    await saved();
    assert.equal((await ui.app.fetch(path)).status, 404);
  });

  it("copies the id, links to related records, and deletes when it is confirmed", async () => {
    const id = await edit("Maker", { name: MARKUP });
    const { page } = ui;
    const thing = await api.create("Thing", { name: "Of this maker", makerId: id });
    await api.create("Thing", { name: "Of no maker" });
    await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    await press("Copy the id");
    await until(async () => (await page.evaluate("navigator.clipboard.readText()")) === id);
    await panel().getByRole("link", { name: "things" }).click();
    await page.getByText("Of this maker").waitFor();
    assert.equal(await page.getByText("Of no maker").count(), 0);

    await page.goBack();
    await press("Delete");
    await page.getByText("This cannot be undone.").waitFor();
    await press("Delete");
    await page.getByRole("alert").getByText("still referenced by Thing.makerId").waitFor();
    await ui.assertAccessible();
    await update("Thing", thing.id, { makerId: null });
    await press("Delete");
    await panel().waitFor({ state: "detached" });
    assert.equal(await read("maker", id, "id"), null);

    await page.goBack();
    await panel().getByText("There is no such Maker that you can read").waitFor();
    await ui.assertAccessible();
  });

  it("keeps input through a deploy that renames, removes and adds fields", async () => {
    const id = await edit("Memo", { title: "Old", body: "Stored" });
    await field("title").fill("Renamed under me");
    await field("extra").fill("Removed under me");
    await ui.app.deploy(
      appWith({
        heading: { type: "string", renamedFrom: "title" },
        body: "string",
        pages: "integer",
      }),
    );
    await shows("heading", "Renamed under me");
    await panel().getByRole("status").getByText("Removed under me").waitFor();
    await field("pages").fill("3");
    await save();
    assert.deepEqual(await read("memo", id, "heading body pages"), {
      heading: "Renamed under me",
      body: "Stored",
      pages: 3,
    });
  });
});
