import { SelvageError } from "../../model/errors.js";
import { decodePacket, encodePacket } from "../js/transfer.js";
import type { FunctionLimits } from "../limits.js";
import { errorOf, textOf } from "../program.js";
import { ScriptError } from "../script-error.js";
import type { FunctionRun } from "./host.js";
import type { callHost } from "./host-calls.js";
import { type Call, type FromThread, type Reply, type Start, SYNCHRONOUS } from "./protocol.js";
import type { FunctionThread, ThreadListener } from "./thread.js";

export interface ExecutionOwner {
  /** Throws if no more runs may stand still. */
  park(execution: Execution): void;
  /** The thread, if it had one, is stopped or ready for another run. */
  ended(execution: Execution, thread: FunctionThread | undefined): void;
}

const MAX_TIMER_MS = 2 ** 31 - 1;

/** One run of a function, from its place in the queue to its end. */
export class Execution implements ThreadListener {
  readonly result: Promise<unknown>;
  /** A script's text or a bundle's hash. */
  readonly script: string;
  readonly queuedAt = performance.now();
  thread: FunctionThread | undefined;
  begunAt = 0;
  hasCalled = false;
  parked = false;
  /** Whether it has ended without once waiting for anything. */
  onlyComputed = false;
  readonly #start: Start;
  readonly #text: string | undefined;
  readonly #calls = new Map<number, AbortController>();
  readonly #timer: NodeJS.Timeout;
  #settle: { resolve(value: unknown): void; reject(error: unknown): void } | undefined;

  constructor(
    readonly run: FunctionRun,
    private readonly limits: FunctionLimits,
    private readonly owner: ExecutionOwner,
    private readonly answer: typeof callHost,
  ) {
    const { script, args, globals, timeoutMs } = run;
    this.script = "js" in script ? script.js : script.bundle;
    this.#text = textOf(script, run.bundles);
    const input = encodePacket({ args, globals }, limits.valueSize);
    this.#start = { kind: "start", program: script, input, wantsLogs: run.onLog !== undefined };
    this.result = new Promise((resolve, reject) => (this.#settle = { resolve, reject }));
    this.#timer = setTimeout(
      () => {
        const doing = this.thread ? "ran" : "waited for a thread";
        this.timeOut(`The script ${doing} for more than ${timeoutMs} ms.`);
      },
      Math.min(timeoutMs, MAX_TIMER_MS),
    );
    run.signal?.addEventListener("abort", this.#abort);
  }

  begin(thread: FunctionThread): void {
    this.thread = thread;
    this.begunAt = performance.now();
    thread.listener = this;
    thread.start(this.#start);
  }

  receive(message: FromThread): void {
    try {
      if (message.kind === "log") this.run.onLog?.(message.log);
      else if (message.kind === "cancel") this.#calls.get(message.call)?.abort();
      else if (message.kind === "end") this.#conclude(message);
      else if (message.kind === "call") {
        this.#serve(message).catch((error: unknown) => this.fail(error));
      }
    } catch (error) {
      this.fail(error);
    }
  }

  timeOut(message: string): void {
    this.fail(
      errorOf(
        { kind: "failure", code: "SCRIPT_TIMEOUT", message },
        this.run.script,
        this.run.bundles,
      ),
    );
  }

  /** Ends the run wherever it is. */
  fail(error: unknown): void {
    this.thread?.stop();
    this.#settle?.reject(error);
    this.#release();
  }

  readonly #abort = (): void => this.fail(this.run.signal?.reason);

  #conclude({ ending, spent, waited }: FromThread & { kind: "end" }): void {
    const { script, bundles } = this.run;
    if (ending.kind === "needs-text") {
      this.thread?.start({ ...this.#start, program: { ...script, text: this.#text } });
      return;
    }
    this.onlyComputed = !waited;
    if (ending.kind === "returned")
      this.#settle?.resolve(ending.value && decodePacket(ending.value));
    else this.#settle?.reject(errorOf(ending, script, bundles));
    if (spent) this.thread?.stop();
    this.#release();
  }

  #release(): void {
    if (!this.#settle) return;
    const { thread } = this;
    this.#settle = this.thread = undefined;
    if (thread) thread.listener = undefined;
    clearTimeout(this.#timer);
    this.run.signal?.removeEventListener("abort", this.#abort);
    for (const call of this.#calls.values()) call.abort();
    this.owner.ended(this, thread);
  }

  async #serve({ call, operation, request }: Call): Promise<void> {
    this.hasCalled = true;
    const cancel = new AbortController();
    this.#calls.set(call, cancel);
    let reply;
    try {
      if (call === SYNCHRONOUS) this.owner.park(this);
      const args = decodePacket(request);
      const value = await this.answer(this.run.host, operation, args, cancel.signal);
      reply = encodePacket({ value } satisfies Reply, this.limits.valueSize);
    } catch (error) {
      if (!(error instanceof SelvageError) && !cancel.signal.aborted) throw error;
      const { code, message } = error instanceof SelvageError ? error : CANCELLED;
      reply = encodePacket({ error: { name: "Error", message, code } } satisfies Reply, Infinity);
    }
    this.#calls.delete(call);
    if (call === SYNCHRONOUS) this.parked = false;
    if ((this.thread?.unreadBytes ?? 0) > this.limits.memoryBytes) {
      const message = "The script asked for more at once than its memory holds.";
      throw new ScriptError("SCRIPT_MEMORY", message);
    }
    this.thread?.reply(call, reply);
  }
}

const CANCELLED = new ScriptError("SCRIPT_FAILED", "The call was cancelled.");
