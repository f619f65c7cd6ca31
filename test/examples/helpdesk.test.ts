import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { until } from "../runtime/support.js";
import { serveExample } from "./support.js";

describe("the helpdesk example's logic", () => {
  const { app, calls, selvage } = serveExample("helpdesk", { queued: true });

  it("takes a message through a ticket, its flow and a survey to a rating", async () => {
    const agent = await app.as("agent");
    const from = "weaver@example.com";
    await agent.create("Customer", { name: "A weaver", email: from });
    const { pathname } = new URL(await selvage("jobs", "webhook-url", "receive-mail"));
    const posted = await app.fetch(pathname, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ from, subject: "The loom squeaks" }),
    });
    assert.equal(posted.status, 204);
    const ticket = async () =>
      (await agent.value("{ tickets { collection { id stars state { currentState } } } }"))
        .collection[0];
    await until(async () => (await ticket())?.state?.currentState === "open");

    const { id } = await ticket();
    await agent.value(
      `mutation { moveState(input: { resourceId: "${id}", action: "solve" }) { success } }`,
    );
    await until(() => calls.length > 0);
    const { surveyId, ...message } = calls[0].body;
    assert.deepEqual(message, { to: from, subject: "How did we do on HD-00001?" });
    const rate = `mutation { rateTicket(surveyId: "${surveyId}", stars: 4) }`;
    await until(async () => (await app.client().send(rate)).data?.rateTicket);
    await until(async () => (await ticket()).stars === 4);
  });

  it("hands tickets over in one transaction, or not at all", async () => {
    const admin = await app.as("admin");
    const hire = (name: string) =>
      admin.create("Agent", { name, email: `${name}@example.com`, role: "AGENT" });
    const [early, late] = [await hire("early"), await hire("late")];
    await admin.create("Ticket", { subject: "A torn warp", priority: "LOW", assigneeId: early.id });
    const handOver = (reason: string) =>
      `mutation { handOver(from: "${early.id}", to: "${late.id}", reason: "${reason}") { tickets } }`;
    // A note needs two characters, so the second statement fails.
    assert.match((await admin.send(handOver("x"))).errors[0].message, /at least 2 characters/);
    assert.deepEqual(await admin.value(handOver("End of shift")), { tickets: ["HD-00002"] });
    await admin.fails(handOver("Again"), "RESOLVER_FAILED", /no tickets/);
    const logged = () => selvage("logs", "handOver", "--limit", "1");
    await until(async () => (await logged()).includes("no tickets"));
    assert.match(await logged(), /at +\S*resolvers\/hand-over\.ts:26\n/);
  });
});
