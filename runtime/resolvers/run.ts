// One run of a resolver: its limits, its input, its body, its log and its event.
import { errorCode, messageOf } from "../../model/errors.js";
import type { FunctionBody, Pipeline, ResolverDefinition } from "../../model/manifest.js";
import { ScriptError } from "../../sandbox/index.js";
import { bundleUser, expressionUser } from "../../sandbox/script-user.js";
import { isLoggedIn } from "../auth/caller.js";
import { describeFailure } from "../chore.js";
import { Outdated } from "../database/layout.js";
import { ApiError, type ErrorCode } from "../errors.js";
import { runFunction } from "../functions/index.js";
import { FieldErrors } from "../graphql/field-errors.js";
import type { ActingContext } from "../graphql/root-field.js";
import { deeper, type Invocation } from "../logic/invocation.js";
import { evaluate } from "../pipelines/evaluate.js";
import { runPipeline } from "../pipelines/index.js";
import { namingSetting } from "../settings.js";
import { checkInput } from "./input.js";
import { asJson, type Presented } from "./result.js";

const EXECUTED = "pipeline.resolver.executed";
const LOGGED_FAULTS = 5;

type Args = Record<string, unknown>;

function runBody(
  { script, invoker }: FunctionBody,
  input: Args,
  invocation: Invocation,
): Promise<unknown> {
  const { revision, caller } = invocation;
  const acting = { ...invocation, caller: revision.callerFor(invoker, caller) };
  const args = {
    input,
    user: bundleUser(caller),
    invoker: isLoggedIn(acting.caller) ? bundleUser(acting.caller) : null,
    env: revision.manifest.app.env ?? {},
  };
  if ("cel" in script) return evaluate(script, { ...args, args: input }, invocation);
  return runFunction(acting, {
    script,
    args,
    globals: { ...args, args: input, user: expressionUser(caller) },
    timeoutMs: revision.services.limits.resolverTimeoutMs,
    lane: "request",
    restartable: true,
  });
}

async function withinLimit<Result>(
  name: string,
  invocation: Invocation,
  work: (invocation: Invocation) => Promise<Result>,
): Promise<Result> {
  const { resolverTimeoutMs } = invocation.revision.services.limits;
  const limit = new AbortController();
  const timer = setTimeout(() => {
    const sentence = `The resolver ${name} did not finish within ${resolverTimeoutMs / 1000} s`;
    limit.abort(new ApiError("SCRIPT_TIMEOUT", namingSetting("resolverTimeoutMs", sentence)));
  }, resolverTimeoutMs);
  const signal = invocation.signal
    ? AbortSignal.any([invocation.signal, limit.signal])
    : limit.signal;
  try {
    return await work({ ...invocation, signal });
  } catch (error) {
    // A pipeline has added the step that it was at.
    const explained = error instanceof ApiError && error.code === errorCode(signal.reason);
    throw signal.aborted && !explained ? signal.reason : error;
  } finally {
    clearTimeout(timer);
  }
}

/** The resolver's own work is done, so a failure here is no failure of the resolver's. */
async function announce(
  resolver: ResolverDefinition,
  outcome: Args,
  cause: Invocation,
): Promise<void> {
  const { events, services } = cause.revision;
  const source = { namespace: resolver.namespace, name: resolver.name };
  if (!events.wanted(EXECUTED, source)) return;
  const payload = { resolverName: resolver.name, ...(asJson(outcome) as Args) };
  const event = { name: EXECUTED, source, payload };
  await services.database
    .write((transaction) => events.publish(transaction, event, cause))
    .catch((error: unknown) => {
      services.log(`The run of ${resolver.name} could not be announced: ${describeFailure(error)}`);
    });
}

/** A client is told the code of a refusal that the script let through, such as PERMISSION_DENIED. */
function forClient(error: ScriptError, { revision }: Invocation): FieldErrors {
  const { code, hostCode, message, place } = error;
  const refusal = hostCode?.startsWith("SQL_") ? undefined : (hostCode as ErrorCode | undefined);
  return new FieldErrors([
    {
      code: refusal ?? (code === "SCRIPT_FAILED" ? "RESOLVER_FAILED" : code),
      message,
      place: revision.services.dev ? place : undefined,
    },
  ]);
}

/** Throws `Outdated` only if a release overtook a function that had had no effect. */
export async function runResolver(
  resolver: ResolverDefinition,
  args: Args,
  { invocation: caller }: ActingContext,
  present: (result: unknown) => Presented,
): Promise<unknown> {
  const { name, body } = resolver;
  const invocation = deeper(caller, `The resolver ${name}`);
  const { revision } = invocation;
  const run = async (limited: Invocation): Promise<{ result: unknown; value: unknown }> => {
    if (body.kind === "function" && body.authorization) {
      const gate: Pipeline = { kind: "pipeline", authorization: body.authorization, steps: [] };
      await runPipeline(resolver, gate, args, limited);
    }
    await revision.act(limited, (context) => checkInput(resolver, args, context));
    const result = await (body.kind === "pipeline"
      ? runPipeline(resolver, body, args, limited)
      : runBody(body, args, limited));
    const { value, faults } = present(result);
    if (value instanceof Error) throw value;
    for (const { message } of faults.slice(0, LOGGED_FAULTS)) {
      limited.execution?.log({ level: "warn", message });
    }
    return { result, value };
  };
  try {
    const { result, value } = await revision.services.executions.record(
      invocation,
      { kind: "resolver", name },
      (recorded) => withinLimit(name, recorded, run),
    );
    await announce(resolver, { succeeded: { result: { resolver: result } } }, invocation);
    return value;
  } catch (error) {
    if (error instanceof Outdated) throw error;
    await announce(resolver, { failed: { error: messageOf(error) } }, invocation);
    throw error instanceof ScriptError ? forClient(error, invocation) : error;
  }
}
