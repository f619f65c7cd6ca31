import type { GraphqlTarget, Target } from "../../model/manifest.js";
import { isObject, type Value } from "../../model/values/value.js";
import { bundleUser } from "../../sandbox/script-user.js";
import { ApiError, badInput } from "../errors.js";
import { runFunction } from "../functions/index.js";
import type { RunningJob } from "../jobs/queue.js";
import type { Invocation } from "../logic/invocation.js";
import { runOperation } from "../logic/operations.js";
import { assertOwnApp } from "../pipelines/own-app.js";
import { startWorkflow } from "../workflows/index.js";
import { type Arguments, compute } from "./arguments.js";
import { sendWebhook } from "./send-webhook.js";

const TIMEOUT_MS = 60_000;
const JOB_FUNCTION_TIMEOUT_MS = 24 * 3_600_000;

async function runGraphql(
  { appName, query, variables: script }: GraphqlTarget,
  args: Arguments,
  invocation: Invocation,
): Promise<void> {
  assertOwnApp(appName, invocation.revision.app);
  const variables = ((script && (await compute(script, args, invocation))) ?? {}) as Value;
  if (!isObject(variables)) throw badInput("The query's variables must be an object.");
  const late = new AbortController();
  const timer = setTimeout(() => {
    const message = `The query did not finish within ${TIMEOUT_MS / 1000} seconds.`;
    late.abort(new ApiError("STATEMENT_TIMEOUT", message));
  }, TIMEOUT_MS);
  const signal = AbortSignal.any([late.signal, ...(invocation.signal ? [invocation.signal] : [])]);
  const { errors = [] } = await runOperation(
    { query, variables },
    { ...invocation, signal },
  ).finally(() => clearTimeout(timer));
  const [first] = errors;
  if (!first) return;
  signal.throwIfAborted();
  throw new ApiError(first.extensions.code, errors.map(({ message }) => message).join("\n"));
}

export async function runTarget(
  target: Target,
  args: Arguments,
  job: RunningJob,
  invocation: Invocation,
): Promise<void> {
  switch (target.kind) {
    case "graphql":
      return runGraphql(target, args, invocation);
    case "webhook":
      return sendWebhook(target, args, job, invocation, TIMEOUT_MS);
    case "workflow": {
      const given = target.args && (await compute(target.args, args, invocation));
      await startWorkflow(invocation, target.workflow, given, { id: job.id });
      return;
    }
    default: {
      const { script, kind } = target;
      if ("cel" in script) throw badInput("A function must be JavaScript, not CEL.");
      const env = invocation.revision.manifest.app.env ?? {};
      await runFunction(invocation, {
        script,
        args: { ...args, env, user: bundleUser(invocation.caller) },
        globals: { args, env },
        timeoutMs: kind === "function" ? TIMEOUT_MS : JOB_FUNCTION_TIMEOUT_MS,
        lane: kind === "function" ? "executor" : "job",
      });
    }
  }
}
