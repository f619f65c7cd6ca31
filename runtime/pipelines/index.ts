import type { Pipeline, ResolverDefinition } from "../../model/manifest.js";
import { ON_MISSING } from "../../sandbox/cel/index.js";
import { isLoggedIn } from "../auth/caller.js";
import { ApiError, invitesRetry, permissionDenied } from "../errors.js";
import { Allowance } from "./allowance.js";
import {
  at,
  holds,
  isFailure,
  type MeteredInvocation,
  reshape,
  type Run,
  runScript,
  wrongResult,
} from "./run.js";
import { runStep } from "./step.js";

/** A misspelt step must not pass for one that was skipped, whose output is null. */
function noOutputs({ steps }: Pipeline): Record<string, unknown> {
  return Object.assign(Object.create(null) as Record<string, unknown>, {
    [ON_MISSING]: (wanted: string): string =>
      steps.some(({ name }) => name === wanted)
        ? `The step "${wanted}" has not run yet.`
        : `There is no step "${wanted}".`,
  });
}

async function authorize({ authorization }: Pipeline, run: Run): Promise<void> {
  const { context, invocation } = run;
  const isAllowed = authorization
    ? await holds("Authorization", authorization, { args: context.args, context }, run)
    : isLoggedIn(invocation.caller);
  if (!isAllowed) throw permissionDenied("call", run.resolver);
}

/** The failure in OnError's words. Its code stays, and a broken OnError does not hide it. */
async function reworded(
  onError: string,
  failure: Pick<ApiError, "code" | "message">,
  step: string | null,
  run: Run,
): Promise<ApiError> {
  const { code, message } = failure;
  const { context } = run;
  try {
    const variables = { args: context.args, context, error: { code, message, step } };
    const text = (await runScript("OnError", { cel: onError }, variables, run)) ?? "";
    if (typeof text !== "string") throw wrongResult("OnError", "a message", text);
    return new ApiError(code, text || message);
  } catch (error) {
    if (!isFailure(error)) throw error;
    return new ApiError(code, `${message} (${error.message})`);
  }
}

async function runSteps(pipeline: Pipeline, run: Run): Promise<unknown> {
  const { preScript, preHook, steps, postScript, postHook, onError } = pipeline;
  const { context } = run;
  let current: string | null = null;
  try {
    let args = await reshape("Pre", [preScript, preHook], { args: context.args, context }, run);
    for (const step of steps) {
      current = step.name;
      args = await at(`step "${step.name}"`, () => runStep(step, args, run));
    }
    current = null;
    return await reshape("Post", [postScript, postHook], { args, context }, run);
  } catch (error) {
    if (!isFailure(error)) throw error;
    const misleads = run.hasHadEffect && invitesRetry(error.code);
    const failure = misleads
      ? new ApiError("RESOLVER_FAILED", error.message, { cause: error.cause })
      : error;
    if (!onError || run.invocation.signal?.aborted) throw failure;
    throw await reworded(onError, failure, current, run);
  }
}

/**
 * Gives the resolver's result, or rejects with an ApiError that names the resolver and the step.
 * `invocation` is the resolver's own: its depth is counted, and its signal is the time limit.
 */
export function runPipeline(
  resolver: Pick<ResolverDefinition, "name">,
  pipeline: Pipeline,
  args: Record<string, unknown>,
  invocation: MeteredInvocation,
): Promise<unknown> {
  const allowance =
    invocation.allowance ?? new Allowance(invocation.revision.services.limits.maxResultLength);
  return at(resolver.name, () =>
    allowance.during(async (hold) => {
      const onEffect = (): void => {
        run.hasHadEffect = true;
        invocation.onEffect?.();
      };
      const run: Run = {
        resolver: resolver.name,
        invocation: { ...invocation, allowance, onEffect },
        allowance,
        hold,
        hasHadEffect: false,
        context: { args, pipeline: noOutputs(pipeline) },
      };
      await authorize(pipeline, run);
      return runSteps(pipeline, run);
    }),
  );
}
