import type { Bundles, BundleScript, JsScript, Script } from "../model/manifest.js";
import type { Values } from "../model/values/value.js";
import { FieldCel, type FieldInput } from "./field-cel.js";
import type { FunctionRun } from "./functions/host.js";
import { FunctionPool } from "./functions/pool.js";
import { fieldInputs } from "./js/field-inputs.js";
import { namedInputs } from "./js/named-inputs.js";
import type { Program, ScriptLog } from "./js/protocol.js";
import { type FieldStep, planOf, resultsOf, sequenceInput, type StepsRun } from "./js/sequence.js";
import { type SimpleScript, simpleScript } from "./js/simple-script.js";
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
import { errorOf, textOf } from "./program.js";
import { ScriptError } from "./script-error.js";
import type { ScriptUser } from "./script-user.js";

export { readFunctionLimits, ScriptError };
export type * from "./functions/host.js";
export type {
  FieldInput,
  FieldStep,
  FunctionLimits,
  SandboxLimits,
  ScriptLog,
  ScriptUser,
  StepsRun,
};

export interface SessionOptions {
  /** Receives what scripts write to `console`. */
  onLog?: (log: ScriptLog) => void;
}

/** One request of one user. */
export interface ScriptSession {
  /** Runs a hook or a validator. Rejects with a `ScriptError`. */
  runField(script: Script, input: FieldInput): Promise<unknown>;
  /** Runs the first of `steps` in one go, perhaps none. The rest are left for `runField`. */
  runSteps(steps: FieldStep[], record: Values): Promise<StepsRun>;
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
    const session = { ended: false, onLog };

    const runJs = async (program: Program, variables: object): Promise<unknown> => {
      const script = "js" in program ? program.js : program.bundle;
      const text = textOf(program, bundles);
      const input = encodeInput(variables, this.#limits.valueSize);
      const lane = `${user.id} ${script}`;
      const job = { program, text, scripts: [script], user: user.id, lane, input, session };
      const answer = await this.#pool.run(job);
      if (typeof answer !== "string") throw errorOf(answer, program, bundles);
      return decodeOutput(answer);
    };

    const simpleOf = (script: JsScript | BundleScript): SimpleScript | undefined =>
      "bundle" in script ? simpleScript(script.bundle, textOf(script, bundles)) : undefined;

    const runSteps = async (steps: FieldStep[], record: Values): Promise<StepsRun> => {
      if (steps.every(({ script }) => simpleOf(script))) return { results: [] };
      const plan = planOf(steps, bundles);
      const { scripts } = plan;
      const program = { steps: plan.steps };
      const input = sequenceInput(plan, record, user, this.#limits.valueSize);
      const lane = `${user.id} ${scripts.join()}`;
      const answer = await this.#pool.run({
        program,
        scripts,
        user: user.id,
        lane,
        input,
        session,
      });
      if (typeof answer === "string") return { results: resultsOf(answer) };
      const { step: failedAt = 0 } = answer;
      return { failedAt, error: errorOf(answer, (steps[failedAt] as FieldStep).script, bundles) };
    };

    return {
      runExpression: (script, variables) => runJs({ ...script, sparse: true }, variables),
      runField: async (script, input) => {
        if ("cel" in script) return this.#cel.run(script.cel, input, user);
        const { value = null, data } = input;
        const names =
          "js" in script ? undefined : namedInputs(script.bundle, textOf(script, bundles) ?? "");
        const inputs = fieldInputs(script, names, value, data, user);
        const result = simpleOf(script)?.(inputs);
        if (result !== undefined) return result;
        return runJs(script, inputs);
      },
      // A record too large to send whole may still do for scripts that take only their own value.
      runSteps: (steps, record) => runSteps(steps, record).catch(() => ({ results: [] })),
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
