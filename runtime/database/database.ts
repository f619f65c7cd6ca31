import { ApiError, type Log } from "../errors.js";
import type { RuntimeLimits } from "../settings.js";
import {
  type Connection,
  ConnectionPool,
  type PoolLoad,
  type PoolOptions,
  type Row,
} from "./connection-pool.js";
import { committing, ConnectionLost } from "./failures.js";
import { FunctionPool } from "./function-pool.js";
import { commitStatement, type LastStatement } from "./inserts.js";
import { type Reader, type Release, Replica, type ReplicaSettings } from "./replica.js";
import type { Statement } from "./statement.js";

/** It takes a connection at its first statement, so scripts that run before that hold none. */
export interface Transaction {
  query(statement: Statement): Promise<Row[]>;
  /** For a statement that no other follows. If it is also the first, it needs no `BEGIN`. */
  queryLast(statement: LastStatement): Promise<Row[]>;
}

const RETRY_WINDOW_MS = 10_000;

class LazyTransaction implements Transaction {
  private connection: Connection | undefined;

  constructor(private readonly pool: ConnectionPool) {}

  async query(statement: Statement): Promise<Row[]> {
    if (!this.connection) {
      this.connection = await this.pool.acquire();
      await this.connection.begin();
    }
    return this.connection.query(statement);
  }

  queryLast(statement: LastStatement): Promise<Row[]> {
    return this.connection?.query(statement) ?? commitStatement(this.pool, statement);
  }

  async run<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    try {
      const result = await work(this);
      if (this.connection) await committing(this.connection.command("COMMIT"));
      return result;
    } catch (error) {
      await this.connection?.commandOrDiscard("ROLLBACK");
      throw error;
    } finally {
      this.connection?.release();
    }
  }
}

/** After a restart every pooled connection may be dead, so each is allowed one failure. */
export async function retrying<Result>(
  pool: { size: number },
  work: () => Promise<Result>,
): Promise<Result> {
  const deadline = Date.now() + RETRY_WINDOW_MS;
  for (let attempt = 0; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      const undone =
        error instanceof ConnectionLost || (error instanceof ApiError && error.code === "CONFLICT");
      if (!undone || attempt >= pool.size || Date.now() > deadline) throw error;
    }
  }
}

/** Writes hold a connection while scripts run, so readers have a pool of their own. */
export class Database {
  readonly functions: FunctionPool;
  private readonly readers: ConnectionPool;
  private readonly writers: ConnectionPool;
  private readonly replica: Replica | undefined;

  constructor(options: PoolOptions & RuntimeLimits, replica?: ReplicaSettings & { log: Log }) {
    this.functions = new FunctionPool(options);
    this.readers = new ConnectionPool(options, "selvage reader", options.readConnections);
    this.writers = new ConnectionPool(options, "selvage writer", options.writeConnections);
    this.replica = replica && new Replica(replica, options, this, replica.log);
  }

  read(statement: Statement): Promise<Row[]> {
    return retrying(this.readers, () => this.readers.query(statement));
  }

  /** For reads that may be a little out of date, though never older than `release`. */
  laggingReader(release: Release): Reader {
    return this.replica?.readerFor(release) ?? this;
  }

  /** All or nothing. `work` runs again after a deadlock, or a connection lost before the commit. */
  write<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return retrying(this.writers, () => new LazyTransaction(this.writers).run(work));
  }

  /** By the name that metrics give each pool. */
  get load(): Record<string, PoolLoad> {
    return {
      read: this.readers.load,
      write: this.writers.load,
      function: this.functions.load,
      ...(this.replica && { replica: this.replica.load }),
    };
  }

  async close(): Promise<void> {
    await this.replica?.close();
    await Promise.all([this.readers.close(), this.writers.close(), this.functions.close()]);
  }
}
