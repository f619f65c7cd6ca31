import type { Bundles, BundleScript, JsScript, Script } from "../model/manifest.js";
import { FieldCel, type FieldInput } from "./field-cel.js";
import type { FunctionRun } from "./functions/host.js";
import { FunctionPool } from "./functions/pool.js";
import { namedInputs } from "./js/named-inputs.js";
import type { Program, ScriptLog } from "./js/protocol.js";
import { ThreadPool } from "./js/thread-pool.js";
import { decodeOutput, encodeInput } from "./js/transfer.js";
import {
  DEFAULT_FUNCTION_LIMITS,
  DEFAULT_LIMITS,
  type FunctionLimits,
  readFunctionLimits,
  type SandboxLimits,
  withDefaults,
} from "./limits.js";
import type { SandboxLoad } from "./load.js";
import { textOf } from "./program.js";
import { ScriptError } from "./script-error.js";
import { bundleUser, expressionUser, type ScriptUser } from "./script-user.js";

export { readFunctionLimits, ScriptError };
export type * from "./functions/host.js";
export type { FieldInput, FunctionLimits, SandboxLimits, ScriptLog, ScriptUser };

export interface SessionOptions {
  /** Receives what scripts write to `console`. */
  onLog?: (log: ScriptLog) => void;
}

/** One request of one user. */
export interface ScriptSession {
  /** Runs a hook or a validator. Rejects with a `ScriptError`. */
  runField(script: Script, input: FieldInput): Promise<unknown>;
  /** Runs a short synchronous script. `variables` are a `js` script's globals, or a bundle's argument. */
  runExpression(
    script: JsScript | BundleScript,
    variables: Record<string, unknown>,
  ): Promise<unknown>;
  /** Drops the session's runs that still wait for a thread. */
  end(): void;
}

/** Runs users' scripts within limits. Threads start with the first JavaScript run. */
export class Sandbox {
  readonly #limits: SandboxLimits;
  readonly #pool: ThreadPool;
  readonly #functions: FunctionPool;
  readonly #cel: FieldCel;

  constructor(limits: Partial<SandboxLimits> = {}, functionLimits: Partial<FunctionLimits> = {}) {
    this.#limits = withDefaults(limits, DEFAULT_LIMITS);
    this.#pool = new ThreadPool(this.#limits);
    this.#functions = new FunctionPool(withDefaults(functionLimits, DEFAULT_FUNCTION_LIMITS));
    this.#cel = new FieldCel(this.#limits);
  }

  session(bundles: Bundles, user: ScriptUser, { onLog }: SessionOptions = {}): ScriptSession {
    const session = { ended: false, onLog, bundles };

    const runJs = async (program: Program, variables: object): Promise<unknown> => {
      const script = "js" in program ? program.js : program.bundle;
      const text = textOf(program, bundles);
      const input = encodeInput(variables, this.#limits.valueSize);
      const lane = `${user.id} ${script}`;
      return decodeOutput(await this.#pool.run({ program, text, script, lane, input, session }));
    };

    return {
      runExpression: (script, variables) => runJs({ ...script, sparse: true }, variables),
      runField: async (script, input) => {
        if ("cel" in script) return this.#cel.run(script.cel, input, user);
        const { value = null, data } = input;
        if ("js" in script) {
          return runJs(script, { _value: value, _data: data, user: expressionUser(user) });
        }
        const names = namedInputs(script.bundle, textOf(script, bundles) ?? "");
        const inputs: Record<string, unknown> = {};
        if (names?.includes("value") ?? true) inputs.value = value;
        if (names?.includes("data") ?? true) inputs.data = data;
        if (names?.includes("user") ?? true) inputs.user = bundleUser(user);
        return runJs(script, inputs);
      },
      end: () => {
        session.ended = true;
      },
    };
  }

  /**
   * Runs an async function that may call the host, on a thread that it has to itself. When it fails,
   * host calls may still be under way.
   */
  runFunction(run: FunctionRun): Promise<unknown> {
    return this.#functions.run(run);
  }

  get load(): Record<"scripts" | "functions", SandboxLoad> {
    return { scripts: this.#pool.load, functions: this.#functions.load };
  }

  /** Stops the threads. JavaScript runs that have not finished fail. */
  async close(): Promise<void> {
    await Promise.all([this.#pool.close(), this.#functions.close()]);
  }
}
