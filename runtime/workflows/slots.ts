// Which runs may run. A queued job does not name a run: it takes the oldest one that has a slot, so
// runs start in order whichever replica is quickest.
import { randomUUID } from "node:crypto";
import type { WorkflowDefinition } from "../../model/manifest.js";
import type { Caller } from "../auth/caller.js";
import type { Database, Transaction } from "../database/database.js";
import { enqueue } from "../jobs/queue.js";
import { rowsOf, type WorkflowScope, writerOf } from "./store.js";

export const NEXT_RUN_TASK = "workflow";

const MAX_PER_WORKFLOW = 20;
const MAX_PER_WORKSPACE = 50;
/** The job fails only when its replica stops or cannot reach the database. */
const JOB_ATTEMPTS = 1000;
export const IS_DUE = `status IN ('PENDING', 'PENDING_RESUME') AND ready_at <= now()`;

export interface RunCall {
  ticket: string;
  /** If it finds a run, another call follows. */
  fill?: boolean;
}

export interface ClaimedRun {
  id: string;
  app: string;
  ticket: string;
  workflow: string;
  revision: number;
  definition: string;
  caller: Caller;
  depth: number;
  origin: string;
  input: string;
  retries: number;
  interruptions: number;
}

export function concurrencyOf({ maxConcurrentExecutions }: WorkflowDefinition): number {
  return Math.min(maxConcurrentExecutions ?? MAX_PER_WORKFLOW, MAX_PER_WORKFLOW);
}

/** Goes with every run that joins the line. */
export function callForRun(
  transaction: Transaction,
  app: string,
  { runAt, fill }: { runAt?: Date; fill?: boolean } = {},
): Promise<void> {
  const payload: RunCall = { ticket: randomUUID(), ...(fill && { fill }) };
  const job = { app, task: NEXT_RUN_TASK, payload, runAt, maxAttempts: JOB_ATTEMPTS };
  return enqueue(transaction, job);
}

/**
 * Goes with every slot that is given up. The app is called even if its line is empty, since a run may
 * join it, and find the slot still taken, before this commits.
 */
export async function offerSlot(transaction: Transaction, app: string): Promise<void> {
  const others = await rowsOf<{ app: string }>(
    transaction,
    `SELECT app FROM _selvage.released other WHERE key = 'app:' || app AND app <> $1
       AND EXISTS (SELECT FROM _selvage.workflow_runs WHERE app = other.app AND ${IS_DUE})`,
    [app],
  );
  for (const called of [{ app }, ...others]) await callForRun(transaction, called.app);
}

/**
 * Puts the run that `ticket` was running back at the head of the line. It gets a new job, so the
 * replica that lost it can neither write to it nor complete the job that it now depends on.
 */
export function handBack(database: Database, ticket: string): Promise<void> {
  return database.write(async (transaction) => {
    const [run] = await rowsOf<{ app: string }>(
      transaction,
      `UPDATE _selvage.workflow_runs
       SET status = 'PENDING_RESUME', ticket = NULL, interruptions = interruptions + 1
       WHERE status = 'RUNNING' AND ticket = $1 RETURNING app`,
      [ticket],
    );
    if (run) await offerSlot(transaction, run.app);
  });
}

export async function claimRun(
  { database, manifest }: WorkflowScope,
  { ticket, fill }: RunCall,
): Promise<ClaimedRun | undefined> {
  const app = manifest.app.name;
  const limits = (manifest.workflows ?? []).map((workflow) => [
    workflow.name,
    concurrencyOf(workflow),
  ]);
  const [run] = await rowsOf<ClaimedRun & { again: boolean }>(
    writerOf(database),
    `SELECT again, id, app, ticket, workflow, revision, definition, caller, depth, origin, input::text, retries, interruptions
     FROM (SELECT again, (run).* FROM _selvage.claim_workflow_run($1, $2, $3, $4)) claimed`,
    [app, ticket, JSON.stringify(Object.fromEntries(limits)), MAX_PER_WORKSPACE],
  );
  if (run?.again) {
    // The job was delivered before, to a replica that is taken for dead.
    await handBack(database, ticket);
    return undefined;
  }
  if (run && fill) await database.write((transaction) => callForRun(transaction, app, { fill }));
  return run;
}
