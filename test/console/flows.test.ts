import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import {
  BOSSES,
  flowApp,
  inTeam,
  move,
  NEW_FLOW,
  NEW_STATE,
  ORDER,
  started,
  state,
} from "../flows/support.js";
import { appOf, type, uuid } from "../runtime/support.js";
import { MARKUP, textOf, useConsole } from "./support.js";

const ODD = `100%25 "${MARKUP}`;
const flow = (name: string, states: object[], rest = {}) => ({
  namespace: "flows",
  name,
  resource: { type: "Order", field: name },
  states,
  ...rest,
});
const APPROVAL = [
  state("draft", { submit: "review" }),
  state(
    "review",
    { approve: "approved", sendBack: "draft" },
    {
      description: MARKUP,
      approvers: [
        { id: BOSSES, conditions: [inTeam("red")], condition: { cel: "record.amount < 100" } },
      ],
    },
  ),
  state("approved"),
];
// The app's own `State` takes the usual names of the flows' fields.
const APP = flowApp(
  [flow("approval", APPROVAL), flow("queue", [state("waiting", { end: "ended" }), state("ended")])],
  [
    { ...ORDER, fields: [{ name: "title", type: "string" }, ...ORDER.fields] },
    type("State", { code: "string" }),
  ],
);

const button = (scope, name: string) => scope.getByRole("button", { name, exact: true });
const box = (page, name: string) => page.getByRole("application").getByRole("button", { name });

describe("the console's flows", () => {
  const ui = useConsole(APP);
  let clerk;
  before(async () => (clerk = await ui.app.as("clerk")));

  async function openAs(user: string, path: string) {
    await ui.page.addInitScript((name) => (localStorage["selvage.user"] ??= name), user);
    return ui.open(path);
  }

  it("counts each state, lists its records, and moves one as the chosen user", async () => {
    const { stateId, resourceId } = await started(clerk, "approval", { title: MARKUP, amount: 5 });
    await started(clerk, "approval");
    await move(clerk, stateId, "submit");
    const page = await openAs("clerk", "/flows");
    await box(page, "draft 1 record").waitFor();
    await ui.assertAccessible();

    await box(page, "review 1 record").click();
    const pane = page.getByRole("region", { name: "review" });
    const link = pane.getByRole("link", { name: MARKUP });
    assert.equal(await link.getAttribute("href"), `/console/records/shop/Order/${resourceId}`);
    const rules = await textOf(pane);
    assert.ok(rules.includes(`${MARKUP} ACTIONS approve → approved sendBack → draft`), rules);
    assert.ok(
      rules.includes(
        `holds ${BOSSES} and the user’s team is "red" and this is true: CEL record.amount < 100`,
      ),
      rules,
    );
    await ui.assertAccessible();

    await pane.getByRole("link", { name: "Review" }).click();
    await page.getByText("clerk may not take “approve” or “sendBack”.").waitFor();
    assert.equal(await button(page, "approve").count(), 0);
    await page.getByLabel("Acting as").selectOption("boss");
    await page.getByLabel("Comment").fill(MARKUP);
    await ui.assertAccessible();
    await button(page, "approve").click();
    await box(page, "approved 1 record").waitFor();
    await box(page, "review 0 records").waitFor();

    await page.reload();
    const history = await textOf(page.getByRole("list", { name: "History" }));
    const entries = history.split(/ \d+ \w+ \d{4}, [\d:]+ ?/);
    assert.deepEqual(entries, [
      `boss took “approve”: review → approved ${MARKUP}`,
      "clerk took “submit”: draft → review",
      "clerk started it in draft",
      "",
    ]);

    await page.getByLabel("Acting as").selectOption("stranger");
    await page.getByText("stranger may not read it").waitFor();
    await box(page, "approved 0 records").waitFor();
  });

  it("says that someone else came first, even if the record is back in the same state", async () => {
    const { stateId } = await started(clerk, "approval", { amount: 5 });
    const page = await openAs("clerk", `/flows?flow=approval&state=draft&item=${stateId}`);
    await page.getByLabel("Comment").fill("Mine");
    await move(clerk, stateId, "submit");
    await move(await ui.app.as("boss"), stateId, "sendBack");
    await button(page, "submit").click();
    assert.match(await textOf(page.getByRole("alert")), /^Someone else moved this record first/);
    await page.getByText("took “sendBack”").waitFor();
    assert.equal(await page.getByRole("listitem").filter({ hasText: "“submit”" }).count(), 1);
    assert.equal(await page.getByLabel("Comment").inputValue(), "Mine");
    await ui.assertAccessible();
  });

  it("pages through a state, longest waiting first", async () => {
    for (let at = 0; at < 27; at++) await started(clerk, "queue", { title: `No. ${at}` });
    const page = await openAs("clerk", "/flows");
    await page.getByLabel("Flow", { exact: true }).selectOption({ label: "queue" });
    await box(page, "waiting 27 records").click();
    await button(page, "Show more").click();
    await page.getByRole("link", { name: "No. 26" }).waitFor();
    assert.deepEqual(
      await page.getByRole("link", { name: /^No\. / }).allInnerTexts(),
      Array.from({ length: 27 }, (_, at) => `No. ${at}`),
    );
    assert.equal(await button(page, "Show more").count(), 0);
  });

  it("starts and moves a flow in a record's panel, without the diagram's libraries", async () => {
    const { id } = await clerk.create("Order", { team: "red", locked: false, amount: 500 });
    const scripts = [];
    ui.page.on("response", (reply) => reply.url().endsWith(".js") && scripts.push(reply.text()));
    const page = await openAs("clerk", `/records/shop/Order/${id}`);
    const flows = page.getByRole("region", { name: "Flows" });
    await flows.getByLabel("Flow to start").selectOption({ label: "approval" });
    await button(flows, "Start flow").click();
    await button(flows, "submit").click();
    await flows.getByText("took “submit”").waitFor();
    assert.match(await textOf(flows), /^approval review .* Not in the flow queue Start flow$/);
    await ui.assertAccessible();
    assert.ok(scripts.length > 0);
    for (const text of await Promise.all(scripts))
      assert.ok(!/react-flow__|elk\.layered/.test(text));
  });

  it("shows why a flow cannot be started", async () => {
    const { id } = await clerk.create("Order", { team: "red", locked: true });
    const page = await openAs("clerk", `/records/shop/Order/${id}`);
    await button(page, "Start flow").click();
    await page.getByRole("alert").getByText("start a flow for this Order").waitFor();
  });

  it("draws a flow that a client created, whatever its states are called", async () => {
    const admin = await ui.app.as("admin");
    const stateTransitionModels = [
      {
        id: ODD,
        name: MARKUP,
        approvers: [{ id: BOSSES, condition: "state.version == 0" }],
        transitions: [{ action: MARKUP, destination: "done" }],
      },
      { name: "done" },
    ];
    const { id } = await admin.value(NEW_FLOW, { input: { name: MARKUP, stateTransitionModels } });
    await admin.value(NEW_STATE, { input: { stateFlowId: id, resourceId: uuid(5) } });
    const page = await openAs("boss", "/flows");
    await page.getByLabel("Flow", { exact: true }).selectOption({ label: MARKUP });
    await box(page, `${MARKUP} 1 record`).click();
    await page.getByText("state.version == 0").waitFor();
    await page.getByText(uuid(5)).waitFor();
    await page.getByRole("link", { name: "Review" }).click();
    await button(page, MARKUP).click();
    await box(page, "done 1 record").waitFor();
  });

  it("shows an anonymous caller only what is declared", async () => {
    const page = await openAs("", "/flows?state=review&item=x");
    await page.getByText("Anonymous callers see no counts").waitFor();
    await box(page, "review").waitFor();
    await page.getByText("record.amount < 100").waitFor();
    await ui.assertAccessible();
  });

  it("survives an address that names no flow, and an app that has none", async () => {
    const page = await openAs("clerk", "/flows?flow=%E0%A4&state=x");
    await page.getByText("This app has no such flow").waitFor();
    await ui.app.deploy({ ...appOf(APP.types), auth: APP.auth }, ["FLOW_IN_USE"]);
    await page.reload();
    await page.getByText("This app has no flows").waitFor();
    await ui.assertAccessible();
  });
});
