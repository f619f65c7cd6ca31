// Runs as people and programs are shown them. Times are ISO text.
import { isUuid } from "../../model/values/scalars.js";
import { fromJson } from "./json.js";
import { concurrencyOf } from "./slots.js";
import type { Path } from "./steps.js";
import {
  type Failure,
  noSuchRun,
  readerOf,
  rowsOf,
  RUN_STATUSES,
  type RunStatus,
  type WorkflowScope,
} from "./store.js";

export interface WorkflowSummary {
  name: string;
  mainJob: string;
  jobs: string[];
  maxRetries: number;
  maxConcurrentExecutions: number;
  /** How many of the runs that are still kept have each status. */
  runs: Record<RunStatus, number>;
}

export interface RunSummary {
  id: string;
  workflowName: string;
  status: RunStatus;
  /** The revision whose code it runs. */
  revision: number;
  /** Whom it acts as; null for nobody. */
  userId: string | null;
  retries: number;
  /** While it waits to be retried, the failure of its last try. */
  error: Failure | null;
  retryAt: string | null;
  createdAt: string;
  startedAt: string | null;
  finishedAt: string | null;
}

export interface StepReport {
  id: string;
  path: Path;
  kind: "job" | "wait";
  name: string;
  status: RunStatus;
  input: unknown;
  output: unknown;
  error: Failure | null;
  startedAt: string;
  finishedAt: string | null;
}

export interface RunReport extends RunSummary {
  input: unknown;
  output: unknown;
  /** Its jobs and waits, each after its caller. */
  jobExecutions: StepReport[];
}

export interface RunFilter {
  workflow?: string;
  status?: RunStatus;
  /** Only the runs that were started before the one with this id: the next page. */
  before?: string;
  limit?: number;
}

function iso(column: string): string {
  return `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
}

const TIMES = `${iso("started_at")} AS "startedAt", ${iso("finished_at")} AS "finishedAt"`;
const SUMMARY = `id, workflow AS "workflowName", status, revision,
  user_id AS "userId", retries, error,
  CASE WHEN status = 'PENDING_RESUME' AND ready_at > now() THEN ${iso("ready_at")} END AS "retryAt",
  ${iso("created_at")} AS "createdAt", ${TIMES}`;

function withValues<Row extends { input: unknown; output: unknown }>(row: Row): Row {
  const valueOf = (text: unknown): unknown => fromJson(text as string | null) ?? null;
  return { ...row, input: valueOf(row.input), output: valueOf(row.output) };
}

export async function listWorkflows(scope: WorkflowScope): Promise<WorkflowSummary[]> {
  const counts = await rowsOf<{ workflow: string; status: RunStatus; count: number }>(
    readerOf(scope.database),
    "SELECT workflow, status, count(*) FROM _selvage.workflow_runs WHERE app = $1 GROUP BY 1, 2",
    [scope.manifest.app.name],
  );
  return (scope.manifest.workflows ?? []).map((workflow) => {
    const runs = RUN_STATUSES.map((status) => [
      status,
      counts.find((row) => row.workflow === workflow.name && row.status === status)?.count ?? 0,
    ]);
    return {
      name: workflow.name,
      mainJob: workflow.mainJob,
      jobs: workflow.jobs.map(({ name }) => name),
      maxRetries: workflow.retryPolicy?.maxRetries ?? 0,
      maxConcurrentExecutions: concurrencyOf(workflow),
      runs: Object.fromEntries(runs) as WorkflowSummary["runs"],
    };
  });
}

/** Newest first. */
export async function listRuns(
  scope: WorkflowScope,
  filter: RunFilter = {},
): Promise<RunSummary[]> {
  const { workflow = null, status = null, before = null, limit = 50 } = filter;
  if (before !== null && !isUuid(before)) throw noSuchRun(before);
  return rowsOf<RunSummary>(
    readerOf(scope.database),
    `SELECT ${SUMMARY} FROM _selvage.workflow_runs
     WHERE app = $1 AND ($2::text IS NULL OR workflow = $2) AND ($3::text IS NULL OR status = $3)
       AND ($4::uuid IS NULL OR number < (SELECT number FROM _selvage.workflow_runs WHERE id = $4))
     ORDER BY number DESC LIMIT $5`,
    [scope.manifest.app.name, workflow, status, before, limit],
  );
}

export async function readRun(scope: WorkflowScope, id: string): Promise<RunReport> {
  if (!isUuid(id)) throw noSuchRun(id);
  const [run] = await rowsOf<RunReport>(
    readerOf(scope.database),
    `SELECT ${SUMMARY}, input::text, output::text, ARRAY(
       SELECT to_json(step) FROM (
         SELECT id, path, kind, name, status, input::text, output::text, error, ${TIMES}
         FROM _selvage.workflow_steps WHERE run = $1) step ORDER BY path) AS "jobExecutions"
     FROM _selvage.workflow_runs WHERE id = $1 AND app = $2`,
    [id, scope.manifest.app.name],
  );
  if (!run) throw noSuchRun(id);
  return { ...withValues(run), jobExecutions: run.jobExecutions.map(withValues) };
}
