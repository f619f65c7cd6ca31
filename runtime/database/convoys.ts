// Quick reads of one text that arrive together go down one connection in one write, which spares
// both sides a wake-up for each. They stay separate statements, with their own plans and failures.
import { LRUCache } from "lru-cache";
import { UNDEFINED_PREPARED_STATEMENT } from "../../catalog/sql-state.js";
import { errorCode } from "../../model/errors.js";
import { tracing } from "../observe/spans.js";
import type { Connection, ConnectionPool, Row } from "./connection-pool.js";
import { gatherer, type Group } from "./gather.js";
import type { Statement } from "./statement.js";

const MAX_TOGETHER = 8;
const QUICK_MS = 5;
/** Those that have waited this long behind one read are sent again, each by itself. */
const PATIENCE_MS = 100;

export class Convoys {
  /** The texts that have been quick within the last second. */
  private readonly quick = new LRUCache<string, true>({ max: 250, ttl: 1000 });
  private readonly gather = gatherer<ConnectionPool>(MAX_TOGETHER, (_pool, reads) =>
    this.send(reads),
  );

  constructor(private readonly pool: ConnectionPool) {}

  read(statement: Statement): Promise<Row[]> {
    // A span belongs to one trace.
    const joins = !tracing.tracer && this.quick.has(statement.text);
    return joins ? this.gather(this.pool, statement) : this.alone(statement);
  }

  private alone(statement: Statement): Promise<Row[]> {
    return new Promise((resolve, reject) => void this.send([{ statement, resolve, reject }]));
  }

  private async send(reads: Group): Promise<void> {
    let connection: Connection;
    try {
      connection = await this.pool.acquire();
    } catch (error) {
      for (const read of reads) read.reject(error);
      return;
    }
    const { text } = reads[0].statement;
    const sendApart = (from: number): void => {
      for (const read of reads.splice(from)) read.resolve(this.alone(read.statement));
    };
    if (connection.pooled) sendApart(1);
    const began = performance.now();
    const answers = connection.queryEach(reads.map(({ statement }) => statement));
    let at = 0;
    const giveUpOn = (awaited: number): void => {
      if (at !== awaited) return;
      this.quick.delete(text);
      sendApart(at + 1);
    };
    // Answers are read first, in case it was this process that was slow.
    const patience = setTimeout(() => setImmediate(giveUpOn, at), PATIENCE_MS);
    for (const read of reads) {
      const answer = (await answers[at]) as PromiseSettledResult<Row[]>;
      if (answer.status === "fulfilled") read.resolve(answer.value);
      // The first prepares the statement for the rest, and may have failed to.
      else if (at > 0 && errorCode(answer.reason) === UNDEFINED_PREPARED_STATEMENT) {
        read.resolve(this.alone(read.statement));
      } else read.reject(answer.reason);
      at++;
      patience.refresh();
    }
    clearTimeout(patience);
    await Promise.all(answers);
    const wasQuick = performance.now() - began < QUICK_MS * answers.length;
    if (wasQuick && !connection.pooled) this.quick.set(text, true);
    connection.release();
  }
}
