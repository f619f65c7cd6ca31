import { AsyncResource } from "node:async_hooks";
import { availableParallelism } from "node:os";
import { LRUCache } from "lru-cache";
import type { FunctionLimits } from "../limits.js";
import type { SandboxLoad } from "../load.js";
import { ScriptError } from "../script-error.js";
import { Execution, type ExecutionOwner } from "./execution.js";
import type { FunctionRun } from "./host.js";
import { FunctionThread } from "./thread.js";

const WATCH_MS = 100;
/** The part of a lane that the runs of one script may hold. */
const SCRIPT_SHARE = 3 / 4;
/** A thread takes far longer to start than most runs take to end. */
const PATIENCE_MS = 10;
const SHORT_RUN_MS = 100;

interface Lane {
  size: number;
  busyMs: number;
  waitMs: number;
  waiting: Set<Execution>;
  running: Set<Execution>;
}

function newLane(size: number, busyMs: number, waitMs: number): Lane {
  return { size, busyMs, waitMs, waiting: new Set(), running: new Set() };
}

/** Gives each run of a function a thread. Lanes share idle threads, but each has its own quota. */
export class FunctionPool implements ExecutionOwner {
  readonly #lanes: Record<FunctionRun["lane"], Lane>;
  readonly #threads = new Set<FunctionThread>();
  /** The last is used first, so that a few threads stay warm and the rest time out. */
  #idle: { thread: FunctionThread; since: number }[] = [];
  #starting = 0;
  /** The scripts whose latest run waited for nothing. */
  readonly #computing = new LRUCache<string, boolean>({ max: 1000 });
  readonly #startsAtOnce = Math.max(2, availableParallelism() - 1);
  #watch: NodeJS.Timeout | undefined;
  #retry: NodeJS.Timeout | undefined;
  #closed = false;
  #hostCalls: Promise<typeof import("./host-calls.js")> | undefined;

  constructor(private readonly limits: FunctionLimits) {
    this.#lanes = {
      request: newLane(limits.requestThreads, limits.requestBusyMs, limits.waitMs),
      executor: newLane(limits.executorThreads, limits.jobBusyMs, Infinity),
      job: newLane(limits.jobThreads, limits.jobBusyMs, Infinity),
    };
  }

  async run(run: FunctionRun): Promise<unknown> {
    // Loaded late, so that a process which runs no function does not pay for its checks.
    const { callHost } = await (this.#hostCalls ??= import("./host-calls.js"));
    run.signal?.throwIfAborted();
    if (this.#closed) throw dropped();
    const { waiting } = this.#lanes[run.lane];
    if (waiting.size >= this.limits.waiting) {
      const message = `The script was not run, because ${waiting.size} others wait for a thread.`;
      throw new ScriptError("SCRIPT_TIMEOUT", message);
    }
    // A thread outlives its runs, so its messages would come in the context of whoever started it.
    const caller = new AsyncResource("FunctionRun");
    const execution = new Execution(run, this.limits, this, (...args) =>
      caller.runInAsyncScope(callHost, undefined, ...args),
    );
    waiting.add(execution);
    this.#watch ??= setInterval(() => this.#supervise(), WATCH_MS).unref();
    this.#dispatch();
    return execution.result;
  }

  get load(): SandboxLoad {
    const count = (state: "running" | "waiting"): number =>
      Object.values(this.#lanes).reduce((sum, lane) => sum + lane[state].size, 0);
    return { threads: this.#threads.size, running: count("running"), waiting: count("waiting") };
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#watch);
    clearTimeout(this.#retry);
    for (const { waiting, running } of Object.values(this.#lanes)) {
      for (const execution of [...waiting, ...running]) execution.fail(dropped());
    }
    for (const thread of this.#threads) thread.stop();
    await Promise.all([...this.#threads].map((thread) => thread.exited));
  }

  /** A job that waits for another must not keep that one from starting. */
  park(execution: Execution): void {
    const all = Object.values(this.#lanes).flatMap(({ running }) => [...running]);
    if (all.filter(({ parked }) => parked).length >= this.limits.parked) {
      const message = `${this.limits.parked} jobs already wait for other jobs, which is the limit.`;
      throw new ScriptError("SCRIPT_FAILED", message);
    }
    execution.parked = true;
    this.#dispatch();
  }

  ended(execution: Execution, thread: FunctionThread | undefined): void {
    const { waiting, running } = this.#lanes[execution.run.lane];
    waiting.delete(execution);
    running.delete(execution);
    this.#computing.set(execution.script, execution.onlyComputed);
    if (thread && !thread.stopped) this.#idle.push({ thread, since: performance.now() });
    this.#dispatch();
  }

  #dispatch(): void {
    if (this.#closed) return;
    this.#idle = this.#idle.filter(({ thread }) => !thread.stopped);
    const admitted = Object.values(this.#lanes)
      .flatMap((lane) => admissible(lane))
      .sort((a, b) => a.queuedAt - b.queuedAt);
    let wanted = 0;
    for (const execution of admitted) {
      if (this.#waitsForCore(execution)) {
        this.#lookAgainSoon();
        continue;
      }
      const thread = this.#idle.pop()?.thread;
      if (thread) {
        const lane = this.#lanes[execution.run.lane];
        lane.waiting.delete(execution);
        lane.running.add(execution);
        execution.begin(thread);
      } else if (++wanted > this.#starting && !this.#grow(execution)) {
        return;
      }
    }
  }

  /** More threads than cores would only slow the short runs of a script that just computes. */
  #waitsForCore({ script, run }: Execution): boolean {
    if (!this.#computing.get(script)) return false;
    const recently = performance.now() - SHORT_RUN_MS;
    let computing = 0;
    for (const other of this.#lanes[run.lane].running) {
      if (other.script === script && !other.hasCalled && other.begunAt > recently) computing++;
    }
    return computing >= this.#startsAtOnce;
  }

  #lookAgainSoon(): void {
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      this.#dispatch();
    }, PATIENCE_MS);
  }

  /** False when no thread is started now. */
  #grow(execution: Execution): boolean {
    if (this.#starting >= this.#startsAtOnce) return false;
    if (this.#threads.size > 0 && performance.now() - execution.queuedAt < PATIENCE_MS) {
      this.#lookAgainSoon();
      return false;
    }
    let thread: FunctionThread;
    try {
      thread = new FunctionThread(this.limits);
    } catch (error) {
      // The system has no thread to spare.
      execution.fail(error);
      return false;
    }
    this.#starting++;
    this.#threads.add(thread);
    void thread.exited.then(() => this.#threads.delete(thread));
    thread.listener = {
      receive: () => {
        this.#starting--;
        thread.listener = undefined;
        this.#idle.push({ thread, since: performance.now() });
        this.#watch ??= setInterval(() => this.#supervise(), WATCH_MS).unref();
        this.#dispatch();
      },
      fail: (error) => {
        this.#starting--;
        if (!execution.thread) execution.fail(error);
        this.#dispatch();
      },
    };
    return true;
  }

  #supervise(): void {
    const now = performance.now();
    const lanes = Object.values(this.#lanes);
    for (const { waiting, running, busyMs, waitMs } of lanes) {
      for (const execution of running) {
        if ((execution.thread?.busyMs ?? 0) < busyMs) continue;
        execution.timeOut(`The script ran for more than ${busyMs} ms without a pause.`);
      }
      for (const execution of waiting) {
        if (now - execution.queuedAt < waitMs) break;
        execution.timeOut(`The script waited for a thread for more than ${waitMs} ms.`);
      }
    }
    // One thread stays, with its bundles, for the next run.
    for (const { thread, since } of this.#idle.slice(0, -1)) {
      if (now - since > this.limits.idleMs) thread.stop();
    }
    this.#dispatch();
    const hasWork = lanes.some(({ waiting, running }) => waiting.size + running.size > 0);
    if (hasWork || this.#idle.length > 1) return;
    clearInterval(this.#watch);
    this.#watch = undefined;
  }
}

/** The waiting runs that the lane has room for, oldest first. */
function admissible({ size, waiting, running }: Lane): Execution[] {
  if (waiting.size === 0) return [];
  const share = Math.ceil(size * SCRIPT_SHARE);
  const held = new Map<string, number>();
  let room = size;
  const count = ({ script }: Execution): void => {
    held.set(script, (held.get(script) ?? 0) + 1);
    room--;
  };
  for (const execution of running) if (!execution.parked) count(execution);
  const admitted: Execution[] = [];
  for (const execution of waiting) {
    if (room <= 0) break;
    if ((held.get(execution.script) ?? 0) >= share) continue;
    count(execution);
    admitted.push(execution);
  }
  return admitted;
}

function dropped(): ScriptError {
  return new ScriptError("SCRIPT_FAILED", "The script was dropped because the sandbox was closed.");
}
