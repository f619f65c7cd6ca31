// The jobs that wait, run or have failed, for people to look at and act on.
import { SelvageError } from "../model/errors.js";
import type { Queryable } from "./connection.js";
import { JOB_CHANNEL, JOBS_TABLE, taskPrefix, TASKS_TABLE, tasksOfApp } from "./job-queue.js";
import { hasLogicTables, readCatalogVersion } from "./version.js";

export interface JobSummary {
  /** The delivery id. */
  id: string;
  /** `executor`, `job-function`, or one of the workflows' tasks. */
  task: string;
  name: string;
  status: "waiting" | "running" | "retrying" | "failed";
  attempts: number;
  maxAttempts: number;
  /** Of the last attempt. */
  error: string | null;
  queuedAt: Date;
  /** When it is due, unless it has failed. */
  runAt: Date | null;
  failedAt: Date | null;
}

export interface JobDetail extends JobSummary {
  /** JSON text of what set it off. */
  payload: string;
}

export interface JobFilter {
  failed?: boolean;
  /** Of an executor or a workflow. */
  name?: string;
  limit?: number;
}

const ALL_JOBS = `(
  SELECT task_id, payload, attempts, max_attempts, last_error, created_at, run_at, NULL::timestamptz AS failed_at,
    CASE WHEN locked_at IS NOT NULL THEN 'running' WHEN attempts > 0 THEN 'retrying' ELSE 'waiting' END AS status
  FROM ${JOBS_TABLE}
  UNION ALL
  SELECT task_id, payload, attempts, max_attempts, last_error, created_at, NULL, failed_at, 'failed'
  FROM _selvage.failed_jobs) job
  JOIN ${TASKS_TABLE} task ON task.id = task_id AND starts_with(identifier, $1)`;

const SUMMARY = `payload->>'id' AS id, substr(identifier, length($1) + 1) AS task, payload->>'name' AS name,
  status, attempts, max_attempts AS "maxAttempts", last_error AS error,
  created_at AS "queuedAt", run_at AS "runAt", failed_at AS "failedAt"`;

export async function requireJobTables(db: Queryable): Promise<void> {
  if (hasLogicTables(await readCatalogVersion(db))) return;
  const message = "This database has no job queue yet: deploy once, which adds it.";
  throw new SelvageError("CATALOG_OUTDATED", message);
}

/** The newest first. A job that has succeeded is gone, and only its log remains. */
export async function listJobs(
  db: Queryable,
  app: string,
  { failed = false, name, limit = 100 }: JobFilter = {},
): Promise<JobSummary[]> {
  const { rows } = await db.query<JobSummary>(
    `SELECT ${SUMMARY} FROM ${ALL_JOBS}
     WHERE (NOT $2 OR status = 'failed') AND ($3::text IS NULL OR payload->>'name' = $3)
     ORDER BY created_at DESC, 1 LIMIT $4`,
    [taskPrefix(app), failed, name, limit],
  );
  return rows;
}

export async function readJob(db: Queryable, app: string, id: string): Promise<JobDetail> {
  const { rows } = await db.query<JobDetail>(
    `SELECT ${SUMMARY}, payload->>'body' AS payload FROM ${ALL_JOBS} WHERE payload->>'id' = lower($2)`,
    [taskPrefix(app), id],
  );
  if (rows[0]) return rows[0];
  throw new SelvageError(
    "JOB_NOT_FOUND",
    `The app "${app}" has no job ${JSON.stringify(id)}. One that has succeeded is no longer kept.`,
  );
}

/** One job by its id, or else every failed job, or those of one name. */
export interface JobChoice {
  id?: string;
  name?: string;
}

const CHOSEN = `task_id IN (${tasksOfApp("$1")})
  AND ($2::text IS NULL OR payload->>'id' = lower($2)) AND ($3::text IS NULL OR payload->>'name' = $3)`;

/** `change` yields a row for each job, and leaves alone any that is running. */
async function changeJobs(
  db: Queryable,
  app: string,
  { id, name }: JobChoice,
  change: string,
): Promise<number> {
  const { rows } = await db.query(change, [taskPrefix(app), id, name]);
  if (rows.length > 0 || id === undefined) return rows.length;
  await readJob(db, app, id);
  throw new SelvageError("JOB_RUNNING", `The job ${id} is running: wait for it to end.`);
}

/** A failed job keeps its delivery id and gets all its attempts again. One that waits is made due. */
export function retryJobs(db: Queryable, app: string, choice: JobChoice): Promise<number> {
  return changeJobs(
    db,
    app,
    choice,
    `WITH failed AS (DELETE FROM _selvage.failed_jobs WHERE ${CHOSEN} RETURNING *),
     queued AS (
       INSERT INTO ${JOBS_TABLE} (task_id, payload, max_attempts, last_error, created_at)
       SELECT task_id, payload, max_attempts, last_error, created_at FROM failed RETURNING task_id),
     hastened AS (
       UPDATE ${JOBS_TABLE} SET run_at = least(run_at, now())
       WHERE $2 IS NOT NULL AND ${CHOSEN} AND locked_at IS NULL RETURNING task_id)
     SELECT pg_notify('${JOB_CHANNEL}', identifier)
     FROM (TABLE queued UNION ALL TABLE hastened) job JOIN ${TASKS_TABLE} ON id = task_id`,
  );
}

export function discardJobs(db: Queryable, app: string, choice: JobChoice): Promise<number> {
  return changeJobs(
    db,
    app,
    choice,
    `WITH failed AS (DELETE FROM _selvage.failed_jobs WHERE ${CHOSEN} RETURNING task_id),
     waiting AS (
       DELETE FROM ${JOBS_TABLE} WHERE $2 IS NOT NULL AND ${CHOSEN} AND locked_at IS NULL RETURNING task_id)
     TABLE failed UNION ALL TABLE waiting`,
  );
}
