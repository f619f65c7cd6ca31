// How fast a full queue is emptied, by an executor's function and by bare graphile-worker.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { type Queryable, withConnection } from "../../catalog/connection.js";
import { JOBS_TABLE } from "../../catalog/job-queue.js";
import type { ExecutorDefinition } from "../../model/manifest.js";
import { ANONYMOUS } from "../../runtime/auth/caller.js";
import { Parameters } from "../../runtime/database/statement.js";
import { type EventOccurrence, recipientOf } from "../../runtime/executors/tasks.js";
import { fanOutSql } from "../../runtime/jobs/queue.js";
import type { Part } from "../harness/part.js";
import { alternate, secondsOf, type Side } from "../harness/rounds.js";
import { newOrder } from "./operations.js";
import { type Server, withServers } from "./servers.js";
import { deployShop, idOf } from "./shop.js";
import { CpuMeter } from "./usage.js";

const POLL_MS = 20;
const EVENT = "tailordb.type_record.created";

/** As many jobs at once as Selvage runs by default. The second is what its docs advise for speed. */
const PEERS = {
  "graphile-worker": { concurrentJobs: 16, maxPoolSize: 17 },
  "graphile-worker, batching": {
    concurrentJobs: 16,
    maxPoolSize: 17,
    localQueue: { size: 500 },
    completeJobBatchDelay: 0,
    failJobBatchDelay: 0,
  },
};

interface Queue {
  server: Server;
  table: string;
  add(db: Queryable, payloads: Record<string, unknown>[]): Promise<unknown>;
}

function ourQueue(server: Server, executors: ExecutorDefinition[]): Queue {
  const add: Queue["add"] = (db, payloads) => {
    const source = { namespace: "shop", name: "Order" };
    const occurrences = payloads.map((data): EventOccurrence => {
      return { kind: "event", event: EVENT, source, data, caller: ANONYMOUS, auth: null, depth: 0 };
    });
    const parameters = new Parameters();
    const { text, values } = parameters.statement(
      fanOutSql(executors.map(recipientOf), occurrences, true, parameters),
    );
    return db.query(text, values);
  };
  return { server, table: JOBS_TABLE, add };
}

function theirQueue(server: Server): Queue {
  const text = `SELECT count(*) FROM graphile_worker.add_jobs(ARRAY(
    SELECT ('total', payload, NULL, NULL, NULL, NULL, NULL, NULL)::graphile_worker.job_spec
    FROM json_array_elements($1) payload))`;
  const add: Queue["add"] = (db, payloads) => db.query(text, [JSON.stringify(payloads)]);
  return { server, table: "graphile_worker._private_jobs", add };
}

/** A job leaves the queue only when it has succeeded, or has failed for good. */
async function untilEmpty(db: Queryable, { table }: Queue): Promise<void> {
  for (;;) {
    const { rows } = await db.query<{ last_error: string | null }>(
      `SELECT last_error FROM ${table} ORDER BY id DESC LIMIT 1`,
    );
    if (!rows[0]) return;
    assert.equal(rows[0].last_error, null);
    await sleep(POLL_MS);
  }
}

function sideOf(queue: Queue, count: number, meter: CpuMeter): Side {
  const payloads = Array.from({ length: count }, (_, index) => {
    return { typeName: "Order", newRecord: { id: idOf(index), ...newOrder() } };
  });
  return ({ warmUp }) =>
    withConnection(queue.server.databaseUrl, async (db) => {
      await db.query(`VACUUM ${queue.table}`);
      await db.query("BEGIN");
      await queue.add(db, payloads);
      await db.query(`ANALYZE ${queue.table}`);
      const drain = async (): Promise<{ count: number; seconds: number }> => {
        await db.query("COMMIT");
        return { count, seconds: await secondsOf(() => untilEmpty(db, queue)) };
      };
      return count / (await (warmUp ? drain() : meter.during(drain))).seconds;
    });
}

export const jobs: Part = {
  name: "jobs",
  description: "executor jobs a second, beside bare graphile-worker",
  run: (bench) =>
    withServers(process.execPath, async (servers) => {
      const { postgres, quick, rows: count = quick ? 1000 : 10_000 } = bench;
      const { url, manifest } = await deployShop(bench, { executor: true });
      const selvage = await servers.selvage(url);
      const queues = new Map([["Selvage", ourQueue(selvage, manifest.executors)]]);
      for (const [name, settings] of Object.entries(PEERS)) {
        const database = await postgres.database(`peer${queues.size}`);
        const server = await servers.peer("graphile-worker", database, JSON.stringify(settings));
        queues.set(name, theirQueue(server));
      }
      const sides = [...queues].map(([name, queue]) => {
        const meter = new CpuMeter(queue.server);
        return { name, meter, side: sideOf(queue, count, meter) };
      });
      const rounds = quick ? 2 : 3;
      const named = Object.fromEntries(sides.map(({ name, side }) => [name, side]));
      const rates = await alternate(named, { rounds });
      for (const { name, meter } of sides) meter.report(`jobs, ${name}`);

      // Stopping stores the last of the log.
      await servers.stop();
      const { rows } = await withConnection(url, (db) =>
        db.query("SELECT count(*)::integer FROM _selvage.executions WHERE error IS NULL"),
      );
      assert.deepEqual(rows, [{ count: count * (rounds + 1) }]);
      return Object.keys(PEERS).map((name) => ({
        work: "Executor jobs, with a small function",
        unit: "jobs/s",
        ours: rates.Selvage ?? [],
        beside: { name, figures: rates[name] ?? [] },
        target: { atLeast: 0.5 },
      }));
    }),
};
