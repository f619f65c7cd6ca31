import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { errorCode, inTransaction, type Queryable } from "../../../catalog/connection.js";
import { appendToJournal } from "../../../catalog/journal.js";
import { SelvageError } from "../../../model/errors.js";
import type { Deployer, Step } from "../plan/plan.js";

/** While a step waits for a lock, the app's queries wait behind it. So it gives up soon. */
const LOCK_TIMEOUT_MS = 300;
const LOCK_PATIENCE_SECONDS = 60;
const MAX_PAUSE_MS = 2000;
const LOCK_NOT_AVAILABLE = "55P03";
const DEADLOCK_DETECTED = "40P01";

export interface Deploy extends Deployer {
  db: Queryable;
  onProgress?: (line: string) => void;
}

function isLockConflict(error: unknown): boolean {
  const code = errorCode(error instanceof SelvageError ? error.cause : error);
  return code === LOCK_NOT_AVAILABLE || code === DEADLOCK_DETECTED;
}

function headOf({ sql }: Step): string {
  return sql.replace(/ \(\n[^]*/, "");
}

export async function runStep({ db, onProgress }: Deploy, step: Step): Promise<void> {
  if (step.online) onProgress?.(step.sql);
  try {
    await db.query(step.sql);
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    // A later plan finds whatever this fails to remove.
    if (step.cleanUp) await db.query(step.cleanUp).catch(() => undefined);
    const cause = isLockConflict(error) ? "another transaction holds the table" : error.message;
    throw new SelvageError(
      "STEP_FAILED",
      `${headOf(step)} failed: ${cause}. Nothing is lost; deal with the cause and deploy again.`,
      { cause: error },
    );
  }
}

/** Runs `work` in a transaction that never keeps the app waiting long for a lock. */
export async function inPatientTransaction<Result>(
  { db, onProgress }: Deploy,
  work: () => Promise<Result>,
): Promise<Result> {
  const deadline = Date.now() + LOCK_PATIENCE_SECONDS * 1000;
  for (let attempt = 1; ; attempt++) {
    try {
      return await inTransaction(db, async () => {
        await db.query(
          `SET LOCAL lock_timeout = ${LOCK_TIMEOUT_MS}; SET LOCAL search_path = pg_catalog`,
        );
        return work();
      });
    } catch (error) {
      if (!isLockConflict(error) || Date.now() > deadline) throw error;
      if (attempt === 1) onProgress?.("Waiting for another transaction to let go of a table");
      await sleep(Math.min(attempt * LOCK_TIMEOUT_MS, MAX_PAUSE_MS));
    }
  }
}

/**
 * Runs steps ahead of the release and notes them for it: the ordinary ones in one transaction with
 * `alongside`, then the online ones.
 */
export async function runAhead(
  deploy: Deploy,
  key: string,
  steps: Step[],
  alongside?: () => Promise<void>,
): Promise<void> {
  const run = async (step: Step): Promise<void> => {
    await runStep(deploy, step);
    await appendToJournal(deploy.db, key, step.sql);
  };
  await inPatientTransaction(deploy, async () => {
    await alongside?.();
    for (const step of steps.filter(({ online }) => !online)) await run(step);
  });
  for (const step of steps.filter(({ online }) => online)) await run(step);
}
