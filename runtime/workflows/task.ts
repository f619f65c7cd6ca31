import { entryHash } from "../../catalog/definitions.js";
import type { Bundles, RetryPolicy, WorkflowDefinition } from "../../model/manifest.js";
import { bundleHashesOf } from "../../model/members.js";
import { internalError } from "../errors.js";
import type { RunningJob } from "../jobs/queue.js";
import type { Revision } from "../revisions/revision.js";
import { scopeOf } from "./host.js";
import { isOutage, Journal, Released } from "./journal.js";
import { Replay, Unrunnable, type WorkflowCode } from "./replay.js";
import { type ClaimedRun, claimRun, type RunCall } from "./slots.js";
import { findWorkflow, readerOf, rowsOf } from "./store.js";

/** A step that brings down every replica that tries it must not do so for ever. */
const MAX_INTERRUPTIONS = 50;

export function backoffMs(policy: RetryPolicy | undefined, retries: number): number | undefined {
  if (!policy || retries >= policy.maxRetries) return undefined;
  const { initialBackoffMs = 1000, backoffMultiplier = 2 } = policy;
  const { maxBackoffMs = Math.max(initialBackoffMs, 300_000) } = policy;
  return Math.min(initialBackoffMs * backoffMultiplier ** retries, maxBackoffMs);
}

/** The catalog keeps every definition and bundle, so a deploy takes no run's code away. */
async function codeOf(revision: Revision, run: ClaimedRun): Promise<WorkflowCode> {
  const served = findWorkflow(revision.manifest, run.workflow);
  if (served && entryHash({ kind: "workflow", definition: served }) === run.definition) {
    return { definition: served, bundles: revision.manifest.bundles };
  }
  const reader = readerOf(revision.services.database);
  const [stored] = await rowsOf<{ definition: WorkflowDefinition }>(
    reader,
    "SELECT body AS definition FROM _selvage.definitions WHERE hash = $1",
    [run.definition],
  );
  if (!stored) throw new Unrunnable("NOT_FOUND", "The catalog has lost the run's definition.");
  const { definition } = stored;
  const rows = await reader.query({
    text: "SELECT hash, source FROM _selvage.bundles WHERE hash = ANY($1::text[])",
    values: [bundleHashesOf({ kind: "workflow", definition })],
  });
  return { definition, bundles: Object.fromEntries(rows) as Bundles };
}

async function takeTurn(
  revision: Revision,
  run: ClaimedRun,
  journal: Journal,
  signal: AbortSignal,
): Promise<void> {
  if (run.interruptions >= MAX_INTERRUPTIONS) {
    const message = `The run lost its replica or the database ${MAX_INTERRUPTIONS} times in a row without finishing a step.`;
    throw new Unrunnable("WORKFLOW_INTERRUPTED", message);
  }
  // It may have been started on a release that this replica has not heard of.
  if (run.revision > revision.number) await revision.services.refresh();
  const code = await codeOf(revision, run);
  const replay = new Replay(revision, run, code, journal, await journal.steps(), signal);
  const outcome = await replay.play();
  const failed = outcome.status === "FAILED";
  await journal.end(
    outcome,
    failed ? backoffMs(code.definition.retryPolicy, run.retries) : undefined,
  );
}

/** It returns only when no run has its ticket, so a running run always has a job in the queue. */
export async function runNextWorkflow(
  payload: unknown,
  { revision, signal }: RunningJob,
): Promise<void> {
  const { database, log } = revision.services;
  const run = await claimRun(scopeOf(revision), payload as RunCall);
  if (!run) return;
  const journal = new Journal(database, run, signal);
  await takeTurn(revision, run, journal, signal)
    .catch((error: unknown) => {
      if (error instanceof Released) return;
      if (signal.aborted || isOutage(error)) return journal.interrupt();
      const { code, message } = error instanceof Unrunnable ? error : internalError(error, log);
      return journal.abandon({ code, message: revision.services.secrets.redact(message) });
    })
    .catch((error: unknown) => {
      if (!(error instanceof Released)) throw error;
    });
}
