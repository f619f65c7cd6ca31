// One attempt at one executor's job.
import { deeper, type Invocation } from "../logic/invocation.js";
import type { RunningJob } from "../jobs/queue.js";
import { argumentsOf, compute, unattended } from "./arguments.js";
import { assign } from "./definitions.js";
import { forQueue, mayPass } from "./failures.js";
import { runTarget } from "./targets.js";
import type { Occurrence } from "./tasks.js";

export async function deliver(payload: unknown, job: RunningJob): Promise<void> {
  const { revision, executor, occurrence } = await assign(payload as Occurrence, job);
  const { name, trigger, target } = executor;
  const args = argumentsOf(revision, occurrence, job.id);
  const cause: Invocation = { ...unattended(revision), signal: job.signal };
  if (occurrence.kind === "event") {
    cause.depth = occurrence.depth;
    // Attributes that another auth service gave mean nothing to this app's permissions.
    if (occurrence.auth === (revision.manifest.auth?.name ?? null))
      cause.caller = occurrence.caller;
  }

  const record = (
    invocation: Invocation,
    work: (recorded: Invocation) => Promise<void>,
    retries: (error: unknown) => boolean,
  ): Promise<void> =>
    revision.services.executions
      .record(invocation, { kind: "executor", name, subject: job.id }, work)
      .catch((error: unknown) => {
        throw forQueue(error, retries(error));
      });
  const refuse = (error: unknown, retry: boolean): Promise<void> =>
    record(
      cause,
      () => Promise.reject(error as Error),
      () => retry,
    );

  // An event that the condition turns down is no execution, and leaves no log.
  const condition = trigger.kind === "event" ? trigger.condition : undefined;
  try {
    if (condition && !(await compute(condition, args, cause))) return;
  } catch (error) {
    return refuse(error, mayPass(error));
  }
  let acting: Invocation;
  try {
    const invoker = target.kind === "webhook" ? undefined : target.invoker;
    const caller = revision.callerFor(invoker, cause.caller);
    acting = { ...deeper(cause, `The executor ${name}`), caller };
  } catch (error) {
    return refuse(error, false);
  }
  // Only its author knows why a function throws, so it is always tried again.
  const retries = "script" in target ? () => true : mayPass;
  return record(acting, (recorded) => runTarget(target, args, job, recorded), retries);
}
