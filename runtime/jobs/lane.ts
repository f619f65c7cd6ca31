// One graphile-worker pool, for tasks that share a limit on how many run at once.
import { EventEmitter } from "node:events";
import { type Job, Logger, runTaskList, type WorkerEvents, type WorkerPool } from "graphile-worker";
import { type Envelope, taskIdentifier } from "../../catalog/job-queue.js";
import { QUEUE_SCHEMA } from "../../catalog/upgrades/008-jobs.js";
import { messageOf } from "../../model/errors.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import { printable } from "../../model/wording.js";
import type { Statement } from "../database/statement.js";
import { type SpanPlan, traced } from "../observe/spans.js";
import type { Services } from "../revisions/revision.js";
import type { JobConnections } from "./connections.js";
import { failJob, handBackJob, postponeJob } from "./ledger.js";
import { PermanentFailure, type TaskHandler } from "./queue.js";
import type { JobSettings } from "./settings.js";

const MAX_ERROR_LENGTH = 4000;
const MAX_BACKOFF_MS = 3_600_000;
/** A job that was fetched ahead goes back to the queue if it has not started by then. */
const PREFETCH_MS = 1000;
/** How long a shutdown waits for the database to learn what became of the last jobs. */
const HAND_BACK_MS = 3000;

export interface LanePlan {
  tasks: Record<string, TaskHandler>;
  concurrency: number;
  /** How many jobs are fetched at once. */
  batch: number;
  /** How long a shutdown lets a job go on. */
  graceMs: number;
}

export interface LaneContext {
  app: string;
  services: Services;
  settings: JobSettings;
  connections: JobConnections;
}

/** Spread out, so that jobs that failed together do not return together. */
function backoffMs(firstMs: number, attempt: number): number {
  return (
    Math.min(firstMs * 3 ** Math.min(attempt - 1, 20), MAX_BACKOFF_MS) * (1 + Math.random() / 4)
  );
}

async function atMost(waitMs: number, work: unknown[]): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((resolve) => (timer = setTimeout(resolve, waitMs)));
  await Promise.race([Promise.allSettled(work), late]);
  clearTimeout(timer);
}

export class Lane {
  /** The jobs that this replica has locked, by the id of their row. */
  readonly held = new Map<string, AbortController>();
  readonly identifiers: string[];
  private readonly running = new Set<Promise<void>>();
  private readonly pool: WorkerPool;
  /** The jobs that were fetched ahead. Its types keep this method private. */
  private prefetched: { background(work: Promise<void>): void } | undefined;

  constructor(
    private readonly plan: LanePlan,
    private readonly context: LaneContext,
  ) {
    const { app, settings, connections } = context;
    const events = new EventEmitter() as WorkerEvents;
    events.on("localQueue:init", ({ localQueue }) => {
      this.prefetched = localQueue as unknown as Lane["prefetched"];
    });
    events.on("localQueue:setMode", ({ newMode }) => {
      if (newMode === "RELEASED") this.prefetched = undefined;
    });
    events.on("localQueue:getJobs:complete", ({ jobs }) => {
      for (const { id } of jobs) this.held.set(id, new AbortController());
    });
    events.on("localQueue:returnJobs", ({ jobs }) => {
      for (const { id } of jobs) this.held.delete(id);
    });
    const tasks = Object.fromEntries(
      Object.entries(plan.tasks).map(([task, handler]) => [
        taskIdentifier(app, task),
        (_payload: unknown, { job }: { job: Job }) => this.track(this.run(handler, job)),
      ]),
    );
    this.identifiers = Object.keys(tasks);
    const worker = {
      schema: QUEUE_SCHEMA,
      concurrentJobs: plan.concurrency,
      pollInterval: settings.pollMs,
      preparedStatements: settings.preparedStatements,
      localQueue: { size: plan.batch, ttl: PREFETCH_MS },
      completeJobBatchDelay: 5,
      // Neither its statements nor our tasks fail, which leaves it nothing of note to say.
      logger: new Logger(() => () => undefined),
      events,
    };
    const options = { noHandleSignals: true, preset: { worker } };
    this.pool = runTaskList(options, tasks, connections.forGraphile());
    this.pool.promise.catch((error: unknown) => {
      context.services.log(`The job runner stopped: ${messageOf(error)}`);
    });
  }

  nudge(): void {
    this.pool.nudge(1);
  }

  /** Takes no more jobs, and hands back those that outlast the lane's grace. Never rejects. */
  async stop(): Promise<void> {
    // With jobs to return and nothing else under way, graphile-worker 0.17 throws rather than
    // wait for their return.
    this.prefetched?.background(Promise.resolve());
    const stopped = this.pool.gracefulShutdown();
    await atMost(this.plan.graceMs, [...this.running]);
    const reason = new Error("The runtime is shutting down, and the job will run again.");
    for (const job of this.held.values()) job.abort(reason);
    await atMost(HAND_BACK_MS, [stopped]);
  }

  private track(run: Promise<void>): Promise<void> {
    this.running.add(run);
    return run.finally(() => this.running.delete(run));
  }

  private async run(handler: TaskHandler, job: Job): Promise<void> {
    const { app, services } = this.context;
    const { signal } = this.held.get(job.id) ?? new AbortController();
    const revision = services.current();
    try {
      if (revision?.app !== app || signal.aborted) {
        await this.handBack(job);
        return;
      }
      const { body, ...names } = job.payload as Envelope;
      const tries = { attempt: job.attempts, maxAttempts: job.max_attempts };
      const span = (): SpanPlan => ({
        name: `job ${names.name}`,
        kind: "consumer",
        attributes: { "selvage.job.id": names.id, "selvage.job.attempt": job.attempts },
      });
      const context = { ...names, ...tries, revision, signal };
      await traced(span, () => handler(parseExactJson(body), context));
      services.monitor.jobEnded("succeeded");
    } catch (error) {
      await (signal.aborted ? this.handBack(job) : this.settle(job, error));
    } finally {
      this.held.delete(job.id);
    }
  }

  private async handBack(job: Job): Promise<void> {
    this.context.services.monitor.jobEnded("handed_back");
    await this.context.connections.insist(handBackJob(job.id));
  }

  private async settle(job: Job, error: unknown): Promise<void> {
    const { services, settings, connections } = this.context;
    const message = services.secrets.redact(messageOf(error)).slice(0, MAX_ERROR_LENGTH);
    const final = error instanceof PermanentFailure || job.attempts >= job.max_attempts;
    services.monitor.jobEnded(final ? "failed" : "retried");
    const statement = (text: string): Statement =>
      final
        ? failJob(job.id, text)
        : postponeJob(job.id, text, backoffMs(settings.backoffMs, job.attempts));
    await connections
      .insist(statement(message))
      // PostgreSQL's text cannot hold NUL, nor what the database's encoding lacks.
      .catch(() => connections.insist(statement(message.replace(/[^\n -~]/g, "?"))));
    if (!final) return;
    const { id, name } = job.payload as Envelope;
    const line = `Job ${id} of ${name} has failed: ${printable(message).replaceAll("\n", " ")}`;
    services.log(line, { level: "error", event: "job", jobId: id, name });
  }
}
