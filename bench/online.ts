// Changes a large table under steady writes, with Selvage and then with plain DDL.
import { setTimeout as sleep } from "node:timers/promises";
import { withConnection } from "../catalog/connection.js";
import { finishManifest } from "../model/finish.js";
import type { Field } from "../model/manifest.js";
import { directDeployer, releaseApp } from "../provider/reconciler/index.js";
import type { Part } from "./harness/part.js";
import { CLIENTS, idOf, type Load, underWrites } from "./writers.js";

const TARGET_RATIO = 50;
const IDLE_MS = 3000;
/** Long enough for every row to be checked beforehand, on any machine. */
const CHECK_SECONDS = 3600;

interface Change {
  name: string;
  field: Field;
  plain: string;
}

interface Result {
  seconds: number;
  writes: number;
  failed: number;
  lost: number;
  stallMs: number;
}

const FIELDS: Field[] = [
  { name: "account", type: "string" },
  { name: "memo", type: "string" },
  { name: "amount", type: "string" },
];

const CHANGES: Change[] = [
  {
    name: "add an index",
    field: { name: "account", type: "string", index: true },
    plain: 'CREATE INDEX ON shop."Entry" (account)',
  },
  {
    name: "make a field required",
    field: { name: "amount", type: "string", required: true },
    plain: 'ALTER TABLE shop."Entry" ALTER amount SET NOT NULL',
  },
  {
    name: "retype it",
    field: { name: "amount", type: "integer", required: true },
    plain: 'ALTER TABLE shop."Entry" ALTER amount TYPE integer USING amount::integer',
  },
];

function run(url: string, sql: string): Promise<unknown> {
  return withConnection(url, (db) => db.query(sql));
}

function deploy(url: string, changes: Change[]): Promise<unknown> {
  const fields = FIELDS.map(
    (first) => changes.findLast(({ field }) => field.name === first.name)?.field ?? first,
  );
  const { manifest } = finishManifest({
    app: { name: "shop" },
    types: [{ namespace: "shop", name: "Entry", fields }],
    ...{ permissions: [], stateFlows: [], executors: [], resolvers: [], bundles: {} },
  });
  const deployer = { ...directDeployer(), checkSeconds: CHECK_SECONDS };
  return withConnection(url, (db) => releaseApp({ db, ...deployer }, manifest));
}

async function fill(url: string, rows: number): Promise<Load> {
  await deploy(url, []);
  await run(
    url,
    `INSERT INTO shop."Entry" (id, account, memo, amount)
     SELECT ${idOf("n")}, 'account ' || n % 5000, repeat(md5(n::text), 2), -n
     FROM generate_series(1, ${rows}) n`,
  );
  await run(url, "VACUUM ANALYZE");
  return { url, rows, written: new Map() };
}

/** Counts the rows that differ from what the clients were told, untouched ones included. */
function countLost({ url, rows, written }: Load): Promise<number> {
  return withConnection(url, async (db) => {
    const { rowCount } = await db.query(
      `WITH expected AS (
         SELECT ${idOf("n")} AS id, CASE WHEN w.n IS NULL THEN -n ELSE w.amount END AS amount
         FROM generate_series(1, $1::integer) first (n)
         FULL JOIN unnest($2::integer[], $3::integer[]) w (n, amount) USING (n))
       SELECT FROM (SELECT * FROM expected WHERE amount IS NOT NULL) e
       FULL JOIN shop."Entry" t USING (id) WHERE e.amount::text IS DISTINCT FROM t.amount::text
         OR e.id IS NULL`,
      [rows, [...written.keys()], [...written.values()]],
    );
    return rowCount ?? 0;
  });
}

async function measure(load: Load, work: () => Promise<unknown>): Promise<Result> {
  await run(load.url, "CHECKPOINT");
  let seconds = 0;
  const { writes, failures, longestMs, written } = await underWrites(load, async () => {
    const started = performance.now();
    await work();
    seconds = (performance.now() - started) / 1000;
  });
  load.written = written;
  for (const failure of new Set(failures)) console.error(failure);
  const lost = await countLost(load);
  return { seconds, writes, failed: failures.length, lost, stallMs: longestMs };
}

function report(name: string, { seconds, writes, failed, lost, stallMs }: Result): void {
  console.log(
    `${name.padEnd(32)}${seconds.toFixed(1).padStart(7)} s, ${writes} writes, ${failed} failed, ${lost} lost, longest stall ${stallMs.toFixed(1)} ms`,
  );
}

async function compare(online: Load, plain: Load): Promise<boolean> {
  report("no change", await measure(online, () => sleep(IDLE_MS)));
  let faults = 0;
  let ratio = 0;
  for (const [index, change] of CHANGES.entries()) {
    const ours = await measure(online, () => deploy(online.url, CHANGES.slice(0, index + 1)));
    report(`${change.name}, Selvage`, ours);
    const theirs = await measure(plain, () => run(plain.url, change.plain));
    report(`${change.name}, plain`, theirs);
    faults += ours.failed + ours.lost;
    ratio = theirs.stallMs / ours.stallMs;
  }
  const verdict = ratio > TARGET_RATIO ? "met" : "missed";
  console.log(
    `The retype's stall is 1/${ratio.toFixed(1)} of the plain one: the target of 1/${TARGET_RATIO} is ${verdict}.`,
  );
  return faults === 0;
}

export const online: Part = {
  name: "online",
  description: "change a table under steady writes, with Selvage and with plain DDL",
  onlyWhenNamed: true,
  async run({ postgres, quick, rows = quick ? 10_000 : 1_000_000 }) {
    console.log(`${rows} rows, ${CLIENTS} clients`);
    const ours = await fill(await postgres.database("online"), rows);
    if (await compare(ours, await fill(await postgres.database("plain"), rows))) return [];
    throw new Error("A write failed or was lost.");
  },
};
