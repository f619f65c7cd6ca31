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

const PAGE_BYTES = 65_536;
const STACK_BYTES = MEBIBYTE / 2;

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
  readonly #pristine: MemoryImage;
  /** Each bundle as it stands once evaluated, or its text if it must be evaluated every time. */
  readonly #bundles: LRUCache<string, MemoryImage | string>;
  #onLog: ((log: ScriptLog) => void) | undefined;
  #outsideCalls = 0;
  #damaged = false;

  static async start(limits: SandboxLimits): Promise<Engine> {
    const wasmMemory = new CappedMemory({
      initial: MIN_MEMORY_BYTES / PAGE_BYTES,
      maximum: Math.floor(limits.memoryBytes / PAGE_BYTES),
    });
    const quickJs = await newQuickJSWASMModule(newVariant(RELEASE_SYNC, { wasmMemory }));
    return new Engine(quickJs.newContext(), wasmMemory, limits);
  }

  private constructor(
    private readonly context: QuickJSContext,
    private readonly memory: CappedMemory,
    private readonly limits: SandboxLimits,
  ) {
    context.runtime.setMaxStackSize(STACK_BYTES);
    context.runtime.setInterruptHandler(() => memory.exhausted);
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
    this.#entry = context.callFunction(prelude, context.undefined, log, random, ...bounds).unwrap();
    this.#pristine = new MemoryImage(memory);
    this.#bundles = new LRUCache({
      maxSize: Math.floor(limits.memoryBytes / 2),
      sizeCalculation: (held) => 1 + (typeof held === "string" ? held.length : held.byteLength),
    });
  }

  /** WebAssembly memory never shrinks, so a bloated engine is given up like a damaged one. */
  get spent(): boolean {
    const bloated = Math.max(MIN_MEMORY_BYTES, this.limits.memoryBytes / 2);
    return this.#damaged || this.memory.buffer.byteLength > bloated;
  }

  run(program: Program, input: string, onLog?: (log: ScriptLog) => void): Outcome {
    this.#onLog = onLog;
    return this.#guard(() =>
      "js" in program ? this.#runScript(program, input) : this.#runBundle(program, input),
    );
  }

  /** Evaluates a task's driver. Nothing is restored afterwards, so the engine is the task's alone. */
  loadTask(driver: string, onLog: (log: ScriptLog) => void): Outcome {
    this.#onLog = onLog;
    return this.#guard(() => this.#enter("load", JSON.stringify(driver), ""));
  }

  /** Hands the driver `input`, lets every promise that can settle do so, and asks how it stands. */
  advanceTask(input: string): Outcome {
    return this.#guard(() => {
      const handed = this.#enter("call", "", input);
      if (handed.kind !== "result") return handed;
      this.context.runtime.executePendingJobs().unwrap();
      return this.#enter("call", "", "[null,[]]");
    });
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
    const thrown = outcome.kind === "failure" ? outcome.message : "";
    if (thrown === "InternalError: stack overflow") this.#damaged = true;
    if (!this.memory.exhausted && thrown !== "InternalError: out of memory") return outcome;
    this.#damaged = true;
    const message = `The script needed more than ${String(this.limits.memoryBytes / MEBIBYTE)} MiB of memory.`;
    return { kind: "failure", code: "SCRIPT_MEMORY", message };
  }

  #runScript({ js }: { js: string }, input: string): Outcome {
    this.#pristine.restore();
    return this.#enter("evaluate", JSON.stringify(js), input);
  }

  #runBundle({ bundle, text }: { bundle: string; text?: string }, input: string): Outcome {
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
    return this.#enter("call", "", input);
  }

  #enter(step: "load" | "call" | "evaluate", source: string, input: string): Outcome {
    const { context } = this;
    const handles = [step, source, input].map((text) => context.newString(text));
    const answer = context.callFunction(this.#entry, context.undefined, handles).unwrap();
    const reply = context.getString(answer);
    // A task takes any number of steps with no image to free these.
    for (const handle of [...handles, answer]) handle.dispose();
    return reply.startsWith("=")
      ? { kind: "result", output: reply.slice(1) }
      : { kind: "failure", code: "SCRIPT_FAILED", message: JSON.parse(reply.slice(1)) as string };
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
