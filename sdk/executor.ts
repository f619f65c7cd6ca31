import type { JsonValue, SecretReference } from "../model/definitions/script.js";
import type { AuthInvoker } from "./auth.js";
import { isPlainObject } from "./field-metadata.js";
import { checkKeys } from "./misuse.js";
import { declared } from "./origin.js";
import type { CommonArgs, Trigger } from "./triggers.js";

export interface Invoked {
  authInvoker?: AuthInvoker | string;
  /** The earlier name of `authInvoker`. */
  invoker?: AuthInvoker | string;
}

interface FunctionOperation<Args> extends Invoked {
  kind: "function" | "jobFunction";
  body: (args: Args) => unknown;
}

interface GraphqlOperation<Args> extends Invoked {
  kind: "graphql";
  /** Text, or the result of a `gql` tag. */
  query: string | object;
  variables?: (args: Args) => Record<string, unknown>;
  appName?: string;
}

interface WebhookOperation<Args> {
  kind: "webhook";
  url: string | ((args: Args) => string);
  headers?: Record<string, string | SecretReference>;
  requestBody?: (args: Args) => unknown;
  /** The earlier name of `requestBody`. */
  body?: (args: Args) => unknown;
}

interface WorkflowOperation<Args> extends Invoked {
  kind: "workflow";
  workflow: { name: string };
  args?: JsonValue | ((args: Args) => unknown);
}

export type Operation<Args> =
  | FunctionOperation<Args>
  | GraphqlOperation<Args>
  | WebhookOperation<Args>
  | WorkflowOperation<Args>;

export interface ExecutorConfig<Args, Performed = Operation<Args & CommonArgs>> {
  name: string;
  description?: string;
  disabled?: boolean;
  trigger: Trigger<Args>;
  operation: Performed;
}

const OPERATION_KEYS = new Map([
  ["function", ["body", "authInvoker", "invoker"]],
  ["jobFunction", ["body", "authInvoker", "invoker"]],
  ["graphql", ["query", "variables", "appName", "authInvoker", "invoker"]],
  ["webhook", ["url", "headers", "requestBody", "body"]],
  ["workflow", ["workflow", "args", "authInvoker", "invoker"]],
]);

/** The result keeps the operation's kind, so that a unit test can call its functions. */
export function createExecutor<Args, Kind extends Operation<unknown>["kind"]>(
  config: ExecutorConfig<Args, Operation<NoInfer<Args> & CommonArgs> & { kind: Kind }>,
): ExecutorConfig<Args, Operation<Args & CommonArgs> & { kind: Kind }> {
  checkKeys("createExecutor()", config, [
    "name",
    "description",
    "disabled",
    "trigger",
    "operation",
  ]);
  const { trigger, operation } = config as Partial<ExecutorConfig<Args>>;
  if (!isPlainObject(trigger))
    throw new TypeError("trigger must be a call such as scheduleTrigger().");
  const keys = operation && OPERATION_KEYS.get(operation.kind);
  if (!keys) {
    throw new TypeError(`operation.kind must be one of ${[...OPERATION_KEYS.keys()].join(", ")}.`);
  }
  checkKeys(`A ${operation.kind} operation`, operation, ["kind", ...keys]);
  if (operation.kind === "workflow" && !isPlainObject(operation.workflow)) {
    throw new TypeError("operation.workflow must be the result of createWorkflow().");
  }
  return declared(config, "executor");
}
