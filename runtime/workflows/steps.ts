import type { Transaction } from "../database/database.js";
import { type Failure, rowsOf, type RunStatus, type Session } from "./store.js";

/** A job's place among its caller's calls, after its caller's own path. */
export type Path = number[];

export interface Call {
  path: Path;
  kind: "job" | "wait";
  name: string;
  input: string | null;
}

export type Outcome =
  | { status: "SUCCESS"; output: string | null }
  | { status: "FAILED"; error: Failure; cause: number | null };

export type Step = Call & { id: string; provisional: boolean } & (
    Outcome | { status: Extract<RunStatus, "PENDING" | "RUNNING" | "WAITING"> }
  );

export function isWithin(path: Path, ancestor: Path): boolean {
  return path.length > ancestor.length && ancestor.every((position, at) => path[at] === position);
}

export function readSteps(session: Session, run: string): Promise<Step[]> {
  return rowsOf<Step>(
    session,
    `SELECT id, path, kind, name, input::text, status, output::text, error, cause, provisional
     FROM _selvage.workflow_steps WHERE run = $1 ORDER BY path`,
    [run],
  );
}

/**
 * Readies a failed run for another try. The failures that ended it are forgotten. One that its caller
 * got over stays, since later steps were chosen because of it.
 */
export async function reopenFailedSteps(transaction: Transaction, run: string): Promise<void> {
  const steps = await readSteps(transaction, run);
  const reopened: string[] = [];
  const provisional: string[] = [];
  const reopen = (step: Step | undefined): void => {
    if (step?.status !== "FAILED") return;
    reopened.push(step.id);
    const depth = step.path.length;
    const calls = steps.filter(
      ({ path }) => path.length === depth + 1 && isWithin(path, step.path),
    );
    // Nothing was built on its arguments, so mended code may give it others.
    if (calls.length === 0) provisional.push(step.id);
    if (step.cause === null) return;
    for (const later of calls.slice(step.cause + 1)) provisional.push(later.id);
    calls.slice(step.cause).forEach(reopen);
  };
  reopen(steps[0]);
  await transaction.query({
    text: `UPDATE _selvage.workflow_steps
           SET status = 'PENDING', error = NULL, cause = NULL, finished_at = NULL
           WHERE run = $1 AND id = ANY($2::uuid[])`,
    values: [run, reopened],
  });
  await transaction.query({
    text: "UPDATE _selvage.workflow_steps SET provisional = true WHERE run = $1 AND id = ANY($2::uuid[])",
    values: [run, provisional],
  });
}
