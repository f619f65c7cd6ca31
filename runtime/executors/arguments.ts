// What an executor's scripts are given.
import type { Script } from "../../model/manifest.js";
import { ANONYMOUS } from "../auth/caller.js";
import type { Invocation } from "../logic/invocation.js";
import { evaluate } from "../pipelines/evaluate.js";
import type { Revision } from "../revisions/revision.js";
import type { Occurrence } from "./tasks.js";

export type Arguments = Record<string, unknown>;

interface ResolverOutcome {
  succeeded?: { result?: { resolver?: unknown } };
  failed?: { error?: string };
}

/** TypeScript's spelling of the outcome, beside CUE's. */
function outcomeOf({ succeeded, failed }: ResolverOutcome): Arguments {
  return failed
    ? { success: false, error: failed.error }
    : { success: true, result: succeeded?.result?.resolver ?? null };
}

export function argumentsOf(
  revision: Revision,
  occurrence: Occurrence,
  deliveryId: string,
): Arguments {
  const common = { ...occurrence.data, workspaceId: revision.workspaceId, deliveryId };
  if (occurrence.kind !== "event") return common;
  const { event, source, data } = occurrence;
  return {
    ...common,
    ...(event === "pipeline.resolver.executed" && outcomeOf(data)),
    namespaceName: source.namespace,
    appNamespace: source.namespace,
    event: event.slice(event.lastIndexOf(".") + 1),
    rawEvent: event,
    eventType: event,
  };
}

/** A function takes the arguments and `env` as one object. An expression sees `args` and `env`. */
export function compute(script: Script, args: Arguments, invocation: Invocation): Promise<unknown> {
  const env = invocation.revision.manifest.app.env ?? {};
  return evaluate(script, "bundle" in script ? { ...args, env } : { args, env }, invocation);
}

/** For work that no request waits for. A file's `url` is relative unless the operator says more. */
export function unattended(revision: Revision): Invocation {
  const origin = revision.services.files.settings.publicUrl ?? "";
  return { revision, caller: ANONYMOUS, depth: 0, origin };
}
