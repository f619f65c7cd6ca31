// The middle of a step: GraphQL against the app or an outside endpoint, or a call of a service.
import type { PipelineStep, ServiceCall } from "../../model/manifest.js";
import { isObject } from "../../model/values/value.js";
import type { ServiceRequest } from "../../sandbox/functions/host.js";
import { ApiError } from "../errors.js";
import { runOperation } from "../logic/operations.js";
import { callEndpoint, callService, serviceNamed } from "../services/index.js";
import { assertOwnApp } from "./own-app.js";
import { isFailure, type Run, runScript, type Variables, wrongResult } from "./run.js";

type Operation = NonNullable<PipelineStep["operation"]>;

/** An operation failed, though some of its fields may have answered. */
class PartlyFailed extends ApiError {
  constructor(
    code: ApiError["code"],
    message: string,
    readonly data: unknown,
  ) {
    super(code, message);
  }
}

function variablesOf(step: PipelineStep, input: unknown): Record<string, unknown> {
  if (isObject(input)) return input;
  // The previous step's output may be anything, and a query with no variables needs none of it.
  if (input === null || !(step.preScript ?? step.preHook)) return {};
  throw wrongResult(step.preHook ? "PreHook" : "PreScript", "a map of variables", input);
}

async function runGraphql(
  { query, appName, url }: Operation,
  { invoker }: PipelineStep,
  variables: Record<string, unknown>,
  { invocation }: Run,
): Promise<unknown> {
  if (url) return callEndpoint(invocation, url, { query, variables });
  const { revision } = invocation;
  assertOwnApp(appName, revision.app);
  const caller = revision.callerFor(invoker, invocation.caller);
  const { data, errors = [] } = await runOperation({ query, variables }, { ...invocation, caller });
  const [first] = errors;
  if (!first) return data;
  const more = errors.length > 1 ? ` (and ${errors.length - 1} more)` : "";
  throw new PartlyFailed(first.extensions.code, first.message + more, data);
}

async function mapParameters(
  call: ServiceCall,
  input: Record<string, unknown>,
  variables: Variables,
  run: Run,
): Promise<ServiceRequest> {
  const { name, method, path, query, cacheSeconds } = call;
  const request: ServiceRequest = { method, path, query, cacheSeconds };
  const isGraphql = serviceNamed(run.invocation, name).kind === "graphql";
  request[isGraphql ? "variables" : "pathParams"] = input;
  const parts = {
    pathParams: "PathParams",
    searchParams: "SearchParams",
    headers: "Headers",
    form: "Form",
  } as const;
  for (const [key, part] of Object.entries(parts) as [keyof typeof parts, string][]) {
    const script = call[key];
    if (!script) continue;
    const map = (await runScript(part, script, variables, run)) ?? {};
    if (!isObject(map)) throw wrongResult(part, "a map", map);
    request[key] = map;
  }
  if (call.json) request.json = await runScript("Json", call.json, variables, run);
  return request;
}

async function unlessSkipped(
  step: PipelineStep,
  { resolver, invocation, allowance }: Run,
  answer: Promise<unknown>,
): Promise<unknown> {
  try {
    return await answer;
  } catch (error) {
    invocation.signal?.throwIfAborted();
    allowance.check();
    if (!step.skipOperationOnError || !isFailure(error)) throw error;
    const message = `${resolver}: step "${step.name}" went on after ${error.code}: ${error.message}`;
    invocation.execution?.log({ level: "warn", message });
    return (error instanceof PartlyFailed ? error.data : null) ?? {};
  }
}

/** Gives the `args` of the step's PostScript: the answer, or `input` if nothing is asked. */
export async function operate(
  step: PipelineStep,
  input: unknown,
  variables: Variables,
  run: Run,
): Promise<unknown> {
  const { operation, service } = step;
  if (service) {
    const request = await mapParameters(service, variablesOf(step, input), variables, run);
    return unlessSkipped(step, run, callService(run.invocation, service.name, request));
  }
  if (!operation) return input;
  return unlessSkipped(step, run, runGraphql(operation, step, variablesOf(step, input), run));
}
