// One run's transactions on the functions' pool.
import { setMaxListeners } from "node:events";
import type { Row } from "../database/connection-pool.js";
import { retrying, type Transaction } from "../database/database.js";
import { committing, ConnectionLost } from "../database/failures.js";
import type { Borrower, FunctionPool, Lease, Purpose } from "../database/function-pool.js";
import type { Statement } from "../database/statement.js";

const SETTINGS = "SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO, YMD'";
/** PostgreSQL cannot see that a function waits for a lock of its own other transaction. */
const OWN_LOCK_WAIT_MS = 5000;

/** It takes a connection at its first statement, and sets nothing that outlasts it. */
export class FunctionTransaction implements Transaction {
  private lease: Lease | undefined;

  constructor(
    private readonly pool: FunctionPool,
    private readonly borrower: Borrower,
    private readonly purpose: Purpose,
    /** Such as `ISOLATION LEVEL SERIALIZABLE`. */
    private readonly modes = "",
  ) {}

  async query(statement: Statement): Promise<Row[]> {
    const { signal } = this.borrower;
    const { connection } = (this.lease ??= await this.begin());
    signal.throwIfAborted();
    const abandon = (): void => {
      connection.abandon();
    };
    signal.addEventListener("abort", abandon);
    try {
      return await connection.query(statement);
    } finally {
      signal.removeEventListener("abort", abandon);
    }
  }

  queryLast(statement: Statement): Promise<Row[]> {
    return this.query(statement);
  }

  async commit(): Promise<void> {
    try {
      this.borrower.signal.throwIfAborted();
      if (this.lease) await committing(this.lease.connection.command("COMMIT"));
    } catch (error) {
      await this.rollback();
      throw error;
    }
    this.release();
  }

  /** Never rejects. The transaction may be used again, from its start. */
  async rollback(): Promise<void> {
    await this.lease?.connection.commandOrDiscard("ROLLBACK");
    this.release();
  }

  private release(): void {
    this.lease?.release();
    this.lease = undefined;
  }

  /** After a restart every pooled connection may be dead. */
  private async begin(): Promise<Lease> {
    const { pool, borrower } = this;
    for (let attempt = 0; ; attempt++) {
      const beside = pool.isInTransaction(borrower) && this.purpose === "statement";
      const lease = await pool.lease(borrower, this.purpose);
      const patience = beside ? [`SET LOCAL lock_timeout = ${OWN_LOCK_WAIT_MS}`] : [];
      try {
        await lease.connection.begin(this.modes, SETTINGS, ...patience);
        return lease;
      } catch (error) {
        await lease.connection.commandOrDiscard("ROLLBACK");
        lease.release();
        if (!(error instanceof ConnectionLost) || attempt >= pool.size) throw error;
      }
    }
  }
}

export class Transactions {
  constructor(
    private readonly pool: FunctionPool,
    private readonly borrower: Borrower,
  ) {
    setMaxListeners(0, borrower.signal);
  }

  open(modes: string): FunctionTransaction {
    return new FunctionTransaction(this.pool, this.borrower, "transaction", modes);
  }

  /** All or nothing, as `Database.write` is. It holds no connection afterwards. */
  write<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return retrying(this.pool, async () => {
      const transaction = new FunctionTransaction(this.pool, this.borrower, "statement");
      try {
        const result = await work(transaction);
        await transaction.commit();
        return result;
      } finally {
        await transaction.rollback();
      }
    });
  }

  read(statement: Statement): Promise<Row[]> {
    return this.write((transaction) => transaction.query(statement));
  }
}
