import type { Script } from "../../model/manifest.js";
import { isObject } from "../../model/values/value.js";
import { ScriptError } from "../../sandbox/index.js";
import { ApiError } from "../errors.js";
import type { Invocation } from "../logic/invocation.js";
import type { Allowance, Hold } from "./allowance.js";
import { evaluate } from "./evaluate.js";
import { resultOf, watched } from "./kept-changes.js";

/** Invocations are copied whole, so the allowance reaches nested resolvers. */
export interface MeteredInvocation extends Invocation {
  allowance?: Allowance;
}

/** What a script sees, besides `user`. */
export type Variables = Record<string, unknown> & { args: unknown };

/** One call of one resolver. */
export interface Run {
  resolver: string;
  invocation: MeteredInvocation;
  allowance: Allowance;
  hold: Hold;
  /** A step, or a resolver below it, may have changed something. */
  hasHadEffect: boolean;
  context: { args: unknown; pipeline: Record<string, unknown> };
}

export function isFailure(error: unknown): error is ApiError | ScriptError {
  return error instanceof ApiError || error instanceof ScriptError;
}

/** Puts `place` before the message of a failure, and keeps its code. */
export async function at<Result>(place: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!isFailure(error)) throw error;
    throw new ApiError(error.code, `${place}: ${error.message}`, { cause: error.cause });
  }
}

export function wrongResult(subject: string, expected: string, value: unknown): ApiError {
  const kinds: Record<string, string> = { string: "a string", boolean: "a bool" };
  const scalar = kinds[typeof value] ?? "a number";
  const found = Array.isArray(value) ? "a list" : isObject(value) ? "a map" : scalar;
  return new ApiError("SCRIPT_FAILED", `${subject} must yield ${expected}, not ${found}.`);
}

/** `part` is the script's name in the resolver's source. Null stands for no value. */
export function runScript(
  part: string,
  script: Script,
  variables: Variables,
  { invocation, context, hold }: Run,
): Promise<unknown> {
  const keep = (step: string, output: unknown): void => {
    hold(output, context.pipeline[step]);
    context.pipeline[step] = output;
  };
  return at(part, async () => {
    const outcome = await evaluate(watched(script), variables, invocation);
    return resultOf(outcome, keep) ?? null;
  });
}

/** Null counts as false. */
export async function holds(
  part: string,
  script: Script,
  variables: Variables,
  run: Run,
): Promise<boolean> {
  const result = (await runScript(part, script, variables, run)) ?? false;
  if (typeof result !== "boolean") throw wrongResult(part, "true or false", result);
  return result;
}

/** Passes `args` through the script and then the hook of one side, where there are any. */
export async function reshape(
  side: "Pre" | "Post",
  [script, hook]: [Script | undefined, Script | undefined],
  variables: Variables,
  run: Run,
): Promise<unknown> {
  let { args } = variables;
  if (script) args = await runScript(`${side}Script`, script, variables, run);
  if (hook) args = await runScript(`${side}Hook`, hook, { ...variables, args }, run);
  return args;
}
