import pg from "pg";
import { connectionConfig } from "../../catalog/connection.js";
import { ApiError } from "../errors.js";
import { sqlSpan, traced } from "../observe/spans.js";
import { cancelStatement } from "./cancel.js";
import { Convoys } from "./convoys.js";
import { ConnectionLost, endsSession, explainFailure, wasCutShort } from "./failures.js";
import { directCondition } from "./pooler.js";
import type { Statement } from "./statement.js";

/** Statements yield text, so that no value passes through the driver's parsers. */
export type Row = (string | null)[];

export interface PoolOptions {
  databaseUrl: string;
  statementTimeoutMs: number;
  /** Behind a pooler none is prepared, whatever this says. */
  preparedStatements: boolean;
  lockTimeoutMs?: number;
}

export type PoolLoad = Record<"size" | "busy" | "idle" | "waiting", number>;

/** A connection that has prepared this many is replaced, which bounds the server's memory. */
const MAX_PREPARED = 250;
const MAX_PREPARED_LENGTH = 20_000;
/** How long after the statement timeout a silent server is taken for lost. */
const SILENCE_MS = 5000;
const IDLE_MS = 60_000;

function settingsOf({ statementTimeoutMs, lockTimeoutMs }: PoolOptions): [string, string][] {
  return Object.entries({
    statement_timeout: String(Math.ceil(statementTimeoutMs)),
    // Nested selections have high cost estimates, for which JIT takes longer than the query.
    jit: "off",
    ...(lockTimeoutMs !== undefined && { lock_timeout: String(Math.ceil(lockTimeoutMs)) }),
  });
}

export class Connection {
  private readonly names = new Map<string, string>();
  private broken = false;
  /** Behind a pooler, what each transaction sets for itself. */
  private localSettings: string[] | undefined;

  constructor(
    private readonly client: pg.PoolClient,
    private readonly options: PoolOptions,
  ) {
    // The pool listens only while a connection is idle. Unheard, the event would end the process.
    client.on("error", () => (this.broken = true));
  }

  /** Applies the settings to the session if it is ours alone, and else to each transaction. */
  async setUp(): Promise<void> {
    const settings = settingsOf(this.options);
    const calls = [...settings, ["default_transaction_isolation", "read committed"] as const].map(
      ([name, value]) => `set_config('${name}', '${value}', false)`,
    );
    const text = `SELECT ${calls.join(", ")} WHERE ${directCondition(this.client)}`;
    try {
      if ((await this.query({ text, values: [] })).length > 0) return;
      this.localSettings = settings.map(([name, value]) => `SET LOCAL ${name} = ${value}`);
    } catch (error) {
      this.broken = true;
      throw error;
    }
  }

  get pooled(): boolean {
    return this.localSettings !== undefined;
  }

  /** `modes` are such as `ISOLATION LEVEL SERIALIZABLE`, and `settings` are `SET LOCAL` commands. */
  begin(modes = "", ...settings: string[]): Promise<void> {
    const { localSettings } = this;
    // Of two isolation levels, the later one holds.
    const opening = localSettings
      ? [`BEGIN ISOLATION LEVEL READ COMMITTED ${modes}`, ...localSettings]
      : [`BEGIN ${modes}`];
    return this.command([...opening, ...settings].join("; "));
  }

  /** For a statement that is a transaction by itself. It takes one round trip, pooler or not. */
  queryAlone(statement: Statement): Promise<Row[]> {
    return this.localSettings ? this.queryEnclosed(statement) : this.query(statement);
  }

  /** As `queryAlone` for each, in one write. None of the promises rejects. */
  queryEach(statements: Statement[]): Promise<PromiseSettledResult<Row[]>>[] {
    const { stream } = this.client.connection;
    stream.cork();
    const answers = statements.map((statement) =>
      this.queryAlone(statement).then(
        (value) => ({ status: "fulfilled", value }) as const,
        (reason: unknown) => ({ status: "rejected", reason }) as const,
      ),
    );
    stream.uncork();
    return answers;
  }

  /** For a statement after `begin`. */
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

  release(): void {
    this.client.release(this.broken || this.names.size >= MAX_PREPARED);
  }

  /** Sends all three at once. After a failure, `COMMIT` rolls back. */
  private async queryEnclosed(statement: Statement): Promise<Row[]> {
    const { stream } = this.client.connection;
    stream.cork();
    const sent = [this.begin(), this.query(statement), this.command("COMMIT")] as const;
    stream.uncork();
    const [begun, answer, committed] = await Promise.allSettled(sent);
    if (answer.status === "rejected") throw (begun.status === "rejected" ? begun : answer).reason;
    if (committed.status === "rejected") throw committed.reason;
    return answer.value;
  }

  private nameOf(text: string): string | undefined {
    const prepares = this.options.preparedStatements && !this.localSettings;
    if (!prepares || text.length > MAX_PREPARED_LENGTH) return undefined;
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
  private readonly connections = new Map<pg.PoolClient, Connection>();
  private readonly convoys = new Convoys(this);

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
      pipeline: true,
    });
    this.pool.on("remove", (client) => this.connections.delete(client));
    // The pool drops an idle connection that breaks, and the next request opens another.
    this.pool.on("error", () => undefined);
  }

  async acquire(): Promise<Connection> {
    const client = await this.pool.connect().catch((error: unknown) => {
      throw wasCutShort(error) ? new ConnectionLost(error) : unavailable(error);
    });
    const known = this.connections.get(client);
    if (known) return known;
    const connection = new Connection(client, this.options);
    this.connections.set(client, connection);
    await connection.setUp().catch((error: unknown) => {
      connection.release();
      throw error instanceof ConnectionLost ? error : unavailable(error);
    });
    return connection;
  }

  async query(statement: Statement): Promise<Row[]> {
    if (statement.repeatable) return this.convoys.read(statement);
    const connection = await this.acquire();
    try {
      return await connection.queryAlone(statement);
    } finally {
      connection.release();
    }
  }

  /** Breaks every connection, for a server that has gone silent. */
  cut(): void {
    for (const { connection } of this.connections.keys()) connection.stream.destroy();
  }

  get load(): PoolLoad {
    const { totalCount, idleCount, waitingCount } = this.pool;
    return {
      size: this.size,
      busy: totalCount - idleCount,
      idle: idleCount,
      waiting: waitingCount,
    };
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
