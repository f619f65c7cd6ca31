import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { QUICK, receiving } from "../executors/support.js";
import { TestApp, uuid } from "../runtime/support.js";
import { flowApp, move, MOVE, ORDER, started, state } from "./support.js";

describe("the events of StateFlows", () => {
  const receiver = receiving();
  const app = new TestApp();
  const source = { namespace: "flows", name: "review" };
  before(() => {
    const flow = {
      ...source,
      id: uuid(1),
      states: [state("open", { close: "shut" }), state("shut")],
    };
    const executors = ["created", "moved"].map((name) =>
      receiver.executor(name, { kind: "event", events: [`stateflow.state.${name}`], source }),
    );
    return app.start(flowApp([flow], [ORDER], { executors }), QUICK);
  });
  after(() => app.stop());

  it("tell executors of each start and move, and of no refused one", async () => {
    const [clerk, boss] = [await app.as("clerk"), await app.as("boss")];
    const { stateId, resourceId } = await started(clerk, "review");
    await boss.fails(MOVE, "PERMISSION_DENIED", /approvers/, {
      input: { stateId, action: "close" },
    });
    await move(clerk, stateId, "close");
    const { createdByID: userId } = await clerk.value(
      `{ state(id: "${stateId}") { createdByID } }`,
    );
    const common = { flowName: "review", stateFlowId: uuid(1), stateId, resourceId, userId };
    const expected = {
      created: { ...common, action: null, from: null, to: "open" },
      moved: { ...common, action: "close", from: "open", to: "shut" },
    };
    for (const [name, payload] of Object.entries(expected)) {
      const bodies = (await receiver.take(name)).map(({ body }) => body);
      assert.deepEqual(bodies, [{ ...bodies[0], ...payload }]);
    }
  });
});
