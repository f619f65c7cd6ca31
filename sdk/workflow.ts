import type { AuthInvoker } from "./auth.js";
import { isPlainObject } from "./field-metadata.js";
import { type Host, hostGlobals, unavailable } from "./host.js";
import { checkFunction, checkKeys, checkText } from "./misuse.js";
import { declared, isBeingLoaded } from "./origin.js";
import { type AppEnv, NIL_UUID, type TailorUser, type Unchecked } from "./user.js";

/** In unit tests, the variable of this name holds the jobs' `env` as JSON. */
export const WORKFLOW_TEST_ENV_KEY = "TAILOR_TEST_WORKFLOW_ENV";

/** What is left of a value after it has crossed as JSON. */
type Crossed<Value> = Value extends Date
  ? string
  : Value extends object
    ? { [Key in keyof Value]: Crossed<Value[Key]> }
    : Value;

type InputArguments<Input> = undefined extends Input ? [input?: Input] : [input: Input];

interface JobContext {
  env: AppEnv;
  invoker?: TailorUser | null;
  /** The run's id, which a wait point's `resolve` takes. */
  executionId?: string;
  /** The same on every try of a step, so it can serve as an idempotency key. */
  stepId?: string;
}

/** What the loader is told of a job. */
export interface JobDeclaration {
  job: { name: string };
  /** The function that is deployed. */
  entry: (args: JobContext & { input: unknown }) => unknown;
}

interface JobConfig<Name, Input, Result> {
  name: Name;
  body: (input: Input, context: JobContext) => Result;
}

export interface WorkflowJob<
  Name extends string = string,
  Input = Unchecked,
  Result = Unchecked,
> extends JobConfig<Name, Input, Result> {
  trigger: (...input: InputArguments<Input>) => Promise<Crossed<Awaited<Result>>>;
}

function throughJson(value: unknown): unknown {
  return value === undefined ? undefined : JSON.parse(JSON.stringify(value));
}

type WorkflowHost = Required<NonNullable<Host["workflow"]>>;

function callHost<Name extends keyof WorkflowHost>(
  name: Name,
  what: string,
  ...args: Parameters<WorkflowHost[Name]>
): unknown {
  const host = hostGlobals().tailor?.workflow;
  return Reflect.apply(host?.[name] ?? unavailable(what), host, args);
}

export function createWorkflowJob<const Name extends string, Input = undefined, Result = void>(
  config: JobConfig<Name, Input, Result>,
): WorkflowJob<Name, Input, Result> {
  checkKeys("createWorkflowJob()", config, ["name", "body"]);
  const { name, body } = config;
  checkText("A job needs a name", name);
  checkFunction("A job's body", body);
  // Deployed, it gives the result itself, as a synchronous body expects. It does not mention the
  // body, which so stays out of its callers' bundles.
  const deployed = (input?: unknown): unknown =>
    callHost("triggerJobFunction", "Running a job", name, input);
  const local = async (input?: unknown): Promise<unknown> => {
    const { tailor, process } = hostGlobals();
    if (tailor?.workflow?.triggerJobFunction) return deployed(input);
    const env = JSON.parse(process?.env[WORKFLOW_TEST_ENV_KEY] ?? "{}") as AppEnv;
    return throughJson(await body(throughJson(input ?? {}) as Input, { env }));
  };
  const job = { name, body, trigger: isBeingLoaded() ? deployed : local };
  const declaration: JobDeclaration = {
    job,
    entry: ({ input, ...context }) => body((input ?? {}) as Input, context),
  };
  declared(job.trigger, "job trigger", declaration);
  return declared(job as WorkflowJob<Name, Input, Result>, "job", declaration);
}

interface WorkflowConfig<Job> {
  name: string;
  description?: string;
  mainJob: Job;
  retryPolicy?: {
    maxRetries: number;
    initialBackoff?: string;
    maxBackoff?: string;
    backoffMultiplier?: number;
  };
  concurrencyPolicy?: { maxConcurrentExecutions: number };
}

export interface Workflow<Job extends WorkflowJob = WorkflowJob> extends WorkflowConfig<Job> {
  /** Gives the id of the run. */
  trigger: (
    args?: Parameters<Job["body"]>[0],
    options?: { authInvoker: AuthInvoker | string },
  ) => Promise<string>;
}

export function createWorkflow<Job extends WorkflowJob>(
  config: WorkflowConfig<Job>,
): Workflow<Job> {
  checkKeys("createWorkflow()", config, [
    ...["name", "description", "mainJob"],
    ...["retryPolicy", "concurrencyPolicy"],
  ]);
  const { name, mainJob } = config;
  checkKeys("concurrencyPolicy", config.concurrencyPolicy ?? {}, ["maxConcurrentExecutions"]);
  if (!isPlainObject(mainJob)) {
    throw new TypeError("mainJob must be the result of createWorkflowJob().");
  }
  const deployed: Workflow<Job>["trigger"] = async (args, options) =>
    callHost("triggerWorkflow", "Starting a workflow", name, args, options) as Promise<string>;
  const local: Workflow<Job>["trigger"] = async (args, options) => {
    if (hostGlobals().tailor?.workflow?.triggerWorkflow) return deployed(args, options);
    await mainJob.trigger(args);
    return NIL_UUID;
  };
  return declared({ ...config, trigger: isBeingLoaded() ? deployed : local }, "workflow");
}

export interface WaitPoint<Payload, Result> {
  wait(...payload: InputArguments<Payload>): Promise<Result>;
  resolve(
    executionId: string,
    callback: (payload: Payload) => Result | Promise<Result>,
  ): Promise<void>;
}

export function defineWaitPoint<Payload = undefined, Result = undefined>(
  key: string,
): WaitPoint<Payload, Result> {
  const wait = (payload?: unknown): unknown => callHost("wait", "Waiting", key, payload);
  const local = async (payload?: unknown): Promise<unknown> => await wait(payload);
  return {
    wait: (isBeingLoaded() ? wait : local) as WaitPoint<Payload, Result>["wait"],
    resolve: async (executionId, callback) => {
      await callHost("resolve", "Resolving a wait", executionId, key, callback);
    },
  };
}

/** Each wait point is known by its key in the object that `build` returns. */
export function defineWaitPoints<Points extends Record<string, object>>(
  build: (
    define: <Payload = undefined, Result = undefined>() => WaitPoint<Payload, Result>,
  ) => Points,
): Points {
  const keys = Object.keys(build(() => defineWaitPoint("")));
  return Object.fromEntries(keys.map((key) => [key, defineWaitPoint(key)])) as object as Points;
}
