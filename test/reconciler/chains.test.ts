import assert from "node:assert/strict";
import fc from "fast-check";
import { describe, it } from "mocha";
import { rollBack } from "../../provider/rollback/index.js";
import { insert } from "./builders.js";
import {
  appOf,
  CHANGES,
  firstModel,
  type Forecast,
  type Model,
  refusalsOf,
  sample,
} from "./model.js";
import { onEachServer } from "./servers.js";
import { readData } from "./snapshots.js";
import { useWorkbench, type Workbench } from "./workbench.js";

const SEED = Number(process.env.SELVAGE_TEST_SEED ?? 20300517);
const FORECAST = ["DATA_RESTORED", "DATA_RETAINED", "INDEX_BUILD", "TABLE_REWRITE"];
const allow = ["POSSIBLE_RENAME"];

const deployments = fc.array(
  fc.record({
    changes: fc.uniqueArray(fc.constantFrom(...Object.keys(CHANGES)), {
      minLength: 1,
      maxLength: 3,
    }),
    firstColumn: fc.nat(9),
    rollsBack: fc.boolean(),
  }),
  { minLength: 1, maxLength: 8, size: "max" },
);

/** Each change gets columns of its own. Scripts last for one deploy, and other hints stay. */
function changed(from: Model, changes: string[], firstColumn: number) {
  const model = structuredClone(from);
  const forecast: Forecast = { hazards: new Set(), filled: [] };
  for (const { field } of model.columns) {
    delete field.convert;
    delete field.backfill;
  }
  const { columns } = model;
  const free = columns.map((_, index) => columns[(firstColumn + index) % columns.length]);
  for (const name of changes) {
    const [column, other] = free.splice(0, name === "swap" ? 2 : 1);
    if (name === "swap" ? other : column) CHANGES[name](model, column, forecast, other);
  }
  return { model, forecast };
}

async function assertHolds(bench: Workbench, model: Model) {
  await bench.assertSettled(appOf(model));
  const data = await readData(bench);
  for (const { field, values } of [...model.columns, ...model.retained])
    assert.deepEqual(
      { [field.name]: data[`${model.name}.${field.name}`] },
      { [field.name]: values },
    );
}

async function addRow(bench: Workbench, model: Model) {
  const row = ++model.rows;
  for (const { field, values } of model.columns) values.push(sample(field, row));
  for (const { values } of model.retained) values.push(null);
  if (refusalsOf(model).length > 0) {
    for (const { values } of [...model.columns, ...model.retained]) values.pop();
    model.rows--;
    return;
  }
  const columns = model.columns.map(({ field, values }) => [field.name, values.slice(-1)]);
  await bench.query(insert(model.name, Object.fromEntries(columns), row));
}

async function step(bench: Workbench, from: Model, { changes, firstColumn, rollsBack }) {
  const { model, forecast } = changed(from, changes, firstColumn);
  const app = appOf(model);
  const { entries, revision } = await bench.plan(app, allow);
  const codes = (part) =>
    [...new Set(entries.flatMap((entry) => entry[part].map(({ code }) => code)))].sort();
  assert.deepEqual(codes("refusals"), refusalsOf(model));
  if (refusalsOf(model).length > 0) {
    await assert.rejects(bench.deploy(app, { allow }), { code: "DEPLOY_REFUSED" });
    await assertHolds(bench, from);
    return from;
  }
  assert.deepEqual(
    codes("hazards").filter((code) => FORECAST.includes(code)),
    [...forecast.hazards].sort(),
  );
  await bench.deploy(app, { allow });
  await assertHolds(bench, model);
  if (rollsBack) {
    await rollBack(bench.client, { revision, allow });
    const back = structuredClone(from);
    for (const column of back.columns.filter(({ field }) => forecast.filled.includes(field.name)))
      column.values = model.columns.find(({ field }) => field.name === column.field.name).values;
    await assertHolds(bench, back);
    await bench.deploy(app, { allow });
    await assertHolds(bench, model);
  }
  await addRow(bench, model);
  return model;
}

describe("a random chain of changes", () => {
  onEachServer((createDatabase) => {
    const bench = useWorkbench(createDatabase);
    it("keeps the schema and the rows in step with a plain model, there and back", async () => {
      const chain = fc.asyncProperty(deployments, async (steps) => {
        let model = firstModel();
        const rows = model.columns.map(({ field, values }) => [field.name, values]);
        await bench.setUp([appOf(model), insert(model.name, Object.fromEntries(rows))]);
        for (const each of steps) model = await step(bench, model, each);
      });
      await fc.assert(chain, {
        seed: SEED,
        numRuns: 25,
        includeErrorInReport: true,
        endOnFailure: true,
      });
    }).timeout(300_000);
  });
});
