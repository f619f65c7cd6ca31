// Functions hold connections for as long as they please, so they have a pool of their own. A run
// that waits for a second connection while it holds one could wait for ever behind others that do
// the same. So some connections are spared for such runs, in a way that one of them always gets on.
import type { FunctionRun } from "../../sandbox/functions/host.js";
import { ApiError } from "../errors.js";
import { namingSetting, type RuntimeLimits } from "../settings.js";
import {
  type Connection,
  ConnectionPool,
  type PoolLoad,
  type PoolOptions,
} from "./connection-pool.js";

/** One run of a function. */
export interface Borrower {
  lane: FunctionRun["lane"];
  signal: AbortSignal;
  /** Runs that wait for one another, as a workflow's job and its step do, share one and count as one. */
  holder: object;
}

/** A statement ends by itself, while a transaction lasts until its function ends it. */
export type Purpose = "statement" | "transaction";

export interface Lease {
  connection: Connection;
  release(): void;
}

interface Claim {
  borrower: Borrower;
  purpose: Purpose;
}

interface Seat extends Claim {
  spare: boolean;
}

interface Waiter extends Claim {
  timer: NodeJS.Timeout;
  admit(seat: Seat): void;
}

const SPARE: Record<Purpose, number> = { statement: 1, transaction: 2 };
/** The most ordinary connections that one run has at a time. */
const PER_RUN = 3;

export class FunctionPool {
  private readonly pool: ConnectionPool;
  private readonly ordinary: number;
  private readonly seats = new Set<Seat>();
  private readonly waiting = new Set<Waiter>();

  constructor(
    private readonly options: PoolOptions &
      Pick<RuntimeLimits, "functionConnections" | "scriptedWriteWaitMs">,
  ) {
    const spare = SPARE.statement + SPARE.transaction;
    this.ordinary = Math.max(1, options.functionConnections - spare);
    // Scripts' statements hold their values, so they are seldom the same twice.
    const unprepared = { ...options, preparedStatements: false };
    this.pool = new ConnectionPool(unprepared, "selvage function", this.ordinary + spare);
  }

  get size(): number {
    return this.pool.size;
  }

  get load(): PoolLoad {
    return { ...this.pool.load, waiting: this.waiting.size };
  }

  async lease(borrower: Borrower, purpose: Purpose): Promise<Lease> {
    borrower.signal.throwIfAborted();
    const claim = { borrower, purpose };
    const seat = this.take(claim) ?? (await this.wait(claim));
    const connection = await this.pool.acquire().catch((error: unknown) => {
      this.free(seat);
      throw error;
    });
    const release = (): void => {
      connection.release();
      this.free(seat);
    };
    return { connection, release };
  }

  isInTransaction(borrower: Borrower): boolean {
    return (
      this.count(
        (seat) => seat.borrower.holder === borrower.holder && seat.purpose === "transaction",
      ) > 0
    );
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  private count(test: (seat: Seat) => boolean): number {
    return [...this.seats].filter(test).length;
  }

  private hasOrdinary({ borrower, purpose }: Claim): boolean {
    const { ordinary } = this;
    const below = (cap: number, test: (seat: Seat) => boolean): boolean =>
      this.count((seat) => !seat.spare && test(seat)) < Math.max(1, cap);
    return (
      below(ordinary, () => true) &&
      below(PER_RUN, (seat) => seat.borrower.holder === borrower.holder) &&
      (purpose === "statement" || below(ordinary - 1, (seat) => seat.purpose === purpose)) &&
      (borrower.lane === "request" ||
        (below(Math.floor(ordinary / 2), (seat) => seat.borrower.lane === borrower.lane) &&
          below(ordinary - 2, (seat) => seat.borrower.lane !== "request")))
    );
  }

  /** The spare transactions go to one run at a time, since two could each wait for the other's. */
  private hasSpare({ borrower, purpose }: Claim): boolean {
    const taken = [...this.seats].filter((seat) => seat.spare && seat.purpose === purpose);
    return (
      taken.length < SPARE[purpose] &&
      taken.every((seat) => seat.borrower.holder === borrower.holder) &&
      this.isInTransaction(borrower)
    );
  }

  private take({ borrower, purpose }: Claim): Seat | undefined {
    const seat = { borrower, purpose, spare: !this.hasOrdinary({ borrower, purpose }) };
    if (seat.spare && !this.hasSpare(seat)) return undefined;
    this.seats.add(seat);
    return seat;
  }

  private free(seat: Seat): void {
    this.seats.delete(seat);
    for (const waiter of this.waiting) {
      const taken = this.take(waiter);
      if (taken) waiter.admit(taken);
      else if (seat.spare || seat.borrower.holder === waiter.borrower.holder)
        waiter.timer.refresh();
    }
  }

  /** A run that holds nothing waits for as long as it may run. Any other gives up on a standstill. */
  private wait(claim: Claim): Promise<Seat> {
    const { signal } = claim.borrower;
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        clearTimeout(waiter.timer);
        signal.removeEventListener("abort", abort);
        this.waiting.delete(waiter);
      };
      const abort = (): void => {
        leave();
        reject(signal.reason as Error);
      };
      const giveUp = (): void => {
        if (!this.isInTransaction(claim.borrower)) return void waiter.timer.refresh();
        leave();
        const sentence =
          "No database connection came free while this function held a transaction open. Run the statement in that transaction, or end it first";
        reject(new ApiError("LIMIT_EXCEEDED", namingSetting("functionConnections", sentence)));
      };
      const waiter: Waiter = {
        ...claim,
        timer: setTimeout(giveUp, this.options.scriptedWriteWaitMs),
        admit: (seat) => {
          leave();
          resolve(seat);
        },
      };
      signal.addEventListener("abort", abort);
      this.waiting.add(waiter);
    });
  }
}
