import pg from "pg";
import { connectionConfig } from "../../catalog/connection.js";
import { ApiError } from "../errors.js";
import { sqlSpan, traced } from "../observe/spans.js";
import { cancelStatement } from "./cancel.js";
import { endsSession, explainFailure } from "./failures.js";
import type { Statement } from "./statement.js";

/** Statements yield text, so that no value passes through the driver's parsers. */
export type Row = (string | null)[];

export interface PoolOptions {
  databaseUrl: string;
  statementTimeoutMs: number;
  preparedStatements: boolean;
}

export type PoolLoad = Record<"size" | "busy" | "idle" | "waiting", number>;

/** A connection that has prepared this many is replaced, which bounds the server's memory. */
const MAX_PREPARED = 250;
const MAX_PREPARED_LENGTH = 20_000;
/** How long after the statement timeout a silent server is taken for lost. */
const SILENCE_MS = 5000;
const IDLE_MS = 60_000;

export class Connection {
  private readonly names = new Map<string, string>();
  private broken = false;

  constructor(
    private readonly client: pg.PoolClient,
    private readonly options: PoolOptions,
  ) {
    // The pool listens only while a connection is idle. Unheard, the event would end the process.
    client.on("error", () => (this.broken = true));
  }

  async query({ text, values }: Statement): Promise<Row[]> {
    const name = values.length > 0 ? this.nameOf(text) : undefined;
    try {
      const { rows } = await traced(
        () => sqlSpan(text),
        () => this.client.query<Row>({ name, text, values, rowMode: "array" }),
      );
      return rows;
    } catch (error) {
      this.broken ||= endsSession(error);
      throw explainFailure(error, this.options.statementTimeoutMs);
    }
  }

  async command(text: string): Promise<void> {
    await this.query({ text, values: [] });
  }

  /** For a command whose failure leaves the session in a state that nobody else may inherit. */
  async commandOrDiscard(text: string): Promise<void> {
    if (!this.broken) await this.command(text).catch(() => (this.broken = true));
  }

  /** Stops the statement under way. The request may arrive late, so nobody uses the session again. */
  abandon(): void {
    this.broken = true;
    cancelStatement(this.client);
  }

  get usable(): boolean {
    return !this.broken;
  }

  release(): void {
    this.client.release(this.broken || this.names.size >= MAX_PREPARED);
  }

  private nameOf(text: string): string | undefined {
    if (!this.options.preparedStatements || text.length > MAX_PREPARED_LENGTH) return undefined;
    let name = this.names.get(text);
    if (name === undefined && this.names.size < MAX_PREPARED) {
      name = `s${this.names.size}`;
      this.names.set(text, name);
    }
    return name;
  }
}

function unavailable(cause?: unknown): ApiError {
  const message = "The database is unreachable or busy. Try again.";
  return new ApiError("DATABASE_UNAVAILABLE", message, { cause });
}

export class ConnectionPool {
  private readonly pool: pg.Pool;
  private readonly connections = new WeakMap<pg.PoolClient, Connection>();

  constructor(
    private readonly options: PoolOptions,
    name: string,
    readonly size: number,
  ) {
    this.pool = new pg.Pool({
      ...connectionConfig(options.databaseUrl, name),
      max: size,
      idleTimeoutMillis: IDLE_MS,
      query_timeout: options.statementTimeoutMs + SILENCE_MS,
    });
    // The pool drops an idle connection that breaks, and the next request opens another.
    this.pool.on("error", () => undefined);
  }

  async acquire(): Promise<Connection> {
    const client = await this.pool.connect().catch((error: unknown) => {
      throw unavailable(error);
    });
    const known = this.connections.get(client);
    if (known) return known;
    const connection = new Connection(client, this.options);
    this.connections.set(client, connection);
    // Nested selections have high cost estimates, for which JIT takes longer than the query.
    await connection.commandOrDiscard(
      `SET statement_timeout = ${Math.ceil(this.options.statementTimeoutMs)}; SET jit = off; SET default_transaction_isolation = 'read committed'`,
    );
    if (connection.usable) return connection;
    connection.release();
    throw unavailable();
  }

  get load(): PoolLoad {
    const { totalCount, idleCount, waitingCount } = this.pool;
    return { size: this.size, busy: totalCount - idleCount, idle: idleCount, waiting: waitingCount };
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
