import { availableParallelism } from "node:os";
import type { SandboxLimits } from "../limits.js";
import type { SandboxLoad } from "../load.js";
import { ScriptError } from "../script-error.js";
import type { Failure } from "./protocol.js";
import { ScriptThread, type Job } from "./script-thread.js";

const WATCH_MS = 20;
const STALL_MS = 40;
const IDLE_MS = 10_000;
const MAX_BACKLOG = 32;

/** The part of the threads that one script may hold, and one user's runs of it. */
const SHARES = [
  ["script", 3 / 4],
  ["lane", 1 / 2],
] as const;

/**
 * Shares threads among jobs. One thread serves while it keeps up; more start when it is full or
 * held by a slow script. Lanes take turns, and shares keep a runaway from holding every thread.
 */
export class ThreadPool {
  readonly #lanes = new Map<string, Job[]>();
  /** Stopped threads stay until they have exited, as their memory counts until then. */
  readonly #threads = new Set<ScriptThread>();
  /** Under plain load, more threads than spare cores would only slow the host. */
  readonly #parallelism = Math.max(1, availableParallelism() - 1);
  /** Runs only while there is work, and is all that keeps the process alive. */
  #watch: NodeJS.Timeout | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(private readonly limits: SandboxLimits) {}

  run(request: Omit<Job, "resolve" | "reject">): Promise<string | Failure> {
    return new Promise((resolve, reject) => {
      this.#lane(request.lane).push({ ...request, resolve, reject });
      this.#dispatch([]);
    });
  }

  get load(): SandboxLoad {
    const waiting = [...this.#lanes.values()].reduce((sum, lane) => sum + lane.length, 0);
    const running = [...this.#threads].reduce((sum, thread) => sum + thread.backlog, 0);
    return { threads: this.#threads.size, running, waiting };
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#watch);
    clearTimeout(this.#idleTimer);
    const threads = [...this.#threads];
    this.#dispatch(threads.flatMap((thread) => thread.stop()));
    await Promise.all(threads.map((thread) => thread.exited));
  }

  #lane(name: string): Job[] {
    const lane = this.#lanes.get(name) ?? [];
    this.#lanes.set(name, lane);
    return lane;
  }

  #dispatch(returned: Job[]): void {
    for (const job of returned.toReversed()) this.#lane(job.lane).unshift(job);
    // A lane that is served goes to the back of the map, where this loop meets it again.
    for (const [name, lane] of this.#lanes) {
      const job = lane[0];
      if (!job || !this.#place(job)) continue;
      lane.shift();
      this.#lanes.delete(name);
      if (lane.length > 0) this.#lanes.set(name, lane);
    }
  }

  /** False when the job has to wait. */
  #place(job: Job): boolean {
    if (this.#closed || job.session.ended) {
      const cause = this.#closed ? "the sandbox was closed" : "its request had ended";
      job.reject(new ScriptError("SCRIPT_FAILED", `The script was dropped because ${cause}.`));
      return true;
    }
    this.#watch ??= setInterval(() => {
      this.#supervise();
    }, WATCH_MS);
    try {
      const thread = this.#threadFor(job);
      thread?.send(job);
      return thread !== undefined;
    } catch (error) {
      // The system has no thread to spare.
      job.reject(error);
      return true;
    }
  }

  #threadFor(job: Job): ScriptThread | undefined {
    let allowed = [...this.#threads];
    let mayGrow = allowed.length < this.limits.threads;
    for (const [key, fraction] of SHARES) {
      const share = Math.max(1, Math.floor(this.limits.threads * fraction));
      const holders = allowed.length < share ? [] : allowed.filter((t) => t.holdsSame(key, job));
      if (holders.length >= share) [allowed, mayGrow] = [holders, false];
    }
    const moving = allowed.filter((thread) => !thread.stopped && !thread.stalled);
    const free = moving.find((thread) => thread.backlog < MAX_BACKLOG);
    return free ?? (mayGrow && moving.length < this.#parallelism ? this.#startThread() : undefined);
  }

  #startThread(): ScriptThread {
    const thread = new ScriptThread(this.limits, (returned) => {
      this.#dispatch(returned);
    });
    this.#threads.add(thread);
    void thread.exited.then(() => {
      this.#threads.delete(thread);
      this.#dispatch([]);
    });
    return thread;
  }

  #supervise(): void {
    const live = this.#liveThreads();
    this.#dispatch(live.flatMap((thread) => thread.supervise(STALL_MS)));
    this.#stopIdleThreads();
    if (this.#lanes.size > 0 || this.#liveThreads().some((thread) => thread.backlog > 0)) return;
    clearInterval(this.#watch);
    this.#watch = undefined;
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => {
      this.#stopIdleThreads();
    }, IDLE_MS + WATCH_MS).unref();
  }

  /** The first thread stays, with its bundles, for the next request. */
  #stopIdleThreads(): void {
    for (const thread of this.#liveThreads().slice(1)) {
      if (thread.backlog === 0 && performance.now() - thread.lastUsedAt > IDLE_MS) thread.stop();
    }
  }

  #liveThreads(): ScriptThread[] {
    return [...this.#threads].filter((thread) => !thread.stopped);
  }
}
