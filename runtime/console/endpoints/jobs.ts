import { z } from "zod";
import { type Queryable, withConnection } from "../../../catalog/connection.js";
import { EXECUTION_KINDS, readExecutions } from "../../../catalog/executions.js";
import { listJobs, readJob, requireJobTables, retryJobs } from "../../../catalog/jobs.js";
import type { Reply } from "../../http/exchange.js";
import type { Revision } from "../../revisions/revision.js";
import { scopeOf } from "../../workflows/host.js";
import { toJson } from "../../workflows/json.js";
import { listRuns, readRun } from "../../workflows/reports.js";
import { resumeRun } from "../../workflows/start.js";
import { RUN_STATUSES, type WorkflowScope } from "../../workflows/store.js";
import { bodyOf, type Call, type Endpoints, json, pageOf, queryOf } from "../call.js";
import type { RunDetailView } from "../contract/jobs.js";

const QUEUE_SHOWN = 200;

const text = z.string().regex(/^[^\0]*$/);
const byId = z.object({ id: text });
const filter = z.object({ name: text.optional(), failed: z.stringbool().optional() });
const executionFilter = filter.extend({
  kind: z.enum(EXECUTION_KINDS).optional(),
  id: text.optional(),
  before: z.coerce.number().int().optional(),
});
const runFilter = z.object({
  workflow: text.optional(),
  status: z.enum(RUN_STATUSES).optional(),
  before: text.optional(),
});

async function fromCatalog(
  { revision: { app, services } }: Call,
  work: (db: Queryable, app: string) => Promise<unknown>,
): Promise<Reply> {
  return withConnection(services.databaseUrl, async (db) => {
    await requireJobTables(db);
    return json(await work(db, app));
  });
}

async function workflowsOf(revision: Revision): Promise<WorkflowScope> {
  const { services, hasLogicTables } = revision;
  if (!hasLogicTables) await withConnection(services.databaseUrl, requireJobTables);
  return scopeOf(revision);
}

function texts({ input, output }: { input: unknown; output: unknown }): {
  input: string;
  output: string;
} {
  return { input: toJson(input) ?? "null", output: toJson(output) ?? "null" };
}

export const jobEndpoints: Endpoints = {
  "GET /executions": (call) =>
    fromCatalog(call, (db, app) => {
      const wanted = { ...queryOf(call, executionFilter), app };
      return pageOf(
        async (limit) => (await readExecutions(db, { ...wanted, limit })).reverse(),
        ({ number }) => number,
      );
    }),

  "GET /jobs": (call) =>
    fromCatalog(call, async (db, app) => {
      const jobs = await listJobs(db, app, { ...queryOf(call, filter), limit: QUEUE_SHOWN + 1 });
      return { jobs: jobs.slice(0, QUEUE_SHOWN), more: jobs.length > QUEUE_SHOWN };
    }),

  "GET /job": (call) => fromCatalog(call, (db, app) => readJob(db, app, queryOf(call, byId).id)),

  "POST /jobs/retry": async (call) => {
    const choice = await bodyOf(call, z.object({ id: text.optional(), name: text.optional() }));
    return fromCatalog(call, async (db, app) => ({ retried: await retryJobs(db, app, choice) }));
  },

  "GET /runs": async (call) => {
    const wanted = queryOf(call, runFilter);
    const scope = await workflowsOf(call.revision);
    const page = await pageOf(
      (limit) => listRuns(scope, { ...wanted, limit }),
      ({ id }) => id,
    );
    return json(page);
  },

  "GET /run": async (call) => {
    const { id } = queryOf(call, byId);
    const { jobExecutions, ...run } = await readRun(await workflowsOf(call.revision), id);
    const steps = jobExecutions.map((step) => ({ ...step, ...texts(step) }));
    return json({ ...run, ...texts(run), steps } satisfies RunDetailView);
  },

  "POST /runs/resume": async (call) => {
    const { id } = await bodyOf(call, byId);
    await resumeRun(await workflowsOf(call.revision), id);
    return json({});
  },
};
