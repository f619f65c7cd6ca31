import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { sqlFile } from "../../provider/reconciler/apply/sql-file.js";
import { inspect } from "../../provider/reconciler/inspect.js";
import { directDeployer, planManifest, releaseApp } from "../../provider/reconciler/index.js";
import { rollBack } from "../../provider/rollback/index.js";
import { deploy, manifestOf } from "../support/deploy.js";
import { TestApp, uuid } from "../runtime/support.js";
import { CLERKS, flowApp, heldUp, move, MOVE, NEW_FLOW, ORDER, started, state } from "./support.js";

const ID = uuid(7);
const flow = (states, rest = {}) => ({
  namespace: "flows",
  name: "review",
  id: ID,
  states,
  ...rest,
});
const withStates = (states, rest = {}) => flowApp([flow(states, rest)]);
const FIRST = [
  state("open", { hold: "held", close: "closed" }),
  state("held", { close: "closed" }),
  state("closed"),
];
const WITHOUT_HELD = [state("open", { close: "closed" }), state("closed")];

describe("deploying StateFlows", () => {
  let app, clerk, open, held;
  beforeEach(async () => {
    app = await new TestApp().start(withStates(FIRST));
    clerk = await app.as("clerk");
    [open, held] = [(await started(clerk, ID)).stateId, (await started(clerk, ID)).stateId];
    await move(clerk, held, "hold");
  });
  afterEach(() => app.stop());

  const current = (...ids: string[]) =>
    Promise.all(
      ids.map(
        async (id) => (await clerk.value(`{ state(id: "${id}") { currentState } }`))?.currentState,
      ),
    );
  const lastEntry = async (id: string) =>
    (
      await clerk.value(
        `{ state(id: "${id}") { history(last: 1) { kind from to userID revision } } }`,
      )
    ).history[0];
  const planned = async (draft) => {
    const { entries } = await withConnection(app.database.url, (db) =>
      planManifest(db, manifestOf(draft), directDeployer()),
    );
    return entries
      .flatMap(({ hazards, refusals }) => [...hazards, ...refusals])
      .map(({ code, message }) => `${code} ${message}`)
      .join("\n");
  };
  const goBack = (revision: number) =>
    withConnection(app.database.url, (db) => rollBack(db, { revision }));

  it("stops at a removed state that is in use, unless told where its records go", async () => {
    assert.match(
      await planned(withStates(WITHOUT_HELD)),
      /STATE_IN_USE 1 row would be left in the removed state "held"/,
    );
    await assert.rejects(app.deploy(withStates(WITHOUT_HELD)), /STATE_IN_USE/);
    const told = withStates(WITHOUT_HELD, {
      removedStates: [{ name: "held", destination: "closed" }],
    });
    assert.match(
      await planned(told),
      /^STATES_MOVED 1 row will move from the state "held" to "closed"/,
    );
    await app.deploy(told);
    assert.deepEqual(await current(open, held), ["open", "closed"]);
    assert.deepEqual(await lastEntry(held), {
      kind: "removed",
      from: "held",
      to: "closed",
      userID: null,
      revision: 2,
    });
    assert.equal(await planned(told), "");
    await goBack(1);
    assert.deepEqual(await current(open, held), ["open", "closed"]);
  });

  it("counts a move that commits after the plan was checked", async () => {
    await move(clerk, held, "close");
    const lateMove = `UPDATE _selvage.states SET step = 'held' WHERE id = '${open}'`;
    await assert.rejects(
      heldUp(app, lateMove, 1, () => deploy(app.database.url, withStates(WITHOUT_HELD))),
      /\[STATE_IN_USE\] 1 row would be left in the removed state "held"/,
    );
    assert.deepEqual(await current(open), ["held"]);
  });

  it("keeps a replica that has missed a release from using a state that is gone", async () => {
    await move(clerk, held, "close");
    await withConnection(app.database.url, async (db) => {
      // Swallows the notification, as a transaction pooler does.
      const query = (text, values) =>
        db.query(text.includes("pg_notify") ? "SELECT $1::text, $2::text" : text, values);
      await releaseApp(
        { db: { query }, ...directDeployer() },
        manifestOf(withStates(WITHOUT_HELD)),
      );
    });
    await clerk.fails(MOVE, "MOVE_NOT_ALLOWED", /offers "close"/, {
      input: { stateId: open, action: "hold" },
    });
  });

  it("renames and swaps states once, and a rollback undoes it", async () => {
    const swapped = (rest = {}) =>
      withStates(
        [
          state("held", { go: "open" }, { renamedFrom: "open" }),
          state("open", { go: "closed" }, { renamedFrom: "held" }),
          state("closed"),
        ],
        rest,
      );
    await app.deploy(swapped());
    await app.deploy(swapped({ description: "Edited" }));
    assert.deepEqual(await current(open, held), ["held", "open"]);
    assert.deepEqual(await lastEntry(open), {
      kind: "renamed",
      from: "open",
      to: "held",
      userID: null,
      revision: 2,
    });
    await app.deploy(
      withStates([state("new", { go: "open" }, { renamedFrom: "held" }), state("open")]),
    );
    assert.deepEqual(await current(open, held), ["new", "open"]);
    await goBack(1);
    assert.deepEqual(await current(open, held), ["open", "held"]);
    await goBack(2);
    assert.deepEqual(await current(open, held), ["held", "open"]);
  });

  it("refuses to roll back past a state that is in use", async () => {
    await app.deploy(
      withStates([state("open", { hold: "held", park: "parked" }), state("held"), state("parked")]),
    );
    await move(clerk, open, "park");
    await assert.rejects(
      goBack(1),
      /1 row would be left in the removed state "parked".*move those records first/,
    );
  });

  it("removes a flow in use only with consent, and keeps its states", async () => {
    await assert.rejects(app.deploy(flowApp([])), /\[FLOW_IN_USE\] 2 rows .* --allow FLOW_IN_USE/);
    await app.deploy(flowApp([]), ["FLOW_IN_USE"]);
    assert.deepEqual(await current(open), [undefined]);
    const input = { id: ID, name: "other", stateTransitionModels: [{ name: "a" }] };
    await (await app.as("admin")).fails(NEW_FLOW, "ALREADY_EXISTS", /already exists/, { input });
    await assert.rejects(
      app.deploy(withStates(WITHOUT_HELD)),
      /STATE_IN_USE\] 1 row .* does not list/,
    );
    await app.deploy(withStates(FIRST));
    assert.deepEqual(await current(open, held), ["open", "held"]);
  });

  it("keeps states when their flow, or their records' type, is renamed", async () => {
    const draft = flowApp(
      [flow(FIRST, { name: "renamed" })],
      [{ ...ORDER, name: "Purchase", renamedFrom: "Order" }],
    );
    await app.deploy(draft);
    assert.deepEqual(
      await clerk.value(
        `{ state(id: "${held}") { currentState resourceType stateFlow { name } } }`,
      ),
      {
        currentState: "held",
        resourceType: "Purchase",
        stateFlow: { name: "renamed" },
      },
    );
  });

  it("moves and checks records in a deploy that is written out as SQL", async () => {
    const fileFor = (draft) =>
      withConnection(app.database.url, async (db) => {
        const [manifest, inspection, deployer] = [
          manifestOf(draft),
          await inspect(db),
          directDeployer(),
        ];
        const file = await sqlFile(
          manifest,
          await planManifest(db, manifest, deployer),
          inspection,
          deployer,
        );
        return file.replace("\\set ON_ERROR_STOP on", "");
      });
    const run = (file: string) => withConnection(app.database.url, (db) => db.query(file));
    await assert.rejects(run(await fileFor(withStates(WITHOUT_HELD))), /1 row would be left/);
    const odd = "it's $1  \\ $$";
    await run(
      await fileFor(
        withStates([state("open", { go: odd }), state(odd, {}, { renamedFrom: "held" })]),
      ),
    );
    assert.deepEqual(await current(held), [odd]);
  });

  it("serves records from a catalog that has no tables for states, and asks for a deploy", async () => {
    const draft = withStates(FIRST, { resource: { type: "Order" } });
    await app.deploy(draft);
    await app.runtime.close();
    await app.database
      .query(`DROP TABLE _selvage.state_history, _selvage.states, _selvage.state_flows;
      DELETE FROM _selvage.upgrades WHERE number > 5`);
    await app.start();
    const linked =
      "{ orders(first: 1) { state { actions resourceType history { total } stateFlow { counts { count } } } } }";
    assert.deepEqual(await clerk.value(linked), [{ state: null }]);
    await clerk.fails("{ states { total } }", "NOT_READY", /deploy the app once/);
    assert.equal(await planned(withStates(WITHOUT_HELD, { resource: { type: "Order" } })), "");
  });

  it("lets code take over a flow that a client created, and give it back", async () => {
    const stateTransitionModels = [{ name: "asked", approvers: [{ id: CLERKS }] }];
    const { id } = await (
      await app.as("admin")
    ).value(NEW_FLOW, { input: { name: "leave", stateTransitionModels } });
    const { stateId } = await started(clerk, id);
    const declaring = (first) => flowApp([flow(FIRST), flow([first], { id, name: "leave" })]);
    await assert.rejects(app.deploy(declaring(state("new"))), /STATE_IN_USE/);
    const renaming = declaring(state("new", {}, { renamedFrom: "asked" }));
    assert.match(await planned(renaming), /FLOW_ADOPTED/);
    await app.deploy(renaming);
    assert.deepEqual(await current(stateId), ["new"]);
    await goBack(1);
    assert.deepEqual(await current(stateId), ["asked"]);
    assert.match(
      await planned({ ...withStates(FIRST), app: { name: "shop" } }),
      /FLOW_IN_USE 1 row .*"leave"/,
    );
  });
});
