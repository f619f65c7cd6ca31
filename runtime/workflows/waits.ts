import { setTimeout as sleep } from "node:timers/promises";
import { isUuid } from "../../model/values/scalars.js";
import { ApiError, badInput } from "../errors.js";
import { fromJson, toJson } from "./json.js";
import { callForRun } from "./slots.js";
import { noSuchRun, readerOf, rowsOf, type RunStatus, type WorkflowScope } from "./store.js";

/** How long a resolve waits for a run that is still on its way to the wait point. */
const ARRIVAL_MS = 20_000;
const POLL_MS = 100;
const WAIT_KEY = /^[^\p{Cc}\p{Cs}]{1,200}$/u;

/** One arrival at a wait point. A run in a loop may come to the same key again. */
export interface Wait {
  id: string;
  run: string;
  key: string;
  payload: unknown;
  /** Names the call that resolves it. A repeat of that call succeeds and changes nothing. */
  resolveKey?: string;
}

interface Sighting {
  status: RunStatus;
  step: string | null;
  open: boolean | null;
  repeated: boolean | null;
  payload: string | null;
}

export function checkWaitKey(key: unknown): string {
  if (typeof key === "string" && WAIT_KEY.test(key)) return key;
  throw badInput(
    "A wait point's key must be 1 to 200 characters, none of them control characters.",
  );
}

function alreadyResolved(run: string, key: string): ApiError {
  const message = `The wait point ${JSON.stringify(key)} of run ${run} has already been resolved.`;
  return new ApiError("CONDITION_FAILED", message);
}

export async function findWait(
  { database, manifest }: WorkflowScope,
  { run, key, resolveKey }: Pick<Wait, "run" | "key" | "resolveKey">,
  signal?: AbortSignal,
): Promise<Wait> {
  if (!isUuid(run)) throw noSuchRun(run);
  const deadline = Date.now() + ARRIVAL_MS;
  for (;;) {
    const [seen] = await rowsOf<Sighting>(
      readerOf(database),
      `SELECT r.status, s.* FROM _selvage.workflow_runs r LEFT JOIN LATERAL (
         SELECT id AS step, status = 'WAITING' AS open, resolve_key = $4 AS repeated, input::text AS payload
         FROM _selvage.workflow_steps WHERE run = r.id AND kind = 'wait' AND name = $3
         ORDER BY (resolve_key = $4) IS TRUE DESC, status = 'WAITING' DESC LIMIT 1) s ON true
       WHERE r.id = $1 AND r.app = $2`,
      [run, manifest.app.name, checkWaitKey(key), resolveKey ?? null],
    );
    if (!seen) throw noSuchRun(run);
    if (seen.step !== null) {
      if (!seen.open && !seen.repeated) throw alreadyResolved(run, key);
      return { id: seen.step, run, key, payload: fromJson(seen.payload), resolveKey };
    }
    if (["WAITING", "SUCCESS", "FAILED"].includes(seen.status) || Date.now() > deadline) {
      const message = `Run ${run} is not waiting at ${JSON.stringify(key)}: it is ${seen.status}${seen.status === "WAITING" ? " at another wait point" : ""}.`;
      throw new ApiError("CONDITION_FAILED", message);
    }
    await sleep(POLL_MS, undefined, { signal });
  }
}

/** Of several calls for one wait, one succeeds. */
export async function resolveWait(
  { database, manifest }: WorkflowScope,
  { id, run, key, resolveKey }: Wait,
  result: unknown,
): Promise<void> {
  await database.write(async (transaction) => {
    // The run first, as everything else that changes its steps does.
    const lock = "SELECT FROM _selvage.workflow_runs WHERE id = $1 FOR NO KEY UPDATE";
    await transaction.query({ text: lock, values: [run] });
    const resolved = await transaction.query({
      text: `UPDATE _selvage.workflow_steps
             SET status = 'SUCCESS', output = $3, resolve_key = $4, finished_at = clock_timestamp()
             WHERE run = $1 AND id = $2 AND status = 'WAITING' RETURNING 1`,
      values: [run, id, toJson(result), resolveKey ?? null],
    });
    if (resolved.length === 0) {
      const text =
        "SELECT FROM _selvage.workflow_steps WHERE run = $1 AND id = $2 AND resolve_key = $3";
      const own = await transaction.query({ text, values: [run, id, resolveKey ?? null] });
      if (own.length === 0) throw alreadyResolved(run, key);
      return;
    }
    await transaction.query({
      text: "UPDATE _selvage.workflow_runs SET status = 'PENDING_RESUME', ready_at = now() WHERE id = $1",
      values: [run],
    });
    await callForRun(transaction, manifest.app.name);
  });
}
