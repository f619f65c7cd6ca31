// Runs one app's jobs, and holds a lease on each for as long as it has it.
import { Chore } from "../chore.js";
import { deliver } from "../executors/deliver.js";
import { EXECUTOR_TASK, JOB_FUNCTION_TASK } from "../executors/tasks.js";
import type { Services } from "../revisions/revision.js";
import { WORKFLOW_TASKS } from "../workflows/index.js";
import { JobConnections } from "./connections.js";
import { Lane, type LanePlan } from "./lane.js";
import { expireFailedJobs, recoverJobs, renewLeases } from "./ledger.js";
import { NOTIFY_EVERY_MS } from "./queue.js";
import type { JobSettings } from "./settings.js";

const BEATS_PER_LEASE = 5;
const EXPIRE_EVERY_MS = 3_600_000;
/** A job function that is still running is unlikely to end soon. */
const JOB_FUNCTION_GRACE_MS = 1000;

function lanePlans(settings: JobSettings): LanePlan[] {
  const { executorConcurrency, jobFunctionConcurrency, workflowConcurrency, shutdownMs } = settings;
  const plans: LanePlan[] = [
    {
      tasks: { [EXECUTOR_TASK]: deliver },
      concurrency: executorConcurrency,
      batch: 2 * executorConcurrency,
      graceMs: shutdownMs,
    },
    {
      tasks: { [JOB_FUNCTION_TASK]: deliver },
      concurrency: jobFunctionConcurrency,
      batch: 1,
      graceMs: Math.min(shutdownMs, JOB_FUNCTION_GRACE_MS),
    },
    { tasks: WORKFLOW_TASKS, concurrency: workflowConcurrency, batch: 4, graceMs: shutdownMs },
  ];
  return plans.filter(({ concurrency }) => concurrency > 0);
}

export class Runner {
  private readonly connections: JobConnections;
  private readonly lanes: Lane[];
  private readonly heart: Chore;
  private readonly listening: Promise<void>;
  private lateLook: NodeJS.Timeout | undefined;
  /** The first and the last of the present run of beats, none of which came late. */
  private beats = { first: 0, last: -Infinity };
  private expiredAt = -Infinity;

  constructor(
    readonly app: string,
    private readonly services: Services,
    private readonly settings: JobSettings,
  ) {
    const { databaseUrl, log } = services;
    const connections = (this.connections = new JobConnections(databaseUrl, log));
    const context = { app, services, settings, connections };
    this.lanes = lanePlans(settings).map((plan) => new Lane(plan, context));
    // Each beat tries again, and reports a failure.
    this.listening = this.listen().catch(() => undefined);
    const pauseMs = settings.leaseMs / BEATS_PER_LEASE;
    this.heart = new Chore("Renewing the leases of jobs", pauseMs, log, () => this.beat());
  }

  async stop(): Promise<void> {
    await Promise.all(this.lanes.map((lane) => lane.stop()));
    await Promise.all([this.heart.stop(), this.listening]);
    await this.connections.close();
    clearTimeout(this.lateLook);
  }

  private async listen(): Promise<void> {
    await this.connections.listen((task) => {
      this.lanes.find(({ identifiers }) => identifiers.includes(task))?.nudge();
      // For the jobs that followed too closely to send a notification of their own.
      this.lateLook ??= setTimeout(() => {
        this.lateLook = undefined;
        this.nudge();
      }, 2 * NOTIFY_EVERY_MS);
    });
  }

  private nudge(): void {
    for (const lane of this.lanes) lane.nudge();
  }

  private async beat(): Promise<void> {
    const { app, connections, settings } = this;
    await this.renew();
    const now = performance.now();
    const unbroken = now - this.beats.last < settings.leaseMs * 0.6;
    this.beats = { first: unbroken ? this.beats.first : now, last: now };
    // After an outage every lease is old, and its holder gets a whole lease's time to renew it.
    if (now - this.beats.first >= settings.leaseMs) {
      const { length } = await connections.query(recoverJobs(app, settings.leaseMs));
      if (length > 0) {
        this.services.log(`Took back ${length} of the jobs of a runtime that has gone silent.`);
        this.nudge();
      }
    }
    if (now - this.expiredAt > EXPIRE_EVERY_MS) {
      await connections.query(expireFailedJobs(app));
      this.expiredAt = now;
    }
    await this.listening;
    await this.listen();
  }

  private async renew(): Promise<void> {
    const held = new Map(this.lanes.flatMap((lane) => [...lane.held]));
    const kept = await this.connections.query<{ id: string }>(renewLeases([...held.keys()]));
    for (const { id } of kept) held.delete(id);
    for (const lane of this.lanes) {
      for (const id of held.keys()) {
        lane.held.get(id)?.abort(new Error("Another runtime has taken the job over."));
      }
    }
  }
}
