import { messageOf } from "../../model/errors.js";
import { decodePacket, encodePacket, type Packet, sizeOf } from "../js/transfer.js";
import type { FunctionLimits } from "../limits.js";
import { type Native, nativesForRun } from "../natives/index.js";
import type { Call, FromThread, Reply } from "./protocol.js";

const MAX_OPEN = 10_000;
const MAX_AT_HOST = 32;
/** The host queues these itself. Held back here, a COMMIT could sit behind those that wait for it. */
const NEVER_QUEUED = new Set(["query", "endClient"]);
/** A function that has returned does not wait for these, as when one lost a race with a timer. */
const ABANDONED = new Set(["fetch", "callService"]);

interface OpenCall {
  size: number;
  mustFinish: boolean;
  timer?: NodeJS.Timeout;
}

/** Never used twice, so a late reply cannot be taken for one of a later run. */
let lastCall = 0;

/** One run's calls and timers, on its thread. Calls beyond what the host takes at once queue here. */
export class OpenCalls {
  readonly #open = new Map<number, OpenCall>();
  readonly #queued = new Map<number, Call>();
  readonly #atHost = new Set<number>();
  readonly #ended = new AbortController();
  readonly #natives = nativesForRun(this.#ended.signal);
  #bytes = 0;

  constructor(
    private readonly limits: FunctionLimits,
    private readonly send: (message: FromThread) => void,
    private readonly deliver: (call: number, reply: Packet) => void,
  ) {}

  get size(): number {
    return this.#open.size;
  }

  /** Whether a call is open whose effect the script counts on, even if it forgot to wait. */
  get mustFinish(): boolean {
    for (const { mustFinish } of this.#open.values()) if (mustFinish) return true;
    return false;
  }

  exchange(mode: string, operation: string, request: Packet): Packet {
    return this.#replyTo(() => {
      if (mode === "host") return this.#callHost(operation, request);
      const args = decodePacket(request) as unknown[];
      if (mode === "cancel") return this.#cancel(Number(args[0]));
      if (mode === "timer") return this.#startTimer(Number(args[0]));
      const native = this.#natives.get(operation);
      if (!native) throw new TypeError(`The sandbox has no operation ${operation}.`);
      return mode === "now" ? native(...(args as never[])) : this.#callLater(native, args, request);
    });
  }

  settle(call: number, reply: Packet): void {
    this.#atHost.delete(call);
    const wanted = this.#remove(call);
    this.#sendQueued();
    if (wanted) this.deliver(call, reply);
  }

  close(): void {
    this.#ended.abort(null);
    for (const call of this.#open.keys()) this.#remove(call);
  }

  #replyTo(work: () => unknown): Packet {
    try {
      return encodePacket({ value: work() } satisfies Reply, this.limits.valueSize);
    } catch (error) {
      const name = error instanceof Error ? error.name : "Error";
      return encodePacket({ error: { name, message: messageOf(error) } } satisfies Reply, Infinity);
    }
  }

  #add(open: OpenCall): number {
    if (this.#open.size >= MAX_OPEN) {
      throw new RangeError(`A function may have ${MAX_OPEN} calls and timers open at once.`);
    }
    const most = 2 * this.limits.valueSize;
    if (this.#bytes + open.size > most) {
      throw new RangeError(`A function's open calls may carry ${most} bytes in all.`);
    }
    this.#bytes += open.size;
    this.#open.set(++lastCall, open);
    return lastCall;
  }

  #remove(call: number): boolean {
    const open = this.#open.get(call);
    clearTimeout(open?.timer);
    this.#bytes -= open?.size ?? 0;
    this.#queued.delete(call);
    return this.#open.delete(call);
  }

  #cancel(call: number): null {
    this.#remove(call);
    if (this.#atHost.has(call)) this.send({ kind: "cancel", call });
    return null;
  }

  #startTimer(delay: number): number {
    const open: OpenCall = { size: 0, mustFinish: false };
    const call = this.#add(open);
    open.timer = setTimeout(() => this.settle(call, encodePacket({}, Infinity)), delay);
    return call;
  }

  #callLater(native: Native, args: unknown[], request: Packet): number {
    const call = this.#add({ size: sizeOf(request), mustFinish: false });
    const finish = (work: () => unknown): void => this.settle(call, this.#replyTo(work));
    Promise.resolve()
      .then(() => native(...(args as never[])))
      .then(
        (value) => finish(() => value),
        (error: unknown) =>
          finish(() => {
            throw error;
          }),
      );
    return call;
  }

  #callHost(operation: string, request: Packet): number {
    const call = this.#add({ size: sizeOf(request), mustFinish: !ABANDONED.has(operation) });
    const message: Call = { kind: "call", call, operation, request };
    if (NEVER_QUEUED.has(operation)) this.send(message);
    else this.#queued.set(call, message);
    this.#sendQueued();
    return call;
  }

  #sendQueued(): void {
    for (const [call, message] of this.#queued) {
      if (this.#atHost.size >= MAX_AT_HOST) return;
      this.#queued.delete(call);
      this.#atHost.add(call);
      this.send(message);
    }
  }
}
