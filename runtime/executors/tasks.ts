import { entryHash } from "../../catalog/definitions.js";
import type { ExecutorDefinition } from "../../model/manifest.js";
import type { Caller } from "../auth/caller.js";
import type { Recipient } from "../jobs/queue.js";

/** Queued jobs hold these names. Job functions have their own, so that they hold up no others. */
export const EXECUTOR_TASK = "executor";
export const JOB_FUNCTION_TASK = "job-function";

export interface EventOccurrence {
  kind: "event";
  event: string;
  source: { namespace: string; name: string };
  data: Record<string, unknown>;
  /** Who caused it, and the auth service that vouched for them. */
  caller: Caller;
  auth: string | null;
  depth: number;
}

/** What set an executor off: the payload of its job. */
export type Occurrence =
  EventOccurrence | { kind: "schedule" | "incomingWebhook"; data: Record<string, unknown> };

const recipients = new WeakMap<ExecutorDefinition, Recipient>();

export function recipientOf(executor: ExecutorDefinition): Recipient {
  let recipient = recipients.get(executor);
  if (!recipient) {
    recipient = {
      app: executor.namespace,
      task: executor.target.kind === "jobFunction" ? JOB_FUNCTION_TASK : EXECUTOR_TASK,
      name: executor.name,
      definition: entryHash({ kind: "executor", definition: executor }),
    };
    recipients.set(executor, recipient);
  }
  return recipient;
}
