import { once } from "node:events";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const NPM_COMMANDS = new Set(["start", "dev", "npx"]);

/**
 * Does the work with a signal that Ctrl-C aborts, so that it can stop what it started. Whatever
 * the work throws after that is a result of the interruption, and is dropped.
 */
export async function interruptibly(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  for (const name of SIGNALS) process.on(name, abort);
  // Terminated, npm ends the shell that it runs us in, and the shell tells us nothing.
  const parent = process.ppid;
  const watch = setInterval(() => {
    if (process.ppid !== parent && NPM_COMMANDS.has(process.env.npm_lifecycle_event ?? "")) abort();
  }, 500).unref();
  try {
    await work(controller.signal);
  } catch (error) {
    if (!controller.signal.aborted) throw error;
  } finally {
    clearInterval(watch);
    // npm repeats a terminal's Ctrl-C to its script, and the repeat may still be on its way.
    if (!controller.signal.aborted) for (const name of SIGNALS) process.off(name, abort);
  }
}

export async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, "abort");
}
