// Stores executions in batches, so that no request waits for its own log.
import { type ExecutionRecord, insertExecutions } from "../../catalog/executions.js";
import { Chore, describeFailure } from "../chore.js";
import type { Database } from "../database/database.js";
import { hasTable } from "../database/has-table.js";
import { ApiError, type Log } from "../errors.js";

const FLUSH_MS = 100;
const RETRY_MS = 1000;
const BATCH = 200;
/** About as many characters are held while the database is away. */
const MAX_HELD = 16_000_000;
const SWEEP_MS = 10 * 60_000;
const SWEEP_ROWS = 5000;

function weightOf({ output }: ExecutionRecord): number {
  return output.reduce((sum, { message }) => sum + message.length + 50, 500);
}

/** The batch is then known not to have been stored, and may well be later. */
function isPassing(error: unknown): boolean {
  return error instanceof ApiError && error.code === "DATABASE_UNAVAILABLE";
}

export class ExecutionStore {
  private readonly waiting: ExecutionRecord[] = [];
  private weight = 0;
  private dropped = 0;
  private timer: NodeJS.Timeout | undefined;
  private flushing: Promise<void> = Promise.resolve();
  private closed = false;
  private readonly sweeper: Chore;

  constructor(
    private readonly database: Database,
    private readonly keepDays: number,
    private readonly log: Log,
  ) {
    this.sweeper = new Chore("Deleting old logs", SWEEP_MS, log, this.sweep.bind(this));
  }

  add(record: ExecutionRecord): void {
    if (this.weight > MAX_HELD) {
      this.dropped++;
      return;
    }
    this.weight += weightOf(record);
    this.waiting.push(record);
    this.schedule(FLUSH_MS);
  }

  async sweep(signal?: AbortSignal): Promise<void> {
    if (!(await hasTable(this.database, "_selvage.executions"))) return;
    const text = `DELETE FROM _selvage.executions WHERE number IN (SELECT number FROM _selvage.executions WHERE started_at < now() - make_interval(days => $1) LIMIT ${SWEEP_ROWS}) RETURNING ''`;
    const statement = { text, values: [this.keepDays] };
    for (let deleted = SWEEP_ROWS; deleted === SWEEP_ROWS && !signal?.aborted;) {
      deleted = (await this.database.write((writes) => writes.queryLast(statement))).length;
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    await Promise.all([this.sweeper.stop(), this.flushing.then(() => this.flush())]);
  }

  private schedule(delayMs: number): void {
    if (this.closed) return;
    this.timer ??= setTimeout(() => {
      this.flushing = this.flush().then((stored) => {
        this.timer = undefined;
        if (this.waiting.length > 0) this.schedule(stored ? FLUSH_MS : RETRY_MS);
      });
    }, delayMs);
  }

  private async flush(): Promise<boolean> {
    for (let left = this.waiting.length; left > 0; left -= BATCH) {
      const batch = this.waiting.slice(0, BATCH);
      try {
        await this.database.write((writes) => writes.queryLast(insertExecutions(batch)));
      } catch (error) {
        if (isPassing(error) && !this.closed) return false;
        this.log(`${batch.length} executions may not have been logged: ${describeFailure(error)}`);
        if (this.closed) return false;
      }
      for (const record of this.waiting.splice(0, batch.length)) this.weight -= weightOf(record);
    }
    if (this.dropped > 0) this.log(`${this.dropped} executions came too fast to be logged.`);
    this.dropped = 0;
    return true;
  }
}
