import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { hasLogicTables, readCatalogVersion } from "../../catalog/version.js";
import { inspect } from "../../provider/reconciler/inspect.js";
import { planManifest } from "../../provider/reconciler/index.js";
import { planText } from "../../provider/reconciler/plan-text.js";
import { planReleased } from "../../provider/reconciler/plan/app.js";
import { createDatabase } from "../support/database.js";
import { deploy, manifestOf } from "../support/deploy.js";

const BACK_TO_FIVE_UPGRADES = `
  DROP SCHEMA _selvage_jobs CASCADE;
  DROP FUNCTION _selvage.task_id, _selvage.add_job;
  DROP TABLE _selvage.secrets, _selvage.executions, _selvage.failed_jobs, _selvage.schedules,
    _selvage.webhooks, _selvage.seed_runs, _selvage.state_history, _selvage.states,
    _selvage.state_flows, _selvage.workflow_steps, _selvage.workflow_runs CASCADE;
  DELETE FROM _selvage.upgrades WHERE number > 5`;

const types = [{ namespace: "shop", name: "Order", fields: [] }];
const stateFlows = [{ namespace: "flows", name: "review", states: [{ name: "open" }] }];

describe("an unchanged app in a catalog from before logic ran", () => {
  let database;
  beforeEach(async () => (database = await createDatabase()));
  afterEach(() => database.drop());

  const on = (work) => withConnection(database.url, work);
  const planned = async (draft) => planText(await on((db) => planManifest(db, manifestOf(draft))));
  const deployLongAgo = async (draft) => {
    await deploy(database.url, draft);
    await database.query(BACK_TO_FIVE_UPGRADES);
  };

  it("has one deploy to make if it has logic, which plans and drift both show", async () => {
    const draft = { types, stateFlows };
    await deployLongAgo(draft);
    assert.match(await planned(draft), /^! app shop\n +! the catalog lacks the tables for jobs/);
    const { entries } = planReleased("shop", await on(inspect), "direct");
    assert.match(entries[0].steps[0].reason, /the catalog lacks/);
    await deploy(database.url, draft);
    assert.ok(hasLogicTables(await on(readCatalogVersion)));
    assert.match(await planned(draft), /^No changes/);
  });

  it("has nothing to do if it has none", async () => {
    await deployLongAgo({ types });
    assert.match(await planned({ types }), /^No changes/);
  });
});
