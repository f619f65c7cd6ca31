// One `tailordb.Client`, which behaves as one connection to PostgreSQL would.
import { SelvageError } from "../../model/errors.js";
import type { Value } from "../../model/values/value.js";
import type { QueryResult } from "../../sandbox/functions/host.js";
import { MEBIBYTE } from "../../sandbox/limits.js";
import type { Transaction } from "../database/database.js";
import { ApiError } from "../errors.js";
import type { Invocation } from "../logic/invocation.js";
import { type Control, controlOf } from "../sql/control.js";
import { explainSqlFailure } from "../sql/failures.js";
import { SqlSession, toParameter, toQueryResult } from "../sql/index.js";
import { writerFor } from "../write/writer-for.js";
import type { RunState } from "./run-state.js";
import type { FunctionTransaction, Transactions } from "./transactions.js";

const RESULT_SIZE = 16 * MEBIBYTE;

interface Open {
  transaction: FunctionTransaction;
  /** Nothing has run in it, so it can be begun again. */
  fresh: boolean;
  failed: boolean;
  wrote: boolean;
  /** The script's names for them. In SQL they go by their position. */
  savepoints: string[];
}

function done(command: string): QueryResult {
  return { command, rowCount: 0, rows: [] };
}

function failure(message: string): SelvageError {
  return new SelvageError("SQL_FAILED", message);
}

export class SqlClient {
  private open: Open | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  /** Each wakes a `BEGIN` that waits for the open transaction to end. */
  private readonly beginners = new Set<{ wake(): void; timer: NodeJS.Timeout }>();

  constructor(
    private readonly state: RunState,
    private readonly transactions: Transactions,
  ) {}

  /** Statements run one at a time, in the order of the calls. */
  async query(namespace: string, sql: string, values: unknown[]): Promise<QueryResult> {
    for (;;) {
      const result = await this.inTurn(() => this.run(namespace, sql, values));
      if (result) return result;
      await this.transactionEnd();
    }
  }

  /** Rolls back what is open. Gives whether that lost any write. */
  end(): Promise<boolean> {
    return this.inTurn(async () => {
      const { open } = this;
      await this.finish("ROLLBACK");
      return open?.wrote ?? false;
    });
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }

  /** Gives nothing for a `BEGIN` that has to wait. */
  private async run(
    namespace: string,
    sql: string,
    given: unknown[],
  ): Promise<QueryResult | undefined> {
    this.state.signal.throwIfAborted();
    const { open } = this;
    for (const { timer } of this.beginners) timer.refresh();
    try {
      const control = await controlOf(sql);
      if (control) return await this.control(control);
      const values = given.map(toParameter);
      if (!open) return await this.alone(namespace, sql, values);
      this.requireSound(open);
      const restart = async (): Promise<boolean> => {
        if (open.fresh) await open.transaction.rollback();
        return open.fresh;
      };
      const result = await this.state.current(
        (invocation) => this.statement(invocation, open.transaction, namespace, sql, values),
        restart,
      );
      open.fresh = false;
      open.wrote ||= result.command !== "SELECT" && result.rowCount > 0;
      return result;
    } catch (error) {
      if (open) open.failed = true;
      throw explainSqlFailure(error);
    }
  }

  private alone(namespace: string, sql: string, values: Value[]): Promise<QueryResult> {
    return this.state.current((invocation) =>
      this.transactions.write(async (transaction) => {
        const result = await this.statement(invocation, transaction, namespace, sql, values);
        if (result.command !== "SELECT" && result.rowCount > 0) this.state.noteEffect();
        return result;
      }),
    );
  }

  private statement(
    invocation: Invocation,
    transaction: Transaction,
    namespace: string,
    sql: string,
    values: Value[],
  ): Promise<QueryResult> {
    return invocation.revision.act(invocation, async (context) => {
      const { tables, access, search } = context;
      const writer = writerFor(context, transaction);
      const options = { namespace, tables, access, search, writer, transaction };
      const session = new SqlSession({ ...options, resultSize: RESULT_SIZE });
      return toQueryResult(await session.query(sql, values));
    });
  }

  private async control(control: Control): Promise<QueryResult | undefined> {
    const { open } = this;
    switch (control.kind) {
      case "BEGIN": {
        if (open) return undefined;
        const transaction = this.transactions.open(control.modes);
        this.open = { transaction, fresh: true, failed: false, wrote: false, savepoints: [] };
        return done("BEGIN");
      }
      case "COMMIT":
        if (!open?.failed) return this.finish("COMMIT");
        this.state.invocation.execution?.log({
          level: "warn",
          message: "COMMIT rolled the transaction back, since a statement in it had failed.",
        });
        return this.finish("ROLLBACK");
      case "ROLLBACK":
        return this.finish("ROLLBACK");
      default:
        if (!open) throw failure(`${control.kind} can only be used in a transaction.`);
        return this.savepoint(open, control);
    }
  }

  private async savepoint(
    open: Open,
    { kind, name }: Control & { name: string },
  ): Promise<QueryResult> {
    const { savepoints, transaction } = open;
    if (kind !== "ROLLBACK TO") this.requireSound(open);
    const at = kind === "SAVEPOINT" ? savepoints.length : savepoints.lastIndexOf(name);
    if (at < 0) throw failure(`There is no savepoint "${name}".`);
    open.fresh = false;
    await transaction.query({ text: `${kind} script_${at}`, values: [] });
    savepoints.splice(at, Infinity, ...(kind === "RELEASE" ? [] : [name]));
    open.failed = false;
    return done(kind === "ROLLBACK TO" ? "ROLLBACK" : kind);
  }

  private async finish(command: "COMMIT" | "ROLLBACK"): Promise<QueryResult> {
    const { open } = this;
    if (open?.wrote && command === "COMMIT") this.state.noteEffect();
    try {
      await (command === "COMMIT" ? open?.transaction.commit() : open?.transaction.rollback());
      return done(command);
    } finally {
      this.open = undefined;
      for (const beginner of this.beginners) beginner.wake();
    }
  }

  private requireSound({ failed }: Open): void {
    if (!failed) return;
    throw failure(
      "A statement in this transaction has failed, so all others are ignored until it is rolled back.",
    );
  }

  /** Transactions that one client begins side by side take turns. Nested ones never could. */
  private transactionEnd(): Promise<void> {
    if (!this.open) return Promise.resolve();
    const { scriptedWriteWaitMs } = this.state.invocation.revision.services.limits;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.beginners.delete(beginner);
        const message =
          "This client's open transaction did not end, so another could not begin. To nest them, use a savepoint or a second client.";
        reject(new ApiError("LIMIT_EXCEEDED", message));
      }, scriptedWriteWaitMs);
      const wake = (): void => {
        clearTimeout(timer);
        this.beginners.delete(beginner);
        resolve();
      };
      const beginner = { wake, timer };
      this.beginners.add(beginner);
    });
  }
}
