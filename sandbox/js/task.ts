import { messageOf, SelvageError } from "../../model/errors.js";
import { MEBIBYTE, type SandboxLimits } from "../limits.js";
import { ScriptError } from "../script-error.js";
import type { Outcome, ScriptLog } from "./protocol.js";
import { startWorker } from "./script-thread.js";
import { decodeOutput, encodeInput } from "./transfer.js";

export interface Task {
  /** A classic script whose completion value is a function. That is given an async `host`. */
  source: string;
  /**
   * Answers the script's calls of `host`, one at a time and in order. A `SelvageError` rejects the
   * script's promise; any other error ends the task.
   */
  host(request: unknown): Promise<unknown>;
  /** Ends the task, which then fails with the signal's reason. */
  signal: AbortSignal;
  onLog?: (log: ScriptLog) => void;
}

export interface TaskSetup {
  limits: SandboxLimits;
  driver: string;
}

export type TaskMessage = { log: ScriptLog } | { outcome: Outcome };

interface Standing {
  /** The oldest call that is not answered. */
  call?: { request: unknown } | null;
  ended?: { value?: unknown; error?: string } | null;
}

/** Runs inside the engine. Given an event it acts on it; given null it says how the task stands. */
const DRIVER = String.raw`(function () {
  "use strict";
  const evaluate = eval;
  const calls = [];
  let ended;
  const host = (request) => new Promise((resolve, reject) => calls.push({ request, resolve, reject }));
  const describe = (thrown) =>
    (typeof thrown === "object" && !(thrown instanceof Error) ? JSON.stringify(thrown) : String(thrown)).slice(0, 2000);
  return function (event) {
    if (event === null) return { call: calls[0] && { request: calls[0].request }, ended };
    if (event.source !== undefined) {
      (async () => evaluate(event.source)(host))().then(
        (value) => { ended = { value }; },
        (thrown) => { ended = { error: describe(thrown) }; },
      );
    } else if (event.error === undefined) calls.shift().resolve(event.value);
    else calls.shift().reject(new Error(event.error));
  };
})()`;

async function answer(task: Task, request: unknown): Promise<object> {
  try {
    return { value: await task.host(request) };
  } catch (error) {
    if (!(error instanceof SelvageError)) throw error;
    return { error: error.message };
  }
}

function failure(thrown: string, { memoryBytes }: SandboxLimits): ScriptError {
  if (thrown !== "InternalError: out of memory") return new ScriptError("SCRIPT_FAILED", thrown);
  const message = `The script needed more than ${String(memoryBytes / MEBIBYTE)} MiB of memory.`;
  return new ScriptError("SCRIPT_MEMORY", message);
}

export async function runTask(task: Task, limits: SandboxLimits): Promise<unknown> {
  const { signal } = task;
  const worker = startWorker("./task-worker.js", { limits, driver: DRIVER } satisfies TaskSetup);
  let timer: NodeJS.Timeout | undefined;
  let waiting: { resolve(outcome: Outcome): void; reject(error: unknown): void } | undefined;
  let stopped: Error | undefined;
  const stop = (error: unknown): void => {
    stopped ??= error as Error;
    waiting?.reject(error);
  };
  const onAbort = (): void => {
    stop(signal.reason);
  };
  signal.addEventListener("abort", onAbort);
  worker.on("error", (error) => {
    stop(new ScriptError("SCRIPT_FAILED", `The script engine stopped: ${messageOf(error)}`));
  });
  worker.on("message", (message: TaskMessage) => {
    try {
      if ("log" in message) task.onLog?.(message.log);
      else waiting?.resolve(message.outcome);
    } catch (error) {
      stop(error);
    }
  });

  const nextStanding = async (): Promise<Standing> => {
    signal.throwIfAborted();
    if (stopped) throw stopped;
    const outcome = await new Promise<Outcome>((resolve, reject) => {
      waiting = { resolve, reject };
    });
    clearTimeout(timer);
    if (outcome.kind === "failure") throw new ScriptError(outcome.code, outcome.message);
    return outcome.kind === "result" ? (decodeOutput(outcome.output) as Standing) : {};
  };

  try {
    await nextStanding();
    for (let event: object = { source: task.source }; ;) {
      worker.postMessage(encodeInput(event, limits.valueSize));
      timer = setTimeout(() => {
        const message = `The script ran for more than ${String(limits.timeoutMs)} ms without a pause.`;
        stop(new ScriptError("SCRIPT_TIMEOUT", message));
      }, limits.timeoutMs);
      const { call, ended } = await nextStanding();
      if (typeof ended?.error === "string") throw failure(ended.error, limits);
      // Calls that the script made and did not wait for are answered too.
      if (call) event = await answer(task, call.request);
      else if (ended) return ended.value ?? null;
      else throw failure("The script waits for a promise that nothing will settle.", limits);
    }
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", onAbort);
    await worker.terminate();
  }
}
