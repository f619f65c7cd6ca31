import { randomUUID } from "node:crypto";
import { type Envelope, JOB_CHANNEL, JOBS_TABLE, taskIdentifier } from "../../catalog/job-queue.js";
import { stringifyExactJson } from "../../model/values/exact-json.js";
import type { Transaction } from "../database/database.js";
import type { Parameters, Statement } from "../database/statement.js";
import type { Revision } from "../revisions/revision.js";

const MAX_ATTEMPTS = 10;

/** PostgreSQL commits notifying transactions one at a time, so a burst sends few notifications. */
export const NOTIFY_EVERY_MS = 25;

export interface NewJob {
  app: string;
  task: string;
  /** A UUID; a random one when absent. */
  id?: string;
  /** What `selvage jobs list` calls it; the task when absent. */
  name?: string;
  /** The hash of the definition that it is queued for. */
  definition?: string;
  /** JSON data, in which a `Decimal` keeps its digits. */
  payload: unknown;
  runAt?: Date;
  /** Replaces a waiting job with this key. One that is already running goes on beside it. */
  key?: string;
  maxAttempts?: number;
}

export type Recipient = Required<Pick<NewJob, "app" | "task" | "name" | "definition">>;

export interface RunningJob extends Omit<Envelope, "body"> {
  revision: Revision;
  /** From 1. An attempt that a shutdown or a replica's death cuts short is not counted. */
  attempt: number;
  maxAttempts: number;
  /** Aborts when the job is to be handed back, or another replica has taken it. */
  signal: AbortSignal;
}

/** A rejection is tried again after a pause, until the attempts run out and the job has failed. */
export type TaskHandler = (payload: unknown, job: RunningJob) => Promise<void>;

/** Fails a job at once, since trying again would not help. */
export class PermanentFailure extends Error {}

export function enqueueStatement(job: NewJob): Statement {
  const { app, task, name = task, definition, runAt, key, maxAttempts = MAX_ATTEMPTS } = job;
  const body = stringifyExactJson(job.payload);
  const envelope: Envelope = { id: job.id ?? randomUUID(), name, definition, body };
  return {
    text: `SELECT _selvage.add_job($1::text, $2, $3, $4, $5)::text, pg_notify('${JOB_CHANNEL}', $1::text)::text`,
    values: [
      taskIdentifier(app, task),
      JSON.stringify(envelope),
      runAt?.toISOString() ?? null,
      maxAttempts,
      key === undefined ? null : taskIdentifier(app, key),
    ],
  };
}

/** The job runs only if `transaction` commits. */
export async function enqueue(transaction: Transaction, job: NewJob): Promise<void> {
  await transaction.query(enqueueStatement(job));
}

/** An `INSERT` of one job for each payload and recipient, which may stand in a `WITH` clause. */
export function fanOutSql(
  recipients: Recipient[],
  payloads: unknown[],
  notify: boolean,
  parameters: Parameters,
): string {
  const columns = [
    recipients.map(({ app, task }) => taskIdentifier(app, task)),
    recipients.map(({ name }) => name),
    recipients.map(({ definition }) => definition),
  ].map((column) => parameters.add(column, "text[]"));
  return `INSERT INTO ${JOBS_TABLE} (task_id, payload, max_attempts)
    SELECT _selvage.task_id(task), json_build_object('id', gen_random_uuid(), 'name', name, 'definition', definition, 'body', body), ${MAX_ATTEMPTS}
    FROM unnest(${parameters.add(payloads.map(stringifyExactJson), "text[]")}) body, unnest(${columns.join(", ")}) recipient(task, name, definition)
    WHERE CASE WHEN ${parameters.add(notify, "boolean")} THEN pg_notify('${JOB_CHANNEL}', task)::text = '' ELSE true END`;
}
