import { JOBS_TABLE, taskIdentifier, TASKS_TABLE } from "../../catalog/job-queue.js";
import { Chore } from "../chore.js";
import type { Database } from "../database/database.js";
import type { Revision, Services } from "../revisions/revision.js";
import { callForRun, handBack, IS_DUE, NEXT_RUN_TASK } from "./slots.js";
import { readerOf, rowsOf, writerOf } from "./store.js";

const UPKEEP_MS = 60_000;
const KEEP_DAYS = 30;
const DELETE_ROWS = 500;

async function deleteOldRuns(database: Database, signal?: AbortSignal): Promise<void> {
  const statement = {
    text: `DELETE FROM _selvage.workflow_runs WHERE id IN (
             SELECT id FROM _selvage.workflow_runs WHERE finished_at < now() - interval '${KEEP_DAYS} days'
             LIMIT ${DELETE_ROWS} FOR UPDATE SKIP LOCKED) RETURNING 1`,
    values: [],
  };
  for (let deleted = DELETE_ROWS; deleted === DELETE_ROWS && !signal?.aborted;) {
    deleted = (await writerOf(database).query(statement)).length;
  }
}

/** For runs whose job has gone from the queue, and those that a deploy has made room for. */
async function callForStrandedRuns(database: Database, app: string): Promise<void> {
  const stranded = await rowsOf<{ ticket: string }>(
    readerOf(database),
    `SELECT ticket FROM _selvage.workflow_runs WHERE app = $1 AND status = 'RUNNING' AND NOT EXISTS (
       SELECT FROM ${JOBS_TABLE} WHERE task_id = (SELECT id FROM ${TASKS_TABLE} WHERE identifier = $2)
         AND strpos(payload::text, ticket::text) > 0)`,
    [app, taskIdentifier(app, NEXT_RUN_TASK)],
  );
  for (const { ticket } of stranded) await handBack(database, ticket);
  const text = `SELECT FROM _selvage.workflow_runs WHERE app = $1 AND ${IS_DUE} LIMIT 1`;
  if ((await database.read({ text, values: [app] })).length === 0) return;
  await database.write((transaction) => callForRun(transaction, app, { fill: true }));
}

export async function tendWorkflows(revision: Revision, signal?: AbortSignal): Promise<void> {
  if (!revision.hasLogicTables) return;
  const { database } = revision.services;
  await deleteOldRuns(database, signal);
  await callForStrandedRuns(database, revision.app);
}

export function workflowUpkeep(services: Services): Chore {
  return new Chore("The upkeep of workflow runs", UPKEEP_MS, services.log, async (signal) => {
    const revision = services.current();
    if (revision) await tendWorkflows(revision, signal);
  });
}
