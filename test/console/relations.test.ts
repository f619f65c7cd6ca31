import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { ALL_OPERATIONS, ALL_RECORDS, appOf, type, until, uuid } from "../runtime/support.js";
import { MARKUP, useConsole } from "./support.js";

const PARTS = 75;
const ODD_NAMES = ["Éclair (50%)", "a.c", "abc", "back\\slash [x]", MARKUP];
const numbered = (number) => `Part ${String(number).padStart(2, "0")}`;

describe("the console's relation picker", () => {
  const ui = useConsole(
    appOf(
      [
        type("Part", { note: "string", name: "string" }),
        type("Bin", { title: "string", shelf: { type: "integer", unique: true } }),
        type("Secret", { name: "string" }),
        type("Order", {
          partId: { type: "uuid", foreignKey: { type: "Part" } },
          spareIds: { type: "uuid", array: true, foreignKey: { type: "Part" } },
          shelf: { type: "integer", foreignKey: { type: "Bin", field: "shelf" } },
          secretId: { type: "uuid", foreignKey: { type: "Secret" } },
        }),
      ],
      { Secret: { record: { ...ALL_RECORDS, read: [] }, gql: ALL_OPERATIONS } },
    ),
  );
  const api = ui.app.client();
  let orders = 1000;

  before(async () => {
    const names = [
      ...Array.from({ length: PARTS }, (_, index) => numbered(index + 1)),
      ...ODD_NAMES,
    ];
    await Promise.all(
      names.map((name, index) => api.create("Part", { id: uuid(index + 1), name })),
    );
    for (const [title, shelf] of [
      ["Low", 7],
      ["High", 12],
      ["Nowhere", null],
    ])
      await api.create("Bin", { title, shelf });
    await api.create("Secret", { id: uuid(500) });
  });

  async function edit(input = {}) {
    const id = uuid(++orders);
    await api.create("Order", { id, ...input });
    const page = await ui.open(`/records/shop/Order/${id}`);
    const panel = page.getByRole("dialog");
    const options = page.getByRole("listbox").getByRole("option");
    return {
      page,
      panel,
      options,
      picker: (name) => page.getByRole("combobox", { name, exact: true }),
      async offers(labels) {
        await page.locator("[role=listbox][aria-busy=false]").waitFor({ state: "attached" });
        assert.deepEqual(await options.allTextContents(), labels);
      },
      async save(selection) {
        await page.keyboard.press("Control+Enter");
        await page.waitForURL("**/Order");
        return api.value(`{ order(id: "${id}") { ${selection} } }`);
      },
    };
  }

  /** Gives `handle` the searches whose pattern or cursor `wanted` accepts. */
  const intercept = (wanted, handle) =>
    ui.page.route("**/query", (route) => {
      const { query, variables } = route.request().postDataJSON();
      return query.includes("Choices") && wanted(variables) ? handle(route) : route.fallback();
    });

  it("follows the combobox pattern, by keyboard alone", async () => {
    const { page, picker, options, offers, save } = await edit({ partId: uuid(70) });
    const input = picker("partId");
    await until(async () => (await input.inputValue()) === "Part 70");
    assert.equal(await input.getAttribute("aria-expanded"), "false");
    await input.selectText();
    await input.pressSequentially("ABC");
    await offers(["abc"]);
    assert.equal(await input.getAttribute("aria-expanded"), "true");
    assert.equal(
      await input.getAttribute("aria-controls"),
      await page.getByRole("listbox").getAttribute("id"),
    );
    await until(
      async () =>
        (await input.getAttribute("aria-activedescendant")) === (await options.getAttribute("id")),
    );
    await ui.assertAccessible();

    await input.press("Escape");
    await until(async () => (await input.inputValue()) === "Part 70");
    await input.fill("part 12");
    await offers(["Part 12"]);
    await input.press("Enter");
    await until(async () => (await input.inputValue()) === "Part 12");
    // With its list closed, Escape is for the panel, and leaves the value alone.
    await input.press("Escape");
    await page.getByRole("button", { name: "Keep editing" }).click();
    await input.focus();
    assert.deepEqual(await save("partId"), { partId: uuid(12) });
  });

  it("takes what is typed for text, in either case and without accents, or for an id", async () => {
    const { page, picker, offers } = await edit();
    for (const [text, found] of [
      ["A.C", ["a.c"]],
      ["éCLAIR (50%", ["Éclair (50%)"]],
      ["u".repeat(300), []],
      ["eclair", ["Éclair (50%)"]],
      ["k\\s [", ["back\\slash [x]"]],
      ["<img", [MARKUP]],
      [uuid(33).toUpperCase(), ["Part 33"]],
      [".*", []],
    ]) {
      await picker("partId").fill(text);
      await offers(found);
    }
    await page.getByText("No Part matches.").waitFor();
    await ui.assertAccessible();
  });

  it("aborts a search that is overtaken, and never shows its reply", async () => {
    const { page, picker, options, offers } = await edit();
    let held;
    await intercept(
      (variables) => JSON.stringify(variables).includes('"regex":"11"'),
      async (route) => (held = { route, response: await route.fetch() }),
    );
    await picker("partId").click();
    await options.first().waitFor();
    await picker("partId").fill("11");
    await until(() => held);
    const { route, response } = held;
    await page.getByText("Searching…").waitFor();
    // What is listed meanwhile does not answer what was typed.
    await picker("partId").press("Enter");
    assert.equal(await picker("partId").inputValue(), "11");

    const aborted = page.waitForEvent("requestfailed", (request) => request === route.request());
    await picker("partId").fill("22");
    await offers(["Part 22"]);
    await route.fulfill({ response });
    await aborted;
    assert.deepEqual(await options.allTextContents(), ["Part 22"]);
  });

  it("waits for a pause in the typing", async () => {
    const { page, picker, options, offers } = await edit();
    await page.clock.install();
    await picker("partId").click();
    await options.first().waitFor();
    const searches = [];
    await intercept(
      (variables) => searches.push(variables),
      (route) => route.fallback(),
    );
    await page.clock.pauseAt(Date.now() + 60_000);
    await picker("partId").pressSequentially("part 44");
    await page.clock.resume();
    await offers(["Part 44"]);
    assert.equal(searches.length, 1);
  });

  it("loads more on scroll and by keyboard, and tries again after a failure", async () => {
    const { page, picker, options, offers } = await edit();
    let failing = (variables) => !variables.after;
    await intercept(
      (variables) => failing(variables),
      (route) => route.abort(),
    );
    await picker("partId").fill("part");
    await page.getByRole("alert").getByText("The runtime cannot be reached.").waitFor();
    await ui.assertAccessible();
    failing = (variables) => variables.after;
    await picker("partId").press("Enter");
    await page.getByText("30 records so far").waitFor();

    await options.last().scrollIntoViewIfNeeded();
    await page.getByRole("button", { name: "Try again" }).waitFor();
    assert.equal(await options.count(), 30);
    failing = () => false;
    await page.getByRole("button", { name: "Try again" }).click();
    await page.getByText("60 records so far").waitFor();
    assert.equal(await picker("partId").and(page.locator(":focus")).count(), 1);

    await until(async () => {
      await page.keyboard.press("ArrowDown");
      return (await options.count()) > 60;
    });
    await offers(Array.from({ length: PARTS }, (_, index) => numbered(index + 1)));
  });

  it("picks many as chips, which can be removed and reordered", async () => {
    const { page, panel, picker, offers, save } = await edit({ spareIds: [uuid(61), uuid(2)] });
    await panel.getByRole("button", { name: "Remove Part 61" }).waitFor();
    for (const number of [40, 41]) {
      await picker("spareIds").fill(String(number));
      await offers([numbered(number)]);
      await picker("spareIds").press("Enter");
      await panel.getByRole("button", { name: `Remove ${numbered(number)}` }).waitFor();
    }
    await picker("spareIds").press("Backspace");
    await panel.getByRole("button", { name: "Remove Part 02" }).click();
    await ui.assertAccessible();
    await panel.getByRole("button", { name: "Reorder spareIds" }).click();
    await page.getByRole("button", { name: "Move spareIds 2 up" }).click();
    assert.deepEqual(await save("spareIds"), { spareIds: [uuid(40), uuid(61)] });
  });

  it("stores a key other than the id, and an id that cannot be read", async () => {
    const { page, picker, options, offers, save } = await edit({ shelf: 7, partId: uuid(1) });
    await until(async () => (await picker("shelf").inputValue()) === "Low");
    await picker("shelf").click();
    await offers(["High", "Low"]);
    await page.keyboard.type("12");
    await offers(["High"]);
    await options.click();
    await picker("secretId").click();
    await page.getByText("There is no Secret that you can read.").waitFor();
    await picker("secretId").fill(uuid(500));
    await options.filter({ hasText: "Use this id" }).click();
    await page.getByRole("button", { name: "Clear" }).first().click();
    assert.deepEqual(await save("partId shelf secretId"), {
      partId: null,
      shelf: 12,
      secretId: uuid(500),
    });
  });
});
