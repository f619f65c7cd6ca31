import { MessageChannel, type MessagePort, type Worker } from "node:worker_threads";
import { messageOf } from "../../model/errors.js";
import { startWorker } from "../js/script-thread.js";
import { type Packet, sizeOf } from "../js/transfer.js";
import type { FunctionLimits } from "../limits.js";
import { ScriptError } from "../script-error.js";
import {
  BUSY_SINCE,
  type FromThread,
  type FunctionSetup,
  REPLIED,
  type Start,
  SYNCHRONOUS,
  type ToThread,
  UNREAD,
} from "./protocol.js";

export interface ThreadListener {
  receive(message: FromThread): void;
  fail(error: unknown): void;
}

/** A worker thread for functions, as the pool sees it. */
export class FunctionThread {
  readonly exited: Promise<unknown>;
  /** Whoever has the thread now. */
  listener: ThreadListener | undefined;
  stopped = false;
  readonly #worker: Worker;
  readonly #progress = new BigInt64Array(new SharedArrayBuffer(24));
  readonly #syncPort: MessagePort;

  constructor(limits: FunctionLimits) {
    const { port1, port2 } = new MessageChannel();
    this.#syncPort = port1;
    const setup: FunctionSetup = { limits, progress: this.#progress, syncPort: port2 };
    this.#worker = startWorker("../functions/worker.js", setup, [port2]);
    this.#worker.on("message", (message: FromThread) => this.listener?.receive(message));
    this.#worker.on("error", (error) => {
      const { listener } = this;
      this.stop();
      const message = `The script engine stopped: ${messageOf(error)}`;
      listener?.fail(new ScriptError("SCRIPT_FAILED", message));
    });
    this.exited = new Promise((resolve) => this.#worker.once("exit", resolve));
    this.#worker.unref();
  }

  /** How long the script has computed without a pause. */
  get busyMs(): number {
    const since = Atomics.load(this.#progress, BUSY_SINCE);
    return since === 0n ? 0 : Number(process.hrtime.bigint() - since) / 1e6;
  }

  get unreadBytes(): number {
    return Number(Atomics.load(this.#progress, UNREAD));
  }

  start(start: Start): void {
    this.#worker.postMessage(start);
  }

  reply(call: number, reply: Packet): void {
    if (call !== SYNCHRONOUS) {
      Atomics.add(this.#progress, UNREAD, BigInt(sizeOf(reply)));
      this.#worker.postMessage({ kind: "reply", call, reply } satisfies ToThread);
      return;
    }
    this.#syncPort.postMessage(reply);
    Atomics.store(this.#progress, REPLIED, 1n);
    Atomics.notify(this.#progress, REPLIED);
  }

  /** Throws the thread away with its engine and memory. */
  stop(): void {
    this.stopped = true;
    this.listener = undefined;
    this.#syncPort.close();
    void this.#worker.terminate();
  }
}
