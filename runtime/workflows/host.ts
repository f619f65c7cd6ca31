// What a script can do with workflows, other than being one.
import { hashOf } from "../../model/hash.js";
import type { Invoker } from "../../model/manifest.js";
import { isAbsent, isObject } from "../../model/values/value.js";
import type { WorkflowHost } from "../../sandbox/functions/host.js";
import { badInput } from "../errors.js";
import { deeper, type Invocation } from "../logic/invocation.js";
import type { Revision } from "../revisions/revision.js";
import { fromJson, inputJson } from "./json.js";
import { queueRun } from "./start.js";
import type { WorkflowScope } from "./store.js";
import { findWait, resolveWait, type Wait } from "./waits.js";

export function scopeOf({ services, workspaceId, number, manifest }: Revision): WorkflowScope {
  return { database: services.database, workspaceId, revision: number, manifest };
}

/** Queues a run that acts as the invocation's caller. The same `id` twice starts one run. */
export async function startWorkflow(
  invocation: Invocation,
  name: string,
  args: unknown,
  { id }: { id?: string } = {},
): Promise<string> {
  const { revision, caller, depth, origin } = deeper(
    invocation,
    `Workflow ${JSON.stringify(name)}`,
  );
  return queueRun(scopeOf(revision), { name, args, caller, depth, origin, key: id });
}

function invokerOf(given: unknown): Invoker | undefined {
  if (isAbsent(given)) return undefined;
  if (typeof given === "string") return { machineUser: given };
  if (isObject(given) && typeof given.machineUserName === "string") {
    const auth = typeof given.namespace === "string" ? given.namespace : undefined;
    return { auth, machineUser: given.machineUserName };
  }
  throw badInput("authInvoker must be a machine user's name, or what auth.invoker() gives.");
}

function onlyInWorkflow(what: string): () => Promise<never> {
  return () => Promise.reject(badInput(`${what} only from a job of a running workflow.`));
}

/**
 * `step` is the id of the workflow step that the script is. A step may be replayed, and the starts and
 * resolves that it then makes again have no second effect.
 */
export function workflowHost(invocation: Invocation, step?: string): WorkflowHost {
  const { revision } = invocation;
  const waits = new Map<string, Wait>();
  const counts = new Map<string, number>();
  const keyOf = (...call: unknown[]): string | undefined => {
    if (step === undefined) return undefined;
    const hash = hashOf(call);
    const count = counts.get(hash) ?? 0;
    counts.set(hash, count + 1);
    return `${step}:${hash}:${count}`;
  };
  const find = async (run: string, key: string): Promise<Wait> => {
    const wanted = { run, key, resolveKey: keyOf("resolve", run, key) };
    const wait = await findWait(scopeOf(revision), wanted, invocation.signal);
    waits.set(hashOf([run, key]), wait);
    return wait;
  };
  return {
    async triggerWorkflow(name, args, authInvoker) {
      const caller = revision.callerFor(invokerOf(authInvoker), invocation.caller);
      const id = keyOf("start", name, fromJson(inputJson(args)));
      return startWorkflow({ ...invocation, caller }, name, args, { id });
    },
    triggerJobFunction: onlyInWorkflow("A job can be triggered"),
    wait: onlyInWorkflow("A wait point can be waited at"),
    waitPayload: async (run, key) => (await find(run, key)).payload,
    async resolveWait(run, key, result) {
      // The wait whose payload the script saw, even if the run has since come to the key again.
      const wait = waits.get(hashOf([run, key])) ?? (await find(run, key));
      await resolveWait(scopeOf(revision), wait, result);
    },
  };
}
