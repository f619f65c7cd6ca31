import type { Bundles, Script } from "../model/manifest.js";
import { FieldCel, type FieldInput } from "./field-cel.js";
import type { ScriptLog } from "./js/protocol.js";
import type { Job } from "./js/script-thread.js";
import { runTask, type Task } from "./js/task.js";
import { ThreadPool } from "./js/thread-pool.js";
import { decodeOutput, encodeInput } from "./js/transfer.js";
import { DEFAULT_LIMITS, MIN_MEMORY_BYTES, type SandboxLimits } from "./limits.js";
import { ScriptError } from "./script-error.js";
import { bundleUser, expressionUser, type ScriptUser } from "./script-user.js";

export { ScriptError };
export type { FieldInput, SandboxLimits, ScriptLog, ScriptUser, Task };

export interface SessionOptions {
  /** Receives what scripts write to `console`. */
  onLog?: (log: ScriptLog) => void;
}

/** One request of one user. */
export interface ScriptSession {
  /** Runs a hook or a validator. Rejects with a `ScriptError`. */
  runField(script: Script, input: FieldInput): Promise<unknown>;
  /** Drops the session's runs that still wait for a thread. */
  end(): void;
}

/** Runs users' scripts within limits. Threads start with the first JavaScript run. */
export class Sandbox {
  readonly #limits: SandboxLimits;
  readonly #pool: ThreadPool;
  readonly #cel: FieldCel;

  constructor(limits: Partial<SandboxLimits> = {}) {
    this.#limits = { ...DEFAULT_LIMITS };
    for (const name of Object.keys(DEFAULT_LIMITS) as (keyof SandboxLimits)[]) {
      const limit = limits[name] ?? DEFAULT_LIMITS[name];
      const least = name === "memoryBytes" ? MIN_MEMORY_BYTES : 1;
      if (!Number.isSafeInteger(limit) || limit < least) {
        throw new RangeError(
          `The limit ${name} must be a whole number, at least ${String(least)}.`,
        );
      }
      this.#limits[name] = limit;
    }
    this.#pool = new ThreadPool(this.#limits);
    this.#cel = new FieldCel(this.#limits);
  }

  session(bundles: Bundles, user: ScriptUser, { onLog }: SessionOptions = {}): ScriptSession {
    const session = { ended: false, onLog };

    const runJs = async (
      name: string,
      code: Pick<Job, "program" | "text">,
      inputs: object,
    ): Promise<unknown> => {
      const input = encodeInput(inputs, this.#limits.valueSize);
      const lane = `${user.id} ${name}`;
      return decodeOutput(await this.#pool.run({ ...code, script: name, lane, input, session }));
    };

    return {
      runField: async (script, input) => {
        if ("cel" in script) return this.#cel.run(script.cel, input, user);
        const { value = null, data } = input;
        if ("js" in script) {
          const globals = { _value: value, _data: data, user: expressionUser(user) };
          return runJs(script.js, { program: script }, globals);
        }
        const { bundle } = script;
        if (!Object.hasOwn(bundles, bundle)) {
          throw new ScriptError("SCRIPT_FAILED", `The app has no bundle ${bundle}.`);
        }
        const code = { program: script, text: bundles[bundle] };
        return runJs(bundle, code, { value, data, user: bundleUser(user) });
      },
      end: () => {
        session.ended = true;
      },
    };
  }

  /**
   * Runs an async function that may call the host, on a thread of its own. `timeoutMs` bounds each
   * stretch between calls. It never settles while a host call is under way.
   */
  runTask(task: Task): Promise<unknown> {
    return runTask(task, this.#limits);
  }

  /** Stops the threads. JavaScript runs that have not finished fail. */
  close(): Promise<void> {
    return this.#pool.close();
  }
}
