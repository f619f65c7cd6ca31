import { entryHash } from "../../catalog/definitions.js";
import { sha256 } from "../../model/hash.js";
import type { WorkflowDefinition } from "../../model/manifest.js";
import { isUuid } from "../../model/values/scalars.js";
import { authorId } from "../auth/caller.js";
import { ApiError } from "../errors.js";
import type { Invocation } from "../logic/invocation.js";
import { inputJson } from "./json.js";
import { callForRun, concurrencyOf } from "./slots.js";
import { reopenFailedSteps } from "./steps.js";
import {
  findWorkflow,
  noSuchRun,
  requireWorkflow,
  rowsOf,
  type RunStatus,
  type WorkflowScope,
} from "./store.js";

export interface RunRequest extends Pick<Invocation, "caller" | "depth" | "origin"> {
  name: string;
  args: unknown;
  /** Requests with the same key start one run between them. */
  key?: string;
}

/** The columns `revision`, `definition` and `max_concurrent`. */
function codeOf(scope: WorkflowScope, definition: WorkflowDefinition): unknown[] {
  return [scope.revision, entryHash({ kind: "workflow", definition }), concurrencyOf(definition)];
}

/** Gives the run's id. */
export async function queueRun(scope: WorkflowScope, request: RunRequest): Promise<string> {
  const { name, args, caller, depth, origin, key } = request;
  const app = scope.manifest.app.name;
  const code = codeOf(scope, requireWorkflow(scope.manifest, name));
  const startKey = key === undefined ? null : sha256(JSON.stringify([app, name, key]));
  return scope.database.write(async (transaction) => {
    const [created] = await transaction.query({
      text: `INSERT INTO _selvage.workflow_runs
               (app, workflow, start_key, caller, user_id, depth, origin, input, revision, definition, max_concurrent)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
             ON CONFLICT (start_key) DO NOTHING RETURNING id::text`,
      values: [
        app,
        name,
        startKey,
        JSON.stringify(caller),
        authorId(caller),
        depth,
        origin,
        inputJson(args),
        ...code,
      ],
    });
    if (created) await callForRun(transaction, app);
    const text = "SELECT id::text FROM _selvage.workflow_runs WHERE start_key = $1";
    const row = created ?? (await transaction.query({ text, values: [startKey] }))[0];
    return String(row?.[0]);
  });
}

/** Goes on from the step that failed, with the workflow's present code and all its retries. */
export async function resumeRun(scope: WorkflowScope, id: string): Promise<void> {
  if (!isUuid(id)) throw noSuchRun(id);
  const app = scope.manifest.app.name;
  await scope.database.write(async (transaction) => {
    const [run] = await rowsOf<{ workflow: string; status: RunStatus }>(
      transaction,
      "SELECT workflow, status FROM _selvage.workflow_runs WHERE id = $1 AND app = $2 FOR UPDATE",
      [id, app],
    );
    if (!run) throw noSuchRun(id);
    if (run.status !== "FAILED") {
      const message = `Run ${id} is ${run.status}, and only a run that has FAILED can be resumed.`;
      throw new ApiError("CONDITION_FAILED", message);
    }
    const declared = findWorkflow(scope.manifest, run.workflow);
    await transaction.query({
      text: `UPDATE _selvage.workflow_runs
             SET status = 'PENDING_RESUME', ready_at = now(), retries = 0, interruptions = 0,
               error = NULL, finished_at = NULL, revision = coalesce($2, revision),
               definition = coalesce($3, definition), max_concurrent = coalesce($4, max_concurrent)
             WHERE id = $1`,
      values: [id, ...(declared ? codeOf(scope, declared) : [null, null, null])],
    });
    await reopenFailedSteps(transaction, id);
    await callForRun(transaction, app);
  });
}
