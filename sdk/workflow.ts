import type { AuthInvoker } from "./auth.js";
import { hostGlobals, unavailable } from "./host.js";
import { declared } from "./origin.js";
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

interface JobConfig<Name, Input, Result> {
  name: Name;
  body: (input: Input, context: { env: AppEnv; invoker?: TailorUser | null }) => Result;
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

export function createWorkflowJob<const Name extends string, Input = undefined, Result = void>(
  config: JobConfig<Name, Input, Result>,
): WorkflowJob<Name, Input, Result> {
  const { name, body } = config;
  const trigger = async (input?: unknown): Promise<unknown> => {
    const { tailor, process } = hostGlobals();
    if (tailor?.workflow?.triggerJobFunction)
      return tailor.workflow.triggerJobFunction(name, input);
    const env = JSON.parse(process?.env[WORKFLOW_TEST_ENV_KEY] ?? "{}") as AppEnv;
    return throughJson(await body(throughJson(input ?? {}) as Input, { env }));
  };
  return declared({ name, body, trigger } as WorkflowJob<Name, Input, Result>, "job");
}

interface WorkflowConfig<Job> {
  name: string;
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
  const { name, mainJob } = config;
  const trigger: Workflow<Job>["trigger"] = async (args, options) => {
    const host = hostGlobals().tailor?.workflow;
    if (host?.triggerWorkflow) return host.triggerWorkflow(name, args, options);
    await mainJob.trigger(args);
    return NIL_UUID;
  };
  return declared({ ...config, trigger }, "workflow");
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
  return {
    wait: async (...[payload]) => {
      const host = hostGlobals().tailor?.workflow;
      if (!host?.wait) unavailable("Waiting");
      return (await host.wait(key, payload)) as Result;
    },
    resolve: async (executionId, callback) => {
      const host = hostGlobals().tailor?.workflow;
      if (!host?.resolve) unavailable("Resolving a wait");
      await host.resolve(executionId, key, callback);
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
