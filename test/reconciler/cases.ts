// One runner for every schema change. It applies the plan to a filled database, compares the result
// with one that was built directly, checks rows, hazards and locks, and takes the change back.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import path from "node:path";
import { it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import type { TypeDraft } from "../../model/manifest.js";
import { columnName, tableName } from "../../model/sql-names.js";
import { directDeployer, planManifest } from "../../provider/reconciler/index.js";
import { sqlFile } from "../../provider/reconciler/apply/sql-file.js";
import { inspect } from "../../provider/reconciler/inspect.js";
import type { Plan } from "../../provider/reconciler/plan/plan.js";
import { rollBack } from "../../provider/rollback/index.js";
import { type App, manifestFor } from "./builders.js";
import { observeLocks } from "./observed-locks.js";
import { onEachServer, POSTGRES_15 } from "./servers.js";
import {
  assertNothingLost,
  type Data,
  describeSchema,
  isUsersOwn,
  readData,
  readSchema,
  withoutSetAside,
} from "./snapshots.js";
import { useWorkbench, type Workbench } from "./workbench.js";

export { enumOf, field, keyTo, type } from "./builders.js";
export { describeSchema };

export function plan(url: string, types: TypeDraft[]) {
  return withConnection(url, (db) => planManifest(db, manifestFor(types), directDeployer()));
}

export interface Case {
  /** Deployed in order, before the change under test. Text is SQL, run by hand. */
  given: (App | string)[];
  /** The last app of `given` again, when absent. */
  to?: App;
  allow?: string[];
  /** Every code that the plan shows, with spaces between. */
  hazards?: string;
  /** The refusal's code and message. Nothing may change then. */
  refused?: RegExp;
  sql?: string[];
  changes?: string[];
  /** By its new name, where a `Table` or `Table.column` was before. */
  moved?: Record<string, string>;
  /** The columns whose values change. Every other keeps its own, or is new and empty. */
  values?: Data;
  /** The columns that a rollback does not return to their former values. */
  valuesBack?: Data;
  /** Why rows that the change itself made cannot go back. */
  refusedBack?: RegExp;
  /** A query, and the values in its first column afterwards. */
  rows?: [string, unknown[]];
}

/** One case in so many is also run by psql, if its plan is all SQL. */
const PSQL_SAMPLE = 4;

function storedName(key: string) {
  const [table, column] = key.split(".");
  return column ? `${tableName(table)}.${columnName(column)}` : tableName(table);
}

const stored = <Value>(record: Record<string, Value> = {}) =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [storedName(key), value]));

function assertValues(before: Data, after: Data, { moved, values }: Case) {
  const [origins, changed] = [stored(moved), stored(values)];
  const taken = Object.values(origins).map(storedName);
  const expectedIn = (key: string) => {
    if (changed[key]) return changed[key];
    if (origins[key]) return before[storedName(origins[key])];
    const [table, column] = key.split(".");
    const isVacated = taken.includes(key) || (taken.includes(table) && !origins[table]);
    const source = `${storedName(origins[table] ?? table)}.${column}`;
    return (isVacated ? undefined : before[source]) ?? after[`${table}.id`].map(() => null);
  };
  const named = withoutSetAside(after);
  const keys = [...Object.keys(named), ...Object.keys(changed)];
  assert.deepEqual(named, Object.fromEntries(keys.map((key) => [key, expectedIn(key)])));
  assertNothingLost(before, after);
}

async function assertRefused(bench: Workbench, app: App, { refused, allow }: Case) {
  const state = async () => [await describeSchema(bench), await readData(bench)];
  const untouched = await state();
  const { entries } = await bench.plan(app, allow);
  const previewed = entries.flatMap(({ refusals }) => refusals);
  assert.match(previewed.map(({ code, message }) => `[${code}] ${message}`).join("\n"), refused);
  await assert.rejects(bench.deploy(app, { allow }), { code: "DEPLOY_REFUSED", message: refused });
  assert.deepEqual(await state(), untouched);
}

function assertPlan({ entries }: Plan, { hazards = "", changes, sql }: Case) {
  const codes = new Set(entries.flatMap((entry) => entry.hazards.map(({ code }) => code)));
  assert.equal([...codes].sort().join(" "), hazards.split(" ").sort().join(" ").trim());
  const described = entries.flatMap((entry) => entry.changes);
  if (changes) assert.deepEqual(described, changes);
  const statements = entries.flatMap(({ steps }) => steps.map((step) => step.sql));
  if (sql) assert.deepEqual(statements, sql);
}

async function assertPsqlAgrees(bench: Workbench, app: App, expected: Case, schema: string[]) {
  await bench.setUp(expected.given);
  const before = await readData(bench);
  const planned = await bench.plan(app, expected.allow);
  const deployer = directDeployer(expected.allow);
  const input = await sqlFile(manifestFor(app), planned, await inspect(bench.client), deployer);
  execFileSync(path.join(POSTGRES_15, "psql"), ["-Xq", "-v", "ON_ERROR_STOP=1", bench.url], {
    input,
    stdio: "pipe",
  });
  assert.deepEqual(await describeSchema(bench), schema);
  assertValues(before, await readData(bench), expected);
  await bench.assertSettled(app);
}

async function assertRollsBack(
  bench: Workbench,
  revision: number,
  from: App,
  before: Data,
  expected: Case,
) {
  const done = rollBack(bench.client, { revision, allow: expected.allow });
  if (expected.refusedBack) return assert.rejects(done, { message: expected.refusedBack });
  await done;
  await bench.assertSettled(from);
  const back = await readData(bench);
  const former = withoutSetAside({ ...before, ...stored(expected.valuesBack) });
  assert.deepEqual(Object.fromEntries(Object.keys(former).map((key) => [key, back[key]])), former);
}

async function runCase(bench: Workbench, expected: Case, withPsql: boolean) {
  const { given, allow } = expected;
  const from = given.findLast((step) => typeof step !== "string");
  const to = expected.to ?? from;
  await bench.setUp(given);
  const before = await readData(bench);
  assert.ok(Object.values(before).flat().length > 0, "a case needs rows");
  if (expected.refused) return assertRefused(bench, to, expected);

  const usersOwn = (await readSchema(bench)).filter(isUsersOwn).map(({ name }) => name);
  const assertUsersOwnKept = async () => {
    const names = (await readSchema(bench)).map(({ name }) => name);
    for (const name of usersOwn) assert.ok(names.includes(name), `${name} was dropped`);
  };
  const planned = await bench.plan(to, allow);
  const steps = planned.entries.flatMap((entry) => entry.steps);
  const locks = await observeLocks(bench.client, bench.other, steps);
  const { changed } = await bench.deploy(to, { allow, db: locks.db });
  assert.ok(changed, "nothing was deployed");
  await bench.assertSettled(to);
  assertValues(before, await readData(bench), expected);
  await assertUsersOwnKept();
  if (expected.rows) {
    const found = (await bench.query(expected.rows[0])).map((row) => Object.values(row)[0]);
    assert.deepEqual(found, expected.rows[1]);
  }
  const schema = await describeSchema(bench);
  locks.verify();

  await assertRollsBack(bench, planned.revision, from, before, expected);
  await assertUsersOwnKept();

  if (withPsql && !steps.some(({ task }) => task === "fill"))
    await assertPsqlAgrees(bench, to, expected, schema);
  assertPlan(planned, expected);
}

export function runCases(cases: Record<string, Case>) {
  onEachServer((createDatabase) => {
    const bench = useWorkbench(createDatabase);
    Object.entries(cases).forEach(([title, expected], index) => {
      it(title, () => runCase(bench, expected, index % PSQL_SAMPLE === 0));
    });
  });
}
