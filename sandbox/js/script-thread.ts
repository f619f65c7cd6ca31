import { type MessagePort, Worker } from "node:worker_threads";
import { messageOf } from "../../model/errors.js";
import type { SandboxLimits } from "../limits.js";
import { ScriptError } from "../script-error.js";
import {
  HELD_FROM,
  NEXT_TICKET,
  STARTED_AT,
  STEP,
  type Failure,
  type RunRequest,
  type ScriptLog,
  type WorkerMessage,
  type WorkerSetup,
} from "./protocol.js";

export interface Job {
  /** Each a script's text or a bundle's hash. Only a sequence has several. */
  scripts: string[];
  user: string;
  /** Names one user's runs of these scripts. */
  lane: string;
  program: RunRequest["program"];
  /** The bundle's text, which is only sent to a thread that asks for it. */
  text?: string;
  input: string;
  session: { ended: boolean; onLog?: (log: ScriptLog) => void };
  /** A failure is one that a script is to blame for. */
  resolve(answer: string | Failure): void;
  reject(error: unknown): void;
}

export function startWorker(
  file: string,
  workerData: object,
  transferList: MessagePort[] = [],
): Worker {
  return new Worker(new URL(file, import.meta.url), {
    workerData,
    transferList,
    env: {},
    execArgv: [],
    // Roomy, so that QuickJS meets its own stack limit, which is a plain error, first.
    resourceLimits: { stackSizeMb: 32 },
  });
}

/** Tells the pool that the thread has room or has stopped, and hands back jobs to run again. */
type OnChange = (returned: Job[]) => void;

/**
 * A worker thread and the jobs sent to it. Jobs are sent ahead so that the thread never waits for
 * the event loop, and those it has not started can be taken back at any time.
 */
export class ScriptThread {
  readonly exited: Promise<unknown>;
  stopped = false;
  /** Whether the current run is taking long enough that nothing should wait behind it. */
  stalled = false;
  lastUsedAt = performance.now();
  readonly #worker: Worker;
  readonly #progress = new BigInt64Array(new SharedArrayBuffer(32));
  readonly #jobs = new Map<bigint, Job>();
  #nextTicket = 0n;
  /** Posted together once the event loop has turned, since waking a thread costs more than a run. */
  #outbox: RunRequest[] = [];

  constructor(
    private readonly limits: SandboxLimits,
    private readonly onChange: OnChange,
  ) {
    const setup: WorkerSetup = { limits, progress: this.#progress };
    this.#worker = startWorker("./worker.js", setup);
    this.#worker.on("message", (messages: WorkerMessage[]) => {
      this.onChange(messages.flatMap((message) => this.#receive(message)));
    });
    this.#worker.on("error", (error) => {
      this.#crash(error);
    });
    this.exited = new Promise((resolve) => this.#worker.once("exit", resolve));
    this.#worker.unref();
  }

  get backlog(): number {
    return this.#jobs.size;
  }

  /** Whether it holds one of the job's scripts, for anyone or for the same user. */
  holdsSame(key: "lane" | "script", other: Job): boolean {
    for (const { scripts, user } of this.#jobs.values()) {
      if (key === "lane" && user !== other.user) continue;
      // The other steps of a sequence are not to blame for the one that stalls.
      const held = this.stalled ? scripts.slice(this.#step, this.#step + 1) : scripts;
      if (held.some((script) => other.scripts.includes(script))) return true;
    }
    return false;
  }

  send(job: Job): void {
    const { program, input, session } = job;
    const ticket = this.#nextTicket++;
    this.#jobs.set(ticket, job);
    this.lastUsedAt = performance.now();
    const wantsLogs = session.onLog !== undefined;
    if (this.#outbox.push({ ticket, program, input, wantsLogs }) > 1) return;
    setImmediate(() => {
      this.#worker.postMessage(this.#outbox);
      this.#outbox = [];
    });
  }

  /** Ends a run that is past its deadline. Returns the jobs that should go to another thread. */
  supervise(stallMs: number): Job[] {
    const { timeoutMs } = this.limits;
    if (this.#runningMs() < Math.min(stallMs, timeoutMs)) return [];
    const waiting = this.#takeBackWaiting();
    this.stalled = this.#jobs.size > 0;
    // Read again now that no other run can start, so that the time is the last job's own.
    if (this.#runningMs() < timeoutMs) return waiting;
    const message = `The script ran for more than ${String(timeoutMs)} ms.`;
    this.#failLast("SCRIPT_TIMEOUT", message);
    return [...this.stop(), ...waiting];
  }

  /** Throws the thread away with its engine and memory. Returns the jobs it had not answered. */
  stop(): Job[] {
    this.stopped = true;
    void this.#worker.terminate();
    const unanswered = [...this.#jobs.values()];
    this.#jobs.clear();
    return unanswered;
  }

  get #step(): number {
    return Number(Atomics.load(this.#progress, STEP));
  }

  #runningMs(): number {
    const startedAt = Atomics.load(this.#progress, STARTED_AT);
    return startedAt === 0n ? 0 : Number(process.hrtime.bigint() - startedAt) / 1e6;
  }

  /** The runs that have not started, and those whose results are stuck behind the current one. */
  #takeBackWaiting(): Job[] {
    const firstWaiting = Atomics.exchange(this.#progress, NEXT_TICKET, this.#nextTicket);
    const heldFrom = Atomics.load(this.#progress, HELD_FROM);
    const current = [...this.#jobs.keys()].findLast((ticket) => ticket < firstWaiting);
    const waiting = [...this.#jobs].filter(([ticket]) => ticket >= heldFrom && ticket !== current);
    for (const [ticket] of waiting) this.#jobs.delete(ticket);
    return waiting.map(([, job]) => job);
  }

  #failLast(code: Failure["code"], message: string): void {
    const last = [...this.#jobs].at(-1);
    if (!last) return;
    this.#jobs.delete(last[0]);
    last[1].resolve({ kind: "failure", code, message, step: this.#step });
  }

  /** Returns the jobs to run again. */
  #receive(message: WorkerMessage): Job[] {
    const job = this.#jobs.get(message.ticket);
    if (!job) return [];
    if ("log" in message) {
      try {
        job.session.onLog?.(message.log);
      } catch (error) {
        job.reject(error);
      }
      return [];
    }
    this.#jobs.delete(message.ticket);
    this.stalled &&= this.#jobs.size > 0;
    const { outcome, spent } = message;
    const returned = spent ? this.stop() : [];
    if (outcome.kind === "result") job.resolve(outcome.output);
    else if (outcome.kind === "failure") job.resolve(outcome);
    else returned.unshift({ ...job, program: { ...job.program, text: job.text } });
    return returned;
  }

  #crash(error: unknown): void {
    const message = `The script engine stopped: ${messageOf(error)}`;
    if (this.#runningMs() === 0) {
      // No script is to blame, so another thread would fail in the same way.
      for (const job of this.stop()) job.reject(new ScriptError("SCRIPT_FAILED", message));
      this.onChange([]);
      return;
    }
    const waiting = this.#takeBackWaiting();
    this.#failLast("SCRIPT_FAILED", message);
    this.onChange([...this.stop(), ...waiting]);
  }
}
