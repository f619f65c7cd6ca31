import { LRUCache } from "lru-cache";
import {
  newQuickJSWASMModule,
  newVariant,
  RELEASE_SYNC,
  type QuickJSContext,
  type QuickJSHandle,
} from "quickjs-emscripten";
import { messageOf } from "../../model/errors.js";
import { MAX_VALUE_DEPTH, MEBIBYTE, MIN_MEMORY_BYTES, type SandboxLimits } from "../limits.js";
import { MemoryImage } from "./memory-image.js";
import { PRELUDE } from "./prelude.js";
import type { Outcome, Program, ScriptLog } from "./protocol.js";
import type { Packet } from "./transfer.js";

const PAGE_BYTES = 65_536;
const STACK_BYTES = MEBIBYTE / 2;
const MAX_KEPT_BYTES = 32 * MEBIBYTE;

export type EngineLimits = Pick<SandboxLimits, "memoryBytes" | "valueSize" | "logLines">;

/** What makes an engine one for async functions. */
export interface Extension {
  /** Yields a function of `exchange` and `library`, which gives the prelude's `extension`. */
  source: string;
  /** Every request of the script to the world outside. */
  exchange(mode: string, operation: string, request: Packet): Packet;
  /** Whether the operation always gives the same answer. */
  isPure(operation: string): boolean;
  /** The text of a script that is evaluated on first use. */
  library(name: string): string;
  /** Called every so often while the script computes. */
  onBusy(): void;
}

const STEPS = ["load", "call", "evaluate", "start", "answer"] as const;
type Step = (typeof STEPS)[number];

/** QuickJS's own memory limit misses large allocations, so the ceiling is WebAssembly's. */
class CappedMemory extends WebAssembly.Memory {
  /** The allocator asks for a generous amount and then for less, so only its last try counts. */
  exhausted = false;

  override grow(pages: number): number {
    this.exhausted = true;
    const before = super.grow(pages);
    this.exhausted = false;
    return before;
  }
}

/**
 * One QuickJS instance. Every run starts by restoring an image of its memory, so no run sees
 * anything of an earlier one. That also frees whatever the run left behind.
 */
export class Engine {
  readonly #entry: QuickJSHandle;
  /** Made before the first image, so every image holds them. */
  readonly #steps: Record<Step, QuickJSHandle>;
  readonly #pristine: MemoryImage;
  /** Each bundle as it stands once evaluated, or its text if it must be evaluated every time. */
  readonly #bundles: LRUCache<string, MemoryImage | string>;
  #onLog: ((log: ScriptLog) => void) | undefined;
  #outsideCalls = 0;
  #damaged = false;
  /** Bytes cross beside the text of a packet. */
  #bytesIn: Uint8Array[] = [];
  #bytesOut: Uint8Array[] = [];

  static async start(limits: EngineLimits, extension?: Extension): Promise<Engine> {
    const wasmMemory = new CappedMemory({
      initial: MIN_MEMORY_BYTES / PAGE_BYTES,
      maximum: Math.floor(limits.memoryBytes / PAGE_BYTES),
    });
    const quickJs = await newQuickJSWASMModule(newVariant(RELEASE_SYNC, { wasmMemory }));
    return new Engine(quickJs.newContext(), wasmMemory, limits, extension);
  }

  private constructor(
    private readonly context: QuickJSContext,
    private readonly memory: CappedMemory,
    private readonly limits: EngineLimits,
    extension: Extension | undefined,
  ) {
    context.runtime.setMaxStackSize(STACK_BYTES);
    context.runtime.setInterruptHandler(() => {
      extension?.onBusy();
      return memory.exhausted;
    });
    this.#adjustClock();
    const log = context.newFunction("log", (level, message) => {
      this.#outsideCalls++;
      this.#onLog?.({
        level: context.getString(level) as ScriptLog["level"],
        message: context.getString(message),
      });
    });
    const random = context.newFunction("random", () => {
      this.#outsideCalls++;
      return context.newNumber(Math.random());
    });
    const prelude = context.evalCode(PRELUDE, "prelude", { type: "global" }).unwrap();
    const bounds = [MAX_VALUE_DEPTH, limits.valueSize, limits.logLines].map((bound) =>
      context.newNumber(bound),
    );
    const driver = extension ? this.#extend(extension) : context.undefined;
    const parts = [log, random, ...this.#byteFunctions(), ...bounds, driver];
    this.#entry = context.callFunction(prelude, context.undefined, parts).unwrap();
    const steps = STEPS.map((step) => [step, context.newString(step)]);
    this.#steps = Object.fromEntries(steps) as Record<Step, QuickJSHandle>;
    this.#pristine = new MemoryImage(memory);
    this.#bundles = new LRUCache({
      maxSize: this.#keptBytes,
      sizeCalculation: (held) => 1 + (typeof held === "string" ? held.length : held.byteLength),
    });
  }

  /** WebAssembly memory never shrinks, so a bloated engine is given up like a damaged one. */
  get spent(): boolean {
    const bloated = Math.max(MIN_MEMORY_BYTES, this.#keptBytes);
    return this.#damaged || this.memory.buffer.byteLength > bloated;
  }

  run(program: Program, input: string, onLog?: (log: ScriptLog) => void): Outcome {
    this.#onLog = onLog;
    return this.#guard(() =>
      "js" in program
        ? this.#runScript(program, "evaluate", input)
        : this.#runBundle(program, "call", input),
    );
  }

  /** Starts an async function, and runs it as far as it gets without an answer from outside. */
  begin(program: Program, input: Packet, onLog?: (log: ScriptLog) => void): Outcome {
    this.#onLog = onLog;
    this.#bytesOut = [];
    return this.#advance(input, () =>
      "js" in program
        ? this.#runScript(program, "start", input.text)
        : this.#runBundle(program, "start", input.text),
    );
  }

  /** Hands the function the reply to one of its calls. */
  answer(call: number, reply: Packet): Outcome {
    return this.#advance(reply, () => this.#enter("answer", String(call), reply.text));
  }

  /** Takes note of a failure that may have damaged the engine, and words it for the user. */
  assess(outcome: Outcome): Outcome {
    const thrown = outcome.kind === "failure" ? outcome.message : "";
    if (thrown === "InternalError: stack overflow") this.#damaged = true;
    if (!this.memory.exhausted && thrown !== "InternalError: out of memory") return outcome;
    this.#damaged = true;
    const message = `The script needed more than ${String(this.limits.memoryBytes / MEBIBYTE)} MiB of memory.`;
    return { kind: "failure", code: "SCRIPT_MEMORY", message };
  }

  get #keptBytes(): number {
    return Math.min(MAX_KEPT_BYTES, Math.floor(this.limits.memoryBytes / 2));
  }

  #advance(input: Packet, step: () => Outcome): Outcome {
    this.#bytesIn = input.bytes;
    return this.#guard(() => {
      const outcome = step();
      if (outcome.kind === "result") this.context.runtime.executePendingJobs().unwrap();
      return outcome;
    });
  }

  #byteFunctions(): QuickJSHandle[] {
    const { context } = this;
    let held = 0;
    const put = context.newFunction("put", (buffer) => {
      const view = context.getArrayBuffer(buffer);
      held = (this.#bytesOut.length > 0 ? held : 0) + view.value.length + 100;
      // Bytes of values that were refused half-way would otherwise pile up outside the ceiling.
      if (held > this.limits.memoryBytes) this.memory.exhausted = true;
      else this.#bytesOut.push(view.value.slice());
      view.dispose();
      return context.newNumber(this.#bytesOut.length - 1);
    });
    const take = context.newFunction("take", (index) => {
      const bytes = this.#bytesIn[context.getNumber(index)] ?? new Uint8Array();
      return context.newArrayBuffer(bytes.buffer);
    });
    return [put, take];
  }

  #extend(extension: Extension): QuickJSHandle {
    const { context } = this;
    const exchange = context.newFunction("exchange", (mode, operation, text) => {
      const name = context.getString(operation);
      if (!extension.isPure(name)) this.#outsideCalls++;
      const request = { text: context.getString(text), bytes: this.#bytesOut };
      this.#bytesOut = [];
      // What was read from a full memory cannot be trusted, so nothing may come of it.
      if (this.memory.exhausted) throw new Error("out of memory");
      const reply = extension.exchange(context.getString(mode), name, request);
      this.#bytesIn = reply.bytes;
      return context.newString(reply.text);
    });
    const library = context.newFunction("library", (name) =>
      context.evalCode(extension.library(context.getString(name)), "library", { type: "global" }),
    );
    const make = context.evalCode(extension.source, "selvage", { type: "global" }).unwrap();
    return context.callFunction(make, context.undefined, exchange, library).unwrap();
  }

  #guard(work: () => Outcome): Outcome {
    let outcome: Outcome;
    try {
      outcome = work();
    } catch (error) {
      this.#damaged = true;
      const message = `The script stopped its engine: ${messageOf(error)}`;
      outcome = { kind: "failure", code: "SCRIPT_FAILED", message };
    }
    return this.assess(outcome);
  }

  #runScript({ js, sparse }: Program & { js: string }, step: Step, input: string): Outcome {
    this.#pristine.restore();
    return this.#enter(step, JSON.stringify(js), input, sparse);
  }

  #runBundle(
    { bundle, text, sparse }: Exclude<Program, { js: string }>,
    step: Step,
    input: string,
  ): Outcome {
    const held = this.#bundles.get(bundle) ?? text;
    if (held === undefined) return { kind: "needs-text" };
    if (typeof held === "string") {
      this.#pristine.restore();
      const callsBefore = this.#outsideCalls;
      const loaded = this.#enter("load", JSON.stringify(held), "");
      if (loaded.kind !== "result") return loaded;
      // An image of a bundle that read the clock or drew a random number would repeat it for ever.
      const repeatable = this.#outsideCalls === callsBefore;
      this.#bundles.set(bundle, repeatable ? new MemoryImage(this.memory, this.#pristine) : held);
    } else {
      held.restore();
    }
    return this.#enter(step, "", input, sparse);
  }

  #enter(step: Step, source: string, input: string, sparse = false): Outcome {
    const { context } = this;
    const handles = [source, input].map((text) => (text ? context.newString(text) : context.null));
    const args = [this.#steps[step], ...handles, sparse ? context.true : context.false];
    const answer = context.callFunction(this.#entry, context.undefined, args).unwrap();
    const reply = context.getString(answer);
    // A function takes any number of steps with no image to free these.
    for (const handle of [...handles, answer]) handle.dispose();
    if (reply.startsWith("=")) return { kind: "result", output: reply.slice(1) };
    const [message, stack] = JSON.parse(reply.slice(1)) as [string, string];
    return { kind: "failure", code: "SCRIPT_FAILED", message, stack };
  }

  /** The engine learns the time and the zone from this thread's `Date`, which nothing else uses. */
  #adjustClock(): void {
    const now = Date.now.bind(Date);
    Date.now = () => {
      this.#outsideCalls++;
      return now();
    };
    Date.prototype.getTimezoneOffset = () => 0;
  }
}
