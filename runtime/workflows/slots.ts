// Which runs may run. A queued job does not name a run: it takes the oldest one that has a slot, so
// runs start in order whichever replica is quickest.
import { randomUUID } from "node:crypto";
import type { WorkflowDefinition } from "../../model/manifest.js";
import type { Caller } from "../auth/caller.js";
import type { Transaction } from "../database/database.js";
import { enqueue } from "../jobs/queue.js";
import { findWorkflow, rowsOf, type WorkflowScope } from "./store.js";

export const NEXT_RUN_TASK = "workflow";

const MAX_PER_WORKFLOW = 20;
const MAX_PER_WORKSPACE = 50;
/** The job fails only when its replica stops or cannot reach the database. */
const JOB_ATTEMPTS = 1000;
export const IS_DUE = `app = $1 AND status IN ('PENDING', 'PENDING_RESUME') AND ready_at <= statement_timestamp()`;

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

interface Occupant {
  id: string;
  app: string;
  workflow: string;
  maxConcurrent: number;
  held: boolean;
}

const OCCUPANT = `id, app, workflow, max_concurrent AS "maxConcurrent", held`;

export function concurrencyOf({ maxConcurrentExecutions }: WorkflowDefinition): number {
  return Math.min(maxConcurrentExecutions ?? MAX_PER_WORKFLOW, MAX_PER_WORKFLOW);
}

/** Held to the end of the transaction by whatever takes or gives up a slot. */
export async function lockSlots(transaction: Transaction): Promise<void> {
  const text = "SELECT pg_advisory_xact_lock(hashtextextended('selvage workflow slots', 0))";
  await transaction.query({ text, values: [] });
}

/** Goes with every run that joins the line. */
export function callForRun(transaction: Transaction, app: string, runAt?: Date): Promise<void> {
  const payload = { ticket: randomUUID() };
  return enqueue(transaction, { app, task: NEXT_RUN_TASK, payload, runAt, maxAttempts: JOB_ATTEMPTS });
}

/** Goes with every slot that is given up. */
export async function callForHeldRuns(transaction: Transaction): Promise<void> {
  const apps = await rowsOf<{ app: string }>(
    transaction,
    `SELECT app FROM (SELECT DISTINCT app FROM _selvage.released) apps
     WHERE EXISTS (SELECT FROM _selvage.workflow_runs r WHERE r.app = apps.app AND held)`,
    [],
  );
  for (const { app } of apps) await callForRun(transaction, app);
}

export async function holdDueRuns(transaction: Transaction, app: string): Promise<void> {
  const text = `UPDATE _selvage.workflow_runs SET held = true WHERE ${IS_DUE} AND NOT held`;
  await transaction.query({ text, values: [app] });
}

async function firstInLine(
  transaction: Transaction,
  { manifest }: WorkflowScope,
  running: Occupant[],
): Promise<Occupant | undefined> {
  if (running.length >= MAX_PER_WORKSPACE) return undefined;
  const own = running.filter(({ app }) => app === manifest.app.name);
  const full = own.filter(({ workflow, maxConcurrent }) => {
    const declared = findWorkflow(manifest, workflow);
    const limit = declared ? concurrencyOf(declared) : maxConcurrent;
    return own.filter((other) => other.workflow === workflow).length >= limit;
  });
  const [first] = await rowsOf<Occupant>(
    transaction,
    `SELECT ${OCCUPANT} FROM _selvage.workflow_runs
     WHERE ${IS_DUE} AND workflow <> ALL($2::text[]) ORDER BY ready_at, number LIMIT 1`,
    [manifest.app.name, full.map(({ workflow }) => workflow)],
  );
  return first;
}

/**
 * Puts the run that `ticket` was running back at the head of the line. It gets a new job, so the
 * replica that lost it can neither write to it nor complete the job that it now depends on.
 */
export async function handBack(transaction: Transaction, ticket: string): Promise<boolean> {
  const [run] = await rowsOf<{ app: string }>(
    transaction,
    `UPDATE _selvage.workflow_runs
     SET status = 'PENDING_RESUME', ticket = NULL, interruptions = interruptions + 1
     WHERE status = 'RUNNING' AND ticket = $1 RETURNING app`,
    [ticket],
  );
  if (!run) return false;
  await callForRun(transaction, run.app);
  await callForHeldRuns(transaction);
  return true;
}

export function claimRun(scope: WorkflowScope, ticket: string): Promise<ClaimedRun | undefined> {
  const app = scope.manifest.app.name;
  return scope.database.write(async (transaction) => {
    await lockSlots(transaction);
    // The job was delivered before, to a replica that is taken for dead.
    if (await handBack(transaction, ticket)) return undefined;
    const running = await rowsOf<Occupant>(
      transaction,
      `SELECT ${OCCUPANT} FROM _selvage.workflow_runs WHERE status = 'RUNNING'`,
      [],
    );
    const first = await firstInLine(transaction, scope, running);
    const [run] = !first
      ? []
      : await rowsOf<ClaimedRun>(
          transaction,
          `UPDATE _selvage.workflow_runs
           SET status = 'RUNNING', ticket = $2, held = false, started_at = coalesce(started_at, clock_timestamp())
           WHERE id = $1 RETURNING id, app, ticket, workflow, revision, definition, caller, depth, origin,
             input::text, retries, interruptions`,
          [first.id, ticket],
        );
    const second = first && (await firstInLine(transaction, scope, [...running, first]));
    if (!second) await holdDueRuns(transaction, app);
    else if (first.held || second.held) await callForRun(transaction, app);
    return run;
  });
}
