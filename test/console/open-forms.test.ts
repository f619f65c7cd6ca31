import assert from "node:assert/strict";
import { describe, it } from "mocha";
import {
  ALL_OPERATIONS,
  ALL_RECORDS,
  appOf,
  fields,
  type,
  until,
  uuid,
} from "../runtime/support.js";
import { useConsole } from "./support.js";

const isAdmin = { left: { user: "role" }, operator: "=", right: { value: "admin" } };

describe("a form that is open while things change", () => {
  const types = {
    crate: type("Crate", { box: { type: "nested", fields: fields({ colour: "string" }) } }),
    parcel: type("Parcel", { label: "string", grams: "float" }),
    note: type("Note", { text: "string" }),
    salary: type("Salary", { name: "string", remark: "string" }),
  };
  const draft = () =>
    appOf(
      Object.values(types),
      { Salary: { record: ALL_RECORDS, gql: [{ ...ALL_OPERATIONS[0], conditions: [isAdmin] }] } },
      {
        auth: {
          name: "staff",
          machineUsers: ["admin", "clerk"].map((name) => ({ name, attributes: { role: name } })),
        },
      },
    );
  const ui = useConsole(draft());
  const panel = () => ui.page.getByRole("dialog");
  const field = (name) => panel().getByLabel(name, { exact: true });
  const shows = (name, value) => until(async () => (await field(name).inputValue()) === value);
  const stored = (name, id, selection) =>
    ui.app.client().value(`{ ${name}(id: "${id}") { ${selection} } }`);
  let records = 0;

  function deploy(changed) {
    Object.assign(types, changed);
    return ui.app.deploy(draft());
  }

  async function edit(name, input) {
    const id = uuid(++records);
    await (await ui.app.as("admin")).create(name, { id, ...input });
    await ui.open(`/records/shop/${name}/${id}`);
    await panel().getByRole("button", { name: "Copy the id" }).waitFor();
    return id;
  }

  const pressSave = () => panel().getByRole("button", { name: "Save", exact: true }).click();
  async function save() {
    await pressSave();
    await panel().waitFor({ state: "detached" });
  }

  /** As another tab would. */
  const actAs = (user) =>
    ui.page.evaluate(
      `localStorage.setItem("selvage.user", "${user}"); dispatchEvent(new StorageEvent("storage"))`,
    );

  it("keeps a member that a deploy has added unnoticed", async () => {
    await ui.page.route("**/readyz", (route) => route.abort());
    const id = await edit("Crate", { box: { colour: "red" } });
    await field("colour").fill("blue");
    const members = fields({ colour: "string", depth: "integer" });
    await deploy({ crate: type("Crate", { box: { type: "nested", fields: members } }) });
    await ui.app
      .client()
      .value(
        `mutation { updateCrate(id: "${id}", input: { box: { colour: "red", depth: 7 } }) { id } }`,
      );
    await pressSave();
    await panel().getByText("a deploy has changed Crate").waitFor();
    await shows("depth", "7");
    await save();
    assert.deepEqual(await stored("crate", id, "box { colour depth }"), {
      box: { colour: "blue", depth: 7 },
    });
  });

  it("does not carry input into a field whose values are converted", async () => {
    const id = await edit("Parcel", {});
    await field("label").fill("Books");
    await field("grams").fill("500");
    const kilos = { type: "float", renamedFrom: "grams", convert: { cel: "_value / 1000" } };
    await deploy({ parcel: type("Parcel", { label: "string", kilos }) });
    assert.equal(await field("kilos").inputValue(), "");
    await panel().getByRole("status").getByText("500").waitFor();
    await save();
    assert.deepEqual(await stored("parcel", id, "label kilos"), { label: "Books", kilos: null });
  });

  it("asks before it replaces an edit that it learnt of in the background", async () => {
    const id = await edit("Note", { text: "First" });
    await field("text").fill("Mine");
    await ui.app
      .client()
      .value(`mutation { updateNote(id: "${id}", input: { text: "Theirs" }) { id } }`);
    await ui.page.evaluate("dispatchEvent(new Event('visibilitychange'))");
    await panel().getByText("Somebody else has changed this to").waitFor();
    await pressSave();
    await panel().getByText("Nothing was saved").waitFor();
    await save();
    assert.deepEqual(await stored("note", id, "text"), { text: "Mine" });
  });

  it("follows a type to its new name", async () => {
    const id = await edit("Note", {});
    await field("text").fill("Carried over");
    await deploy({ note: type("Memo", { text: "string" }, { renamedFrom: "Note" }) });
    await ui.page.waitForURL(`**/shop/Memo/${id}`);
    await shows("text", "Carried over");
    await save();
    assert.deepEqual(await stored("memo", id, "text"), { text: "Carried over" });
  });

  it("shows a user nothing that another has read, and keeps the input", async () => {
    await edit("Salary", { name: "Private" });
    const { page } = ui;
    await field("remark").fill("Unsaved");
    await page.locator("td").getByText("Private").waitFor();
    let answer;
    const held = new Promise((resolve) => (answer = resolve));
    await page.route("**/query", (route) => held.then(() => route.fallback()));
    await actAs("clerk");
    await until(async () => !(await page.content()).includes("Private"));
    answer();
    await panel().getByText("permission denied").waitFor();
    assert.ok(!(await page.content()).includes("Private"));

    await panel().getByLabel("Acting as").selectOption("admin");
    await shows("name", "Private");
    await shows("remark", "Unsaved");
  });
});
