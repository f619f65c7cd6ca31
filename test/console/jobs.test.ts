import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { withWorkflows } from "../../runtime/workflows/client.js";
import { executor, failureOf, on, QUICK, receiving } from "../executors/support.js";
import { appOf, type } from "../runtime/support.js";
import { workflow } from "../workflows/support.js";
import { MARKUP, useConsole } from "./support.js";

describe("the console's jobs", () => {
  const receiver = receiving();
  const ui = useConsole(undefined, QUICK);
  const ask = (path: string) =>
    `if (!(await fetch("${receiver.url}/${path}")).ok) throw new Error(${JSON.stringify(MARKUP)});`;

  before(() => {
    const js = `async ({ newRecord }) => { console.warn("Sending " + newRecord.name); ${ask("send")} }`;
    const executors = [executor("notify", on("Part"), { kind: "function", script: { js } })];
    const jobs = {
      main: `return [await step("reserve"), await step("charge")];`,
      reserve: `${ask("reserve")} return "reserved";`,
      charge: `console.log("Charging"); ${ask("charge")} return "charged";`,
    };
    const rest = { executors, workflows: [workflow("fulfil", jobs)] };
    return ui.app.deploy(appOf([type("Part", { name: "string" })], {}, rest));
  });

  it("shows an executor's failure with its log, and retries it", async () => {
    receiver.answer = () => 500;
    await ui.app.client().create("Part", { name: "Hex bolt" });
    await failureOf(ui.app, "notify");
    const page = await ui.open("/jobs?kind=executor&failed=true");
    await page.getByRole("link", { name: "notify" }).first().waitFor();
    await ui.assertAccessible();
    await page.getByRole("link", { name: "notify" }).first().click();
    const panel = page.getByRole("dialog", { name: "notify" });
    await panel.getByText("Sending Hex bolt").waitFor();
    await panel.getByText(MARKUP).waitFor();

    await panel.getByRole("link").click();
    await panel.getByText('"name": "Hex bolt"').first().waitFor();
    await ui.assertAccessible();
    receiver.answer = () => 200;
    await panel.getByRole("button", { name: "Retry" }).click();
    await panel.getByText("This job is not in the queue").waitFor();
    await panel.getByText("Succeeded", { exact: true }).waitFor();
    await page.keyboard.press("Escape");
    await page.getByText("The queue is empty").waitFor();
  });

  it("shows a workflow's steps, and resumes it at the one that failed", async () => {
    receiver.answer = ({ path }) => (path === "/charge" ? 500 : 200);
    await withWorkflows({ databaseUrl: ui.app.database.url }, async (workflows) =>
      workflows.wait(await workflows.start({ name: "fulfil", arg: { order: 7 } })),
    );
    const page = await ui.open("/jobs?tab=workflows");
    await page.getByRole("combobox", { name: "Status" }).selectOption("Failed");
    await page.getByRole("link", { name: "fulfil" }).click();
    const panel = page.getByRole("dialog", { name: "fulfil" });
    await panel.locator("summary", { hasText: "Succeeded reserve" }).click();
    await panel.getByText('"reserved"').waitFor();
    await panel.getByText("Charging").waitFor();
    await ui.assertAccessible();

    receiver.answer = () => 200;
    await panel.getByRole("button", { name: "Retry from the failed step" }).click();
    await panel.locator("summary", { hasText: "Succeeded charge" }).waitFor();
    assert.equal(receiver.at("reserve").length, 1);
  });
});
