import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { ALL_OPERATIONS, ALL_RECORDS, appOf, type } from "../runtime/support.js";
import { useConsole } from "./support.js";

const auth = {
  name: "auth",
  machineUsers: [
    { name: "admin", attributes: { role: "admin" } },
    { name: "guest", attributes: { role: "guest" } },
  ],
};
const isAdmin = { left: { user: "role" }, operator: "=", right: { value: "admin" } };
const adminsOnly = {
  record: { ...ALL_RECORDS, read: [{ conditions: [isAdmin], permit: "allow" }] },
  gql: ALL_OPERATIONS,
};
const types = [
  type("Part", { name: "string", stock: "float" }),
  type("Supplier", { name: "string" }),
];

describe("the console's shell", () => {
  const ui = useConsole(undefined);

  it("waits for a first deploy, and shows each page of an empty app", async () => {
    const page = await ui.open();
    await page.getByRole("heading", { name: "No app is being served" }).waitFor();
    await ui.app.deploy(appOf([]));
    await page.getByText("This app has no types").waitFor();
    for (const name of ["Schema", "StateFlows", "Deploys", "Jobs"]) {
      await page.getByRole("navigation", { name: "Console" }).getByRole("link", { name }).click();
      await page.getByRole("heading", { level: 1, name }).waitFor();
    }
    await page.getByText("Nothing has run yet").waitFor();
    await ui.assertAccessible();
  });

  it("follows a deploy, and goes to a type by keyboard", async () => {
    const page = await ui.open("/jobs");
    const app = { name: "shop", disableIntrospection: true };
    await ui.app.deploy(appOf(types, { Part: adminsOnly }, { auth, app }));
    await page.getByRole("link", { name: "Supplier" }).waitFor();
    await page.keyboard.press("ControlOrMeta+K");
    await page.getByRole("combobox", { name: "A type or a page" }).fill("ppl");
    await page.getByRole("option", { name: "Part" }).waitFor({ state: "detached" });
    await ui.assertAccessible();
    await page.keyboard.press("Enter");
    await page.getByRole("heading", { level: 1, name: "Supplier" }).waitFor();
    assert.equal(new URL(page.url()).pathname, "/console/records/shop/Supplier");
  });

  it("says so when an address names nothing", async () => {
    await (await ui.open("/records/shop/Gone")).getByText("no type shop/Gone").waitFor();
  });

  it("keeps the theme that is chosen", async () => {
    const page = await ui.open("/jobs");
    await page.getByRole("button", { name: "Use the dark theme" }).click();
    await page.reload();
    await page.getByRole("button", { name: "Use the light theme" }).waitFor();
    assert.equal(await page.locator("html").getAttribute("data-theme"), "dark");
  });

  it("has a menu in a narrow window", async () => {
    await ui.page.setViewportSize({ width: 420, height: 800 });
    const page = await ui.open("/jobs");
    await page.getByRole("button", { name: "shop" }).click();
    await page.getByRole("link", { name: "Deploys" }).click();
    await page.getByRole("heading", { level: 1, name: "Deploys" }).waitFor();
    assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 420);
  });

  it("runs GraphiQL as the chosen user, with every digit and without introspection", async () => {
    const admin = await ui.app.as("admin");
    await admin.value(
      `mutation { createPart(input: { name: "Hex bolt", stock: 9007199254740993 }) { id } }`,
    );
    const page = await ui.open("/graphiql");
    // The button is there before the editors, and does nothing until they are.
    for (const name of ["Query", "Result"]) {
      await page.getByRole("textbox", { name }).waitFor({ state: "attached" });
    }
    const run = async (expected: string) => {
      await page.getByRole("button", { name: /^Execute query/ }).click();
      await page.locator(".result-window", { hasText: expected }).waitFor();
    };
    await run('"stock": 9007199254740993');
    await ui.assertAccessible();
    await page.getByRole("textbox", { name: "Query" }).press("Tab");
    assert.equal(await page.evaluate("document.activeElement.tagName"), "BUTTON");
    await page.getByRole("combobox", { name: "Run as" }).selectOption("guest");
    await run('"edges": []');
    await page.getByLabel("Show Documentation Explorer").click();
    await page.getByRole("link", { name: "PartConnection" }).waitFor();
  });
});
