// What becomes of a locked job other than its success. graphile-worker deletes a job's row by id
// once its task returns, so a job that is to run again first moves to a new id. That also keeps a
// replica that has lost a job from settling it.
import { JOBS_TABLE, taskPrefix, tasksOfApp } from "../../catalog/job-queue.js";
import type { Statement } from "../database/statement.js";

const RETENTION_DAYS = 30;

/** So that a job that kills whichever replica runs it comes to an end. */
const MAX_INTERRUPTIONS = 10;

const UNLOCKED = "id = DEFAULT, locked_at = NULL, locked_by = NULL";
const UNCOUNTED = "attempts = greatest(attempts - 1, 0)";

function failing(condition: string, error: string): string {
  return `ended AS (DELETE FROM ${JOBS_TABLE} WHERE ${condition} RETURNING *),
    kept AS (
      INSERT INTO _selvage.failed_jobs (id, task_id, payload, attempts, max_attempts, last_error, created_at)
      SELECT (payload->>'id')::uuid, task_id, payload, attempts, max_attempts, ${error}, created_at FROM ended
      ON CONFLICT DO NOTHING)`;
}

export function failJob(id: string, error: string): Statement {
  return { text: `WITH ${failing("id = $1", "$2")} SELECT`, values: [id, error] };
}

export function postponeJob(id: string, error: string, delayMs: number): Statement {
  return {
    text: `UPDATE ${JOBS_TABLE} SET ${UNLOCKED}, last_error = $2, run_at = now() + $3 * interval '1 ms' WHERE id = $1`,
    values: [id, error, delayMs],
  };
}

export function handBackJob(id: string): Statement {
  return { text: `UPDATE ${JOBS_TABLE} SET ${UNLOCKED}, ${UNCOUNTED} WHERE id = $1`, values: [id] };
}

/** Yields the ids that are still there. */
export function renewLeases(ids: string[]): Statement {
  return {
    text: `WITH renewed AS (
        UPDATE ${JOBS_TABLE} SET locked_at = now() WHERE id IN (
          SELECT id FROM ${JOBS_TABLE} WHERE id = ANY($1) AND locked_at IS NOT NULL FOR UPDATE SKIP LOCKED))
      SELECT id FROM ${JOBS_TABLE} WHERE id = ANY($1)`,
    values: [ids],
  };
}

/** The column `revision`, which graphile-worker uses only for keys, counts the interruptions. */
export function recoverJobs(app: string, leaseMs: number): Statement {
  const stale = (test: string): string =>
    `id IN (SELECT id FROM stale WHERE revision + 1 ${test} ${MAX_INTERRUPTIONS})`;
  const error = `'The runtime died ${MAX_INTERRUPTIONS} times while it held this job.'`;
  return {
    text: `WITH stale AS (
        SELECT id, revision FROM ${JOBS_TABLE}
        WHERE locked_at < now() - $2 * interval '1 ms' AND task_id IN (${tasksOfApp("$1")})
        FOR UPDATE SKIP LOCKED),
      ${failing(stale(">="), error)}
      UPDATE ${JOBS_TABLE} SET ${UNLOCKED}, ${UNCOUNTED}, revision = revision + 1 WHERE ${stale("<")}
      RETURNING id`,
    values: [taskPrefix(app), leaseMs],
  };
}

export function expireFailedJobs(app: string): Statement {
  return {
    text: `DELETE FROM _selvage.failed_jobs
      WHERE failed_at < now() - interval '${RETENTION_DAYS} days' AND task_id IN (${tasksOfApp("$1")})`,
    values: [taskPrefix(app)],
  };
}

/** Yields a row if the app has a job that will run, or a job or run that someone may yet take up. */
export function anyJobs(app: string): Statement {
  const of = (table: string): string =>
    `EXISTS (SELECT FROM ${table} WHERE task_id IN (${tasksOfApp("$1")}))`;
  return {
    text: `SELECT WHERE ${of(JOBS_TABLE)} OR ${of("_selvage.failed_jobs")}
      OR EXISTS (SELECT FROM _selvage.workflow_runs WHERE app = $2 AND status <> 'SUCCESS')`,
    values: [taskPrefix(app), app],
  };
}
