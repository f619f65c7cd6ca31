// Everything that a replica writes about the run that it has claimed.
import { setTimeout as sleep } from "node:timers/promises";
import type { Database, Transaction } from "../database/database.js";
import { ApiError } from "../errors.js";
import { callForRun, type ClaimedRun, handBack, offerSlot } from "./slots.js";
import {
  type Call,
  type Outcome,
  type Path,
  readSteps,
  reopenFailedSteps,
  type Step,
} from "./steps.js";
import { type Failure, readerOf, rowsOf, type RunStatus, type Session, writerOf } from "./store.js";

const OUTAGE_PAUSE_MS = 500;
const OUTAGE_CODES = new Set<string | undefined>(["DATABASE_UNAVAILABLE", "OUTCOME_UNKNOWN"]);
/** Of a statement of ours, a timeout means a lock or a busy server too. */
const PASSING_CODES = new Set([...OUTAGE_CODES, "STATEMENT_TIMEOUT", "CONFLICT"]);
/** The lock makes a takeover wait for this write, and so see it. */
const OWNED_RUN = `SELECT id FROM _selvage.workflow_runs WHERE id = $1 AND ticket = $2 FOR NO KEY UPDATE`;

export function isOutage(error: unknown): boolean {
  return error instanceof ApiError && OUTAGE_CODES.has(error.code);
}

/** The run is no longer this replica's: it waits, has ended, or was given to another. */
export class Released extends Error {}

function outcomeColumns(outcome: Outcome): unknown[] {
  return outcome.status === "SUCCESS"
    ? [outcome.status, outcome.output, null, null]
    : [outcome.status, null, JSON.stringify(outcome.error), outcome.cause];
}

export class Journal {
  constructor(
    private readonly database: Database,
    private readonly run: ClaimedRun,
    private readonly signal: AbortSignal,
  ) {}

  steps(): Promise<Step[]> {
    return this.persistently(() => readSteps(readerOf(this.database), this.run.id));
  }

  /** Gives the step's id, which it keeps from one try to the next. */
  begin(call: Call): Promise<string> {
    return this.persistently(() => this.storeCall(writerOf(this.database), call, "RUNNING"));
  }

  finish(path: Path, outcome: Outcome): Promise<void> {
    return this.persistently(() => this.storeOutcome(writerOf(this.database), path, outcome));
  }

  /** Forgets a step and all that it called. */
  discard(path: Path): Promise<void> {
    return this.write(async (transaction) => {
      await this.own(transaction);
      await transaction.query({
        text: "DELETE FROM _selvage.workflow_steps WHERE run = $1 AND path[1:$3] = $2::integer[]",
        values: [this.run.id, path, path.length],
      });
    });
  }

  /** The wait and the run's status are stored as one, so whoever sees the wait can wake the run. */
  suspend(wait: Call): Promise<void> {
    return this.leave(async (transaction) => {
      await this.storeCall(transaction, wait, "WAITING");
      await this.markUnfinishedSteps(transaction, "WAITING");
      await this.setRun(transaction, "status = 'WAITING', interruptions = 0", []);
    });
  }

  /** Stores how the main job ended. With `retryInMs`, a failure is not the end of the run. */
  end(outcome: Outcome, retryInMs?: number): Promise<void> {
    return this.leave(async (transaction) => {
      await this.storeOutcome(transaction, [], outcome);
      const [status, output, error] = outcomeColumns(outcome);
      if (retryInMs === undefined) {
        const ended = "status = $2, output = $3, error = $4, finished_at = clock_timestamp()";
        await this.setRun(transaction, ended, [status, output, error]);
        return;
      }
      await reopenFailedSteps(transaction, this.run.id);
      const readyAt = await this.setRun(
        transaction,
        `status = 'PENDING_RESUME', error = $2, retries = retries + 1,
         ready_at = date_trunc('milliseconds', clock_timestamp() + $3 * interval '1 millisecond')`,
        [error, retryInMs],
      );
      await callForRun(transaction, this.run.app, { runAt: readyAt });
    });
  }

  /** Fails the run for a reason that is none of its steps' doing. */
  abandon(failure: Failure): Promise<void> {
    return this.leave(async (transaction) => {
      await this.own(transaction);
      await this.markUnfinishedSteps(transaction, "PENDING");
      const failed = "status = 'FAILED', error = $2, finished_at = clock_timestamp()";
      await this.setRun(transaction, failed, [JSON.stringify(failure)]);
    });
  }

  /** After an outage: the run goes on from its last finished step, on any replica. */
  async interrupt(): Promise<void> {
    await sleep(OUTAGE_PAUSE_MS, undefined, { signal: this.signal }).catch(() => undefined);
    await this.persistently(() => handBack(this.database, this.run.ticket));
  }

  /** Outlasts an outage, so that a step's result is not lost to one. `work` must bear repeating. */
  private async persistently<Result>(work: () => Promise<Result>): Promise<Result> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof ApiError && PASSING_CODES.has(error.code))) throw error;
        await sleep(OUTAGE_PAUSE_MS, undefined, { signal: this.signal });
      }
    }
  }

  private write<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return this.persistently(() => this.database.write(work));
  }

  private leave(work: (transaction: Transaction) => Promise<void>): Promise<void> {
    return this.write(async (transaction) => {
      await work(transaction);
      await offerSlot(transaction, this.run.app);
    });
  }

  private async own(transaction: Transaction): Promise<void> {
    const rows = await transaction.query({
      text: OWNED_RUN,
      values: [this.run.id, this.run.ticket],
    });
    if (rows.length === 0) throw new Released();
  }

  private async storeCall(session: Session, call: Call, status: RunStatus): Promise<string> {
    const [row] = await session.query({
      text: `INSERT INTO _selvage.workflow_steps (run, path, kind, name, input, status)
             SELECT id, $3::integer[], $4::text, $5::text, $6::json, $7::text FROM (${OWNED_RUN}) owned
             ON CONFLICT (run, path) DO UPDATE SET name = excluded.name, status = excluded.status
             RETURNING id::text`,
      values: [this.run.id, this.run.ticket, call.path, call.kind, call.name, call.input, status],
    });
    if (!row) throw new Released();
    return String(row[0]);
  }

  private async storeOutcome(session: Session, path: Path, outcome: Outcome): Promise<void> {
    const rows = await session.query({
      text: `WITH owned AS (
               UPDATE _selvage.workflow_runs SET interruptions = 0 WHERE id = $1 AND ticket = $2 RETURNING id)
             UPDATE _selvage.workflow_steps
             SET status = $4, output = $5, error = $6, cause = $7, provisional = false,
               finished_at = clock_timestamp()
             FROM owned WHERE run = owned.id AND path = $3::integer[] RETURNING 1`,
      values: [this.run.id, this.run.ticket, path, ...outcomeColumns(outcome)],
    });
    if (rows.length === 0) throw new Released();
  }

  private async markUnfinishedSteps(transaction: Transaction, status: RunStatus): Promise<void> {
    await transaction.query({
      text: "UPDATE _selvage.workflow_steps SET status = $2 WHERE run = $1 AND status IN ('RUNNING', 'WAITING')",
      values: [this.run.id, status],
    });
  }

  /** Gives up the ticket, and gives the time at which the run is ready. */
  private async setRun(
    transaction: Transaction,
    columns: string,
    values: unknown[],
  ): Promise<Date> {
    const [run] = await rowsOf<{ readyAt: string }>(
      transaction,
      `UPDATE _selvage.workflow_runs SET ticket = NULL, ${columns} WHERE id = $1 RETURNING ready_at AS "readyAt"`,
      [this.run.id, ...values],
    );
    return new Date(String(run?.readyAt));
  }
}
