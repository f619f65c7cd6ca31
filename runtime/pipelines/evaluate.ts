import { setImmediate as nextTurn } from "node:timers/promises";
import type { Script } from "../../model/manifest.js";
import { evaluateCel } from "../../sandbox/cel/index.js";
import { bundleUser, celUser, expressionUser } from "../../sandbox/script-user.js";
import type { Invocation } from "../logic/invocation.js";

/** CEL runs on this thread. After this long, counted over all callers, it lets other work in. */
const SLICE_MS = 10;
let spentMs = 0;
let pause: Promise<void> | undefined;

async function inTurn(work: () => unknown): Promise<unknown> {
  while (spentMs > SLICE_MS) {
    await (pause ??= nextTurn().then(() => {
      spentMs = 0;
      pause = undefined;
    }));
  }
  const start = performance.now();
  try {
    return work();
  } finally {
    spentMs += performance.now() - start;
  }
}

/**
 * Runs a short script of any form. It sees `variables`, and the caller as `user` unless they
 * have one. Rejects with a ScriptError, or with the reason of the invocation's signal.
 */
export async function evaluate(
  script: Script,
  variables: Record<string, unknown>,
  invocation: Invocation,
): Promise<unknown> {
  const { caller, revision, signal } = invocation;
  if ("cel" in script) {
    return inTurn(() => {
      signal?.throwIfAborted();
      return evaluateCel(script.cel, { user: celUser(caller), ...variables });
    });
  }
  signal?.throwIfAborted();
  const user = "js" in script ? expressionUser(caller) : bundleUser(caller);
  return revision.act(invocation, (context) =>
    context.scripts().runExpression(script, { user, ...variables }),
  );
}
