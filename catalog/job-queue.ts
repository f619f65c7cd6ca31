// How jobs are kept in graphile-worker's tables.
import { sha256 } from "../model/hash.js";
import { QUEUE_SCHEMA } from "./upgrades/008-jobs.js";

export const JOBS_TABLE = `${QUEUE_SCHEMA}._private_jobs`;
export const TASKS_TABLE = `${QUEUE_SCHEMA}._private_tasks`;

/** A notification's payload is the identifier of the task that has a new job. */
export const JOB_CHANNEL = "selvage_jobs";

/** What graphile-worker stores as a job's payload. */
export interface Envelope {
  /** Stays the same through every attempt, while the row's id does not. */
  id: string;
  /** The executor or workflow that the job is for. */
  name: string;
  /** The hash of the executor as it was when the job was queued. */
  definition?: string;
  /** JSON as text, which keeps digits that the driver's parser would round. */
  body: string;
}

/** graphile-worker's names of tasks have at most 128 characters. */
const MAX_PREFIX_LENGTH = 80;

/** Each app has tasks of its own, so that its runtimes take no other app's jobs. */
export function taskPrefix(app: string): string {
  return `${app.length > MAX_PREFIX_LENGTH ? sha256(app) : app}/`;
}

export function taskIdentifier(app: string, task: string): string {
  return taskPrefix(app) + task;
}

/** SQL for the ids of an app's tasks. `prefix` is the placeholder of its `taskPrefix`. */
export function tasksOfApp(prefix: string): string {
  return `SELECT id FROM ${TASKS_TABLE} WHERE starts_with(identifier, ${prefix})`;
}
