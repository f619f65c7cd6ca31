import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { inTransaction, type Queryable } from "../../../catalog/connection.js";
import { appendToJournal } from "../../../catalog/journal.js";
import { recordSqlRun } from "../../../catalog/sql-runs.js";
import {
  DEADLOCK_DETECTED,
  LOCK_NOT_AVAILABLE,
  UNIQUE_VIOLATION,
} from "../../../catalog/sql-state.js";
import { errorCode, SelvageError } from "../../../model/errors.js";
import { labelOf } from "../../../model/members.js";
import { findRows } from "../data-checks.js";
import { MORE_LOCKS } from "../plan/lock-budget.js";
import { type Deployer, type Lock, noWork, type Plan, type Step } from "../plan/plan.js";
import { Findings } from "../rows/findings.js";

/** While a step waits for a lock, the app's queries wait behind it. So it gives up soon. */
const LOCK_TIMEOUT_MS = 300;
const LOCK_PATIENCE_SECONDS = 60;
const MAX_PAUSE_MS = 2000;
const HEARTBEAT_MS = 5000;
const AUTOVACUUM_TIMEOUT_MS = 10_000;
const SLOW_TO_VACUUM_BYTES = 2 ** 20;
const BLOCKING_LOCKS: Lock[] = ["SHARE ROW EXCLUSIVE", "ACCESS EXCLUSIVE"];

export interface Deploy extends Deployer {
  db: Queryable;
  onProgress?: (line: string) => void;
  /** Hears of the plan once it has passed, before anything runs. */
  onPlan?: (plan: Plan) => void;
}

function isLockConflict(error: unknown): boolean {
  const code = errorCode(error instanceof SelvageError ? error.cause : error);
  return code === LOCK_NOT_AVAILABLE || code === DEADLOCK_DETECTED;
}

function headOf({ sql, custom }: Step): string {
  return custom ? labelOf(custom.key) : sql.replace(/ \(\n[^]*/, "");
}

/** Inside `DO`, the user's SQL cannot end the transaction that it is part of. */
async function runCustom(
  db: Queryable,
  sql: string,
  { key, hash }: NonNullable<Step["custom"]>,
): Promise<void> {
  const tag = `$sv${hash.slice(0, 8)}$`;
  await db.query("SET LOCAL search_path TO DEFAULT");
  await db.query(
    `DO ${tag} BEGIN EXECUTE $_${tag.slice(1)}\n${sql}\n$_${tag.slice(1)}; END ${tag}`,
  );
  await db.query("RESET ROLE; RESET search_path; SET LOCAL search_path = pg_catalog");
  await recordSqlRun(db, key, hash);
}

async function causeOf(
  deploy: Deploy,
  { explain }: Step,
  error: pg.DatabaseError,
): Promise<string> {
  if (isLockConflict(error)) return "another transaction holds the table";
  // The hint is the one part of this error that is the same in every language.
  if (error.hint?.includes("max_locks_per_transaction"))
    return `the server's table of locks is full. ${MORE_LOCKS}`;
  const findings = new Findings();
  if (explain && errorCode(error) === UNIQUE_VIOLATION)
    await findRows(deploy.db, explain, findings);
  const found = noWork();
  findings.report(found, deploy);
  const [refusal] = found.refusals;
  return refusal ? `[${refusal.code}] ${refusal.message.replace(/\.$/, "")}` : error.message;
}

/**
 * Autovacuum gives way only to a lock that has waited for `deadlock_timeout`, which is longer than
 * the app may be kept waiting. So a lock that the app does not queue behind waits it out first.
 */
export async function dismissAutovacuum({ db }: Deploy, steps: Step[]): Promise<void> {
  const tables = steps.flatMap(({ table, tableBytes = 0, lock }) =>
    table && tableBytes > SLOW_TO_VACUUM_BYTES && BLOCKING_LOCKS.includes(lock) ? table : [],
  );
  if (tables.length === 0) return;
  const lock = `LOCK ${[...new Set(tables)].join(", ")} IN SHARE UPDATE EXCLUSIVE MODE`;
  await inTransaction(db, () =>
    db.query(`SET LOCAL lock_timeout = ${AUTOVACUUM_TIMEOUT_MS}; ${lock}`),
  );
}

export async function runStep(deploy: Deploy, step: Step): Promise<void> {
  const { db, onProgress } = deploy;
  const started = Date.now();
  const heartbeat = setInterval(() => {
    onProgress?.(`${headOf(step)}: running for ${Math.round((Date.now() - started) / 1000)} s`);
  }, HEARTBEAT_MS);
  try {
    await (step.custom ? runCustom(db, step.sql, step.custom) : db.query(step.sql));
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    // A later plan finds whatever this fails to remove.
    if (step.cleanUp) await db.query(step.cleanUp).catch(() => undefined);
    const cause = await causeOf(deploy, step, error);
    throw new SelvageError(
      "STEP_FAILED",
      `${headOf(step)} failed: ${cause}. Nothing is lost; deal with the cause and deploy again.`,
      { cause: error },
    );
  } finally {
    clearInterval(heartbeat);
  }
}

/** Runs `work` in a transaction that never keeps the app waiting long for a lock. */
export async function inPatientTransaction<Result>(
  { db, onProgress }: Deploy,
  work: () => Promise<Result>,
  beforeEachTry?: () => Promise<void>,
): Promise<Result> {
  const deadline = Date.now() + LOCK_PATIENCE_SECONDS * 1000;
  for (let attempt = 1; ; attempt++) {
    try {
      await beforeEachTry?.();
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

interface RunOptions {
  /** The member for whose next revision to note the SQL. */
  journal?: string;
  /** Runs first, in the first transaction. */
  alongside?: () => Promise<void>;
  /** Carries out a step that is not SQL. */
  task?: (step: Step) => Promise<void>;
}

/** Runs steps in order. Neighbours that can share a transaction do. */
export async function runSteps(
  deploy: Deploy,
  steps: Step[],
  { journal, alongside, task }: RunOptions = {},
): Promise<void> {
  const run = async (step: Step): Promise<void> => {
    await (step.task && task ? task(step) : runStep(deploy, step));
    if (journal !== undefined) await appendToJournal(deploy.db, journal, step.sql);
  };
  const rest = [...steps];
  for (let first = alongside; first || rest.length > 0; first = undefined) {
    const count = rest.findIndex(({ online }) => online);
    const together = rest.splice(0, count < 0 ? rest.length : count);
    if (first || together.length > 0) {
      await inPatientTransaction(
        deploy,
        async () => {
          await first?.();
          for (const step of together) await run(step);
        },
        () => dismissAutovacuum(deploy, together),
      );
    }
    for (const step of rest.splice(0, 1)) await run(step);
  }
}
