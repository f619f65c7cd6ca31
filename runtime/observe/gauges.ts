// What is measured only when the metrics are asked for.
import { setTimeout as sleep } from "node:timers/promises";
import { JOBS_TABLE, taskPrefix, tasksOfApp } from "../../catalog/job-queue.js";
import type { Row } from "../database/connection-pool.js";
import type { Services } from "../revisions/revision.js";
import { type Family, labelText } from "./prometheus.js";

/** The rest of the metrics matter most when the database is slow. */
const QUEUE_WAIT_MS = 2000;
const IS_DUE = "locked_at IS NULL AND run_at <= now()";
const QUEUE_STATES = ["due", "running", "scheduled", "failed"];
const QUEUE_QUERY = `SELECT coalesce(extract(epoch FROM now() - min(run_at) FILTER (WHERE ${IS_DUE})), 0)::text,
    (count(*) FILTER (WHERE ${IS_DUE}))::text, count(locked_at)::text,
    (count(*) FILTER (WHERE locked_at IS NULL AND run_at > now()))::text,
    (SELECT count(*) FROM _selvage.failed_jobs WHERE task_id IN (${tasksOfApp("$1")}))::text
  FROM ${JOBS_TABLE} WHERE task_id IN (${tasksOfApp("$1")})`;

function gauge(name: string, help: string, samples: Family["samples"] | number): Family {
  const byLabels = typeof samples === "number" ? { "": samples } : samples;
  return { name, help, type: "gauge", samples: byLabels };
}

function ofPools<Key extends string>(
  pools: Record<string, Record<Key, number>>,
  ...states: Key[]
): Family["samples"] {
  const samples = Object.entries(pools).flatMap(([pool, load]) =>
    states.map((state) => {
      const labels = states.length > 1 ? { pool, state } : { pool };
      return [labelText(labels), load[state]] as const;
    }),
  );
  return Object.fromEntries(samples);
}

function processFamilies(): Family[] {
  const { user, system } = process.cpuUsage();
  const cpu = gauge("process_cpu_seconds_total", "Processor time used.", (user + system) / 1e6);
  return [
    { ...cpu, type: "counter" },
    gauge("process_resident_memory_bytes", "Memory in use.", process.memoryUsage.rss()),
    gauge("selvage_processes", "Processes that these metrics are of.", 1),
  ];
}

export class Gauges {
  private counting: Promise<Row[]> | undefined;

  constructor(private readonly services: Services) {}

  async read(ready: boolean, inFlight: number): Promise<Family[]> {
    const pools = this.services.database.load;
    const threads = this.services.sandbox.load;
    const revision = this.services.current();
    const served = revision ? { [labelText({ app: revision.app })]: revision.number } : {};
    return [
      { ...gauge("selvage_ready", "1 while /readyz says ready.", Number(ready)), merge: "min" },
      { ...gauge("selvage_revision", "The revision being served.", served), merge: "min" },
      gauge("selvage_http_requests_in_flight", "Requests being worked on.", inFlight),
      gauge("selvage_pool_size", "The most connections that a pool opens.", ofPools(pools, "size")),
      gauge("selvage_pool_connections", "Open connections.", ofPools(pools, "busy", "idle")),
      gauge("selvage_pool_waiting", "Callers without a connection.", ofPools(pools, "waiting")),
      gauge("selvage_sandbox_threads", "Threads for scripts.", ofPools(threads, "threads")),
      gauge("selvage_sandbox_runs", "Runs of scripts.", ofPools(threads, "running", "waiting")),
      ...processFamilies(),
      ...(revision?.hasLogicTables ? await this.queue(revision.app) : []),
    ];
  }

  /** Every process sees the same queue. It is left out when the database does not answer. */
  private async queue(app: string): Promise<Family[]> {
    this.counting ??= this.services.database
      .read({ text: QUEUE_QUERY, values: [taskPrefix(app)] })
      .catch(() => [])
      .finally(() => (this.counting = undefined));
    const [row] = await Promise.race([this.counting, sleep(QUEUE_WAIT_MS, [], { ref: false })]);
    if (!row) return [];
    const [delay = 0, ...counts] = row.map(Number);
    const states = QUEUE_STATES.map(
      (state, at) => [labelText({ state }), counts[at] ?? 0] as const,
    );
    return [
      gauge("selvage_jobs", "The app's jobs in the database.", Object.fromEntries(states)),
      gauge("selvage_job_delay_seconds", "How long the oldest due job has waited.", delay),
    ].map((family) => ({ ...family, merge: "max" }));
  }
}
