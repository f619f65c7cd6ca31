import assert from "node:assert/strict";
import { mock } from "node:test";
import { before, describe, it } from "mocha";
import pg from "pg";
import { serve, type, uuid } from "../runtime/support.js";
import {
  BOSSES,
  CLERKS,
  flowApp,
  heldUp,
  inTeam,
  move,
  MOVE,
  NEW_FLOW,
  NEW_STATE,
  ORDER,
  started,
  state,
} from "./support.js";

const flow = (name: string, states, rest = {}) => ({ namespace: "flows", name, states, ...rest });
const FLOWS = [
  flow(
    "approval",
    [
      state("draft", { submit: "review", edit: "draft" }),
      state(
        "review",
        { approve: "done", reject: "draft" },
        {
          approvers: [
            { id: BOSSES, conditions: [inTeam("red")] },
            { id: CLERKS, condition: { cel: "action == 'reject' || record.amount < 100" } },
          ],
        },
      ),
      state("done"),
    ],
    { resource: { type: "Order" } },
  ),
  flow("ladder", [
    state("a", { up: "b", stay: "a" }),
    state("b", { up: "c" }),
    state("c", { up: "a" }),
  ]),
  flow("scripted", [
    state(
      "open",
      { close: "shut", crash: "shut" },
      {
        approvers: [
          {
            condition: {
              js: "if (action === 'crash') throw new Error('boom'); user.id !== state.createdByID",
            },
          },
        ],
      },
    ),
    state("shut"),
  ]),
];
const extension = type("State", { note: { type: "string", required: true } }, { extends: true });
const bill = type(
  "Bill",
  { stateID: "uuid" },
  {
    relations: [{ name: "state", targetType: "State", sourceField: "stateID" }],
  },
);

describe("StateFlows", () => {
  const app = serve(flowApp(FLOWS, [ORDER, bill, extension]));
  let admin, clerk, boss, stranger;
  before(async () => {
    [admin, clerk, boss, stranger] = await Promise.all(
      ["admin", "clerk", "boss", "stranger"].map((name) => app.as(name)),
    );
  });
  const read = (client, id: string, selection: string) =>
    client.value(`{ state(id: "${id}") { ${selection} } }`);
  const refuses = (client, input: object, code: string, message?: RegExp) =>
    client.fails(MOVE, code, message, { input });

  it("moves a record through its flow, and remembers who did what", async () => {
    const { stateId, resourceId } = await started(clerk, "approval", { amount: 500 });
    assert.equal(await move(clerk, stateId, "submit", { comment: "it's \\ urgent" }), "review");
    await boss.value(MOVE, { input: { resourceId, action: "approve" } });
    const { state: shown } = await clerk.value(`{ order(id: "${resourceId}") { state {
      id currentState resourceID resourceType version actions createdByID updatedByID stateFlow { name declared }
      history { collection { kind action from to comment userID at } } } } }`);
    const { history, createdByID, updatedByID, ...rest } = shown;
    assert.deepEqual(rest, {
      ...{ id: stateId, currentState: "done", resourceID: resourceId, resourceType: "Order" },
      ...{ version: 2, actions: [], stateFlow: { name: "approval", declared: true } },
    });
    assert.notEqual(createdByID, updatedByID);
    assert.deepEqual(
      history.collection.map((entry) => [
        entry.kind,
        entry.action,
        entry.from,
        entry.to,
        entry.comment,
        entry.userID,
      ]),
      [
        ["started", null, null, "draft", null, createdByID],
        ["moved", "submit", "draft", "review", "it's \\ urgent", createdByID],
        ["moved", "approve", "review", "done", null, updatedByID],
      ],
    );
    const times = history.collection.map(({ at }) => Date.parse(at));
    assert.deepEqual(times, times.toSorted());
  });

  it("offers each caller just the actions that it may take", async () => {
    const [large, small] = [
      await started(clerk, "approval", { amount: 500 }),
      await started(clerk, "approval", { amount: 5 }),
    ];
    for (const { stateId } of [large, small]) await move(clerk, stateId, "submit");
    const both = `{ orders(query: { id: { in: ["${large.resourceId}", "${small.resourceId}"] } }) { state { actions } } }`;
    const actions = async (client) =>
      (await client.value(both)).map((order) => order.state.actions);
    assert.deepEqual(await actions(clerk), [["reject"], ["approve", "reject"]]);
    assert.deepEqual(await actions(boss), [
      ["approve", "reject"],
      ["approve", "reject"],
    ]);
    assert.deepEqual(await actions(admin), [[], []]);
    await refuses(
      clerk,
      { stateId: large.stateId, action: "approve" },
      "PERMISSION_DENIED",
      /approvers/,
    );
    await refuses(admin, { stateId: small.stateId, action: "approve" }, "PERMISSION_DENIED");
    assert.equal(await move(clerk, small.stateId, "approve"), "done");
    const deleted = await boss.value(
      `mutation { deleteOrder(id: "${large.resourceId}") { state { actions } } }`,
    );
    assert.deepEqual(deleted.state.actions, ["approve", "reject"]);
  });

  it("runs JavaScript conditions, and stays shut when one fails", async () => {
    const { stateId } = await started(clerk, "scripted");
    assert.deepEqual(await read(clerk, stateId, "actions"), { actions: [] });
    assert.deepEqual(await read(boss, stateId, "actions"), { actions: ["close"] });
    await refuses(
      boss,
      { stateId, action: "crash" },
      "SCRIPT_FAILED",
      /"open" of "scripted".*boom/,
    );
    assert.equal(await move(boss, stateId, "close"), "shut");
  });

  it("says why a move is refused", async () => {
    const { stateId } = await started(clerk, "ladder");
    await refuses(clerk, { stateId, action: "fly" }, "MOVE_NOT_ALLOWED", /offers "up", "stay"/);
    await refuses(
      clerk,
      { stateId, action: "up", expectedState: "b" },
      "CONDITION_FAILED",
      /is "a"/,
    );
    await refuses(clerk, { stateId, action: "up", expectedVersion: 3 }, "CONDITION_FAILED");
    await refuses(
      clerk,
      { stateId: null, action: "up" },
      "BAD_USER_INPUT",
      /stateId or resourceId/,
    );
    await refuses(clerk, { stateId: "x", action: "up" }, "BAD_USER_INPUT", /stateId/);
    await refuses(clerk, { stateId, action: "up", comment: "\0" }, "BAD_USER_INPUT", /comment/);
    await refuses(clerk, { stateId: uuid(1), action: "up" }, "NOT_FOUND");
    assert.equal(await move(clerk, stateId, "up", { expectedState: "a", expectedVersion: 0 }), "b");
  });

  for (const action of ["up", "stay"]) {
    it(`lets exactly one of several simultaneous moves "${action}" win`, async () => {
      const { stateId } = await started(clerk, "ladder");
      // The lock keeps every move under way until all of them are.
      const results = await heldUp(
        app,
        `SELECT FROM _selvage.states WHERE id = '${stateId}' FOR UPDATE`,
        4,
        () => Promise.all([1, 2, 3, 4].map(() => clerk.send(MOVE, { input: { stateId, action } }))),
      );
      const outcomes = results.map(({ errors }) => errors?.[0].extensions.code ?? "won");
      assert.deepEqual(outcomes.sort(), ["CONFLICT", "CONFLICT", "CONFLICT", "won"]);
      assert.deepEqual(await read(clerk, stateId, "version history { total }"), {
        version: 1,
        history: { total: 2 },
      });
    });
  }

  it("takes moves that follow one another in one request", async () => {
    const { stateId } = await started(clerk, "ladder");
    const up = `moveState(input: { stateId: "${stateId}", action: "up" }) { state { currentState } }`;
    const { data } = await clerk.send(`mutation { one: ${up} two: ${up} }`);
    assert.deepEqual(
      [data.one.state, data.two.state],
      [{ currentState: "b" }, { currentState: "c" }],
    );
  });

  it("shows nothing of a state to those who cannot read its record", async () => {
    const { stateId, resourceId } = await started(clerk, "ladder");
    assert.equal(await read(stranger, stateId, "id"), null);
    assert.deepEqual(await stranger.value("{ states { total } }"), { total: 0 });
    const { counts } = await stranger.value(`{ stateFlow(id: "ladder") { counts { count } } }`);
    assert.deepEqual(counts, [{ count: 0 }, { count: 0 }, { count: 0 }]);
    assert.deepEqual(await stranger.create("Bill", { stateID: stateId }, "state { id }"), {
      state: null,
    });
    await refuses(stranger, { stateId, action: "fly" }, "NOT_FOUND");
    await stranger.fails(NEW_STATE, "NOT_FOUND", /no Order/, {
      input: { resourceId, stateFlowId: "approval" },
    });
    await stranger.create("Bill", { id: resourceId });
    assert.equal(await stranger.value(`{ state(resourceId: "${resourceId}") { id } }`), null);
    await clerk.fails(NEW_STATE, "BAD_USER_INPUT", /resourceType/, {
      input: { resourceId, stateFlowId: "scripted" },
    });
  });

  it("lets an approver who has its id move a state unseen, unless the flow has a resource", async () => {
    const { stateId, resourceId } = await started(clerk, "ladder");
    await refuses(stranger, { resourceId, action: "up" }, "NOT_FOUND");
    const up = `mutation { moveState(input: { stateId: "${stateId}", action: "up" }) { success state { now: currentState resourceID history { to } } } }`;
    assert.deepEqual(await stranger.value(up), {
      success: true,
      state: { now: "b", resourceID: null, history: null },
    });
    await clerk.value(`mutation { deleteOrder(id: "${resourceId}") }`);
    await refuses(stranger, { stateId, action: "up" }, "NOT_FOUND");
    const strict = await started(clerk, "approval");
    await refuses(stranger, { stateId: strict.stateId, action: "submit" }, "NOT_FOUND");
  });

  it("shows anonymous callers no state, even of a record that they can read", async () => {
    const anonymous = app.client();
    const { id } = await clerk.create("Bill", {});
    const input = { resourceId: id, stateFlowId: "ladder" };
    await anonymous.fails(NEW_STATE, "PERMISSION_DENIED", /State/, { input });
    const { id: stateId } = await clerk.value(NEW_STATE, { input });
    assert.deepEqual(await anonymous.create("Bill", { stateID: stateId }, "state { id }"), {
      state: null,
    });
    for (const field of ["states", "stateFlows"])
      await anonymous.fails(`{ ${field} { total } }`, "PERMISSION_DENIED");
    await refuses(anonymous, { stateId, action: "up" }, "PERMISSION_DENIED");
  });

  it("starts a flow once, for admins and for those who may update the record", async () => {
    const { id: resourceId } = await clerk.create("Order", { team: "red", locked: true });
    const input = { resourceId, stateFlowId: "approval" };
    await clerk.fails(NEW_STATE, "PERMISSION_DENIED", /Order/, { input });
    assert.equal((await admin.value(NEW_STATE, { input })).currentState, "draft");
    await admin.fails(NEW_STATE, "ALREADY_EXISTS", /already exists/, { input });
    await admin.fails(NEW_STATE, "NOT_FOUND", /"nope"/, {
      input: { resourceId, stateFlowId: "nope" },
    });
  });

  it("does not pass a state on to a later record with the same id", async () => {
    const { stateId, resourceId: id } = await started(clerk, "approval");
    await clerk.value(`mutation { deleteOrder(id: "${id}") }`);
    assert.deepEqual(await clerk.create("Order", { id, team: "red" }, "state { id }"), {
      state: null,
    });
    assert.equal(await read(clerk, stateId, "id"), null);
  });

  it("shows a state and its extension as one type", async () => {
    const { stateId } = await started(clerk, "ladder");
    const linked = await clerk.create(
      "Bill",
      { stateID: stateId },
      "state { __typename currentState note }",
    );
    assert.deepEqual(linked.state, { __typename: "State", currentState: "a", note: null });
    const selection = "note currentState actions history { total }";
    const whole = { note: "hi", currentState: "a", actions: ["up", "stay"], history: { total: 1 } };
    const create = `mutation { createExtendState(input: { id: "${stateId}", note: "hi" }) { ${selection} } }`;
    assert.deepEqual(await clerk.value(create), whole);
    assert.deepEqual(await read(clerk, stateId, selection), whole);
    assert.deepEqual(await stranger.value(`{ extendStates { ${selection} } }`), [
      { note: "hi", currentState: null, actions: null, history: null },
    ]);
  });

  it("reads records with their states, flows and histories in one statement", async () => {
    const { stateId } = await started(clerk, "ladder");
    const { id } = await clerk.create("Bill", { stateID: stateId });
    const spy = mock.method(pg.Client.prototype, "query");
    const selection = "note actions history { to } stateFlow { name }";
    const { state: shown } = await clerk
      .value(`{ bill(id: "${id}") { state { ${selection} } } }`)
      .finally(() => spy.mock.restore());
    assert.deepEqual(shown, {
      note: null,
      actions: ["up", "stay"],
      history: [{ to: "a" }],
      stateFlow: { name: "ladder" },
    });
    const texts = spy.mock.calls.map((call) => call.arguments[0].text ?? "");
    assert.equal(texts.filter((text) => /"shop"\.|_selvage\.state/.test(text)).length, 1);
  });

  describe("that clients create", () => {
    const steps = [
      {
        id: "first",
        name: "Asked",
        approvers: [{ id: CLERKS.toUpperCase(), condition: "action != 'drop'" }],
        transitions: [
          { action: "grant", destination: "Granted" },
          { action: "drop", destination: "last" },
        ],
      },
      { id: "last", name: "Granted" },
    ];
    const input = (id: string, stateTransitionModels: unknown = steps) => ({
      input: { id, name: "o'leave", stateTransitionModels },
    });

    it("work like declared ones, and are counted, listed and paged", async () => {
      const { id } = await admin.value(NEW_FLOW, input(uuid(10)));
      const [one, two, three] = [
        await started(clerk, id),
        await started(clerk, id),
        await started(clerk, id),
      ];
      assert.deepEqual(await read(clerk, two.stateId, "currentState actions"), {
        currentState: "first",
        actions: ["grant"],
      });
      assert.equal(await move(clerk, two.stateId, "grant"), "last");
      assert.deepEqual(
        await clerk.value(
          `{ stateFlow(id: "${id}") { name declared counts { state count } stateTransitionModels { name } } }`,
        ),
        {
          name: "o'leave",
          declared: false,
          counts: [
            { state: "first", count: 2 },
            { state: "last", count: 1 },
          ],
          stateTransitionModels: [{ name: "Asked" }, { name: "Granted" }],
        },
      );
      const page = (after: string) =>
        clerk.value(
          `{ states(query: { stateFlowID: { eq: "${id}" }, currentState: { eq: "first" } }, first: 1, after: "${after}") { collection { id } pageInfo { endCursor } } }`,
        );
      const first = await page("");
      const second = await page(first.pageInfo.endCursor);
      assert.deepEqual(
        [...first.collection, ...second.collection],
        [{ id: one.stateId }, { id: three.stateId }],
      );
      const names = (await clerk.value("{ stateFlows(order: { field: name }) { name } }")).map(
        ({ name }) => name,
      );
      assert.deepEqual(names, ["approval", "ladder", "o'leave", "scripted"]);
    });

    it("are for admins only, and are checked", async () => {
      await clerk.fails(NEW_FLOW, "PERMISSION_DENIED", /StateFlow/, input(uuid(11)));
      await admin.value(NEW_FLOW, input(uuid(11)));
      const { id: declared } = await admin.value(`{ stateFlow(id: "ladder") { id } }`);
      for (const id of [uuid(11), declared])
        await admin.fails(NEW_FLOW, "ALREADY_EXISTS", /already exists/, input(id));
      const faults: [unknown, RegExp][] = [
        [[], /at least one state/],
        [[{ name: "a" }, { name: "a" }], /Two states/],
        [[{ name: "a", transitions: [{ action: "go", destination: "b" }] }], /not a state/],
        [[{ name: "a", transitions: [{ action: "\0", destination: "a" }] }], /NUL/],
        [[{ name: "a", approvers: [{}] }], /needs an id/],
        [[{ name: "a", approvers: [{ condition: "1 +" }] }], /not valid CEL/],
        [[null], /needs a name/],
      ];
      for (const [models, message] of faults)
        await admin.fails(NEW_FLOW, "BAD_USER_INPUT", message, input(uuid(12), models));
    });

    it("let an admin track an id of no record, which the flow's approvers then see", async () => {
      const { id: stateFlowId } = await admin.value(NEW_FLOW, input(uuid(13)));
      const start = { input: { stateFlowId, resourceId: uuid(14) } };
      await clerk.fails(NEW_STATE, "NOT_FOUND", /no record/, start);
      const { id } = await admin.value(NEW_STATE, start);
      await admin.fails(NEW_STATE, "ALREADY_EXISTS", /already exists/, start);
      assert.equal(await read(boss, id, "id"), null);
      assert.equal(await move(clerk, id, "grant"), "last");
    });
  });
});
