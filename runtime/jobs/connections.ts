// The runner's own connections, which jobs that fill the runtime's pools cannot take from it.
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { connect, connectionConfig } from "../../catalog/connection.js";
import { JOB_CHANNEL } from "../../catalog/job-queue.js";
import { errorCode } from "../../model/errors.js";
import { describeFailure } from "../chore.js";
import { isDirect } from "../database/pooler.js";
import type { Log } from "../errors.js";

const POOL_SIZE = 4;
const RETRY_MS = 250;
/** A statement that takes longer is taken for a dead connection. */
const SILENCE_MS = 15_000;

export class JobConnections {
  private readonly pool: pg.Pool;
  private listener: pg.Client | undefined;
  private abandoned = false;
  private failing = false;

  constructor(
    private readonly databaseUrl: string,
    private readonly log: Log,
  ) {
    this.pool = new pg.Pool({
      ...connectionConfig(databaseUrl, "selvage jobs"),
      max: POOL_SIZE,
      query_timeout: SILENCE_MS,
    });
    // A broken connection fails its statement or leaves the pool. Unheard, it would end the process.
    this.pool.on("error", () => undefined);
    this.pool.on("connect", (client) => client.on("error", () => undefined));
  }

  async query<Row extends pg.QueryResultRow>(statement: pg.QueryConfig): Promise<Row[]> {
    const client = await this.pool.connect();
    let failed = true;
    try {
      const name = (await isDirect(client)) ? statement.name : undefined;
      const { rows } = await client.query<Row>({ ...statement, name });
      failed = false;
      return rows;
    } finally {
      client.release(failed);
    }
  }

  /** Tries until the statement succeeds or the runner gives up. Rejects only for its values. */
  async insist<Row extends pg.QueryResultRow>(statement: pg.QueryConfig): Promise<Row[]> {
    while (!this.abandoned) {
      try {
        const rows = await this.query<Row>(statement);
        this.failing = false;
        return rows;
      } catch (error) {
        if (errorCode(error)?.startsWith("22")) throw error;
        if (!this.failing) this.log(`Jobs are waiting for the database: ${describeFailure(error)}`);
        this.failing = true;
        await sleep(RETRY_MS);
      }
    }
    return [];
  }

  /**
   * graphile-worker stops for good if a statement that settles a job fails, so its statements
   * insist. It asks for its listening connection with a callback, and gets none: its channels are
   * shared with any graphile-worker of the user's own, whose upgrade would shut it down.
   */
  forGraphile(): pg.Pool {
    const client = {
      query: async (statement: pg.QueryConfig) => ({ rows: await this.insist(statement) }),
      release: () => undefined,
    };
    return { connect: () => Promise.resolve(client) } as unknown as pg.Pool;
  }

  /** Does nothing while the last call's connection lives. Behind a pooler it hears nothing. */
  async listen(onJob: (task: string) => void): Promise<void> {
    if (this.listener) return;
    const client = await connect(this.databaseUrl, "selvage jobs");
    this.listener = client;
    client.on("end", () => (this.listener = undefined));
    client.on("notification", ({ payload = "" }) => onJob(payload));
    if (await isDirect(client)) await client.query(`LISTEN ${JOB_CHANNEL}`);
  }

  /** From now on `insist` does nothing. What is left locked is recovered when its lease ends. */
  abandon(): void {
    this.abandoned = true;
  }

  async close(): Promise<void> {
    this.abandon();
    await Promise.all([this.listener?.end(), this.pool.end()]);
  }
}
