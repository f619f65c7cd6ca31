import type { FunctionRun } from "../../sandbox/functions/host.js";
import { ScriptError } from "../../sandbox/index.js";
import { ApiError, invitesRetry } from "../errors.js";
import type { Invocation } from "../logic/invocation.js";
import { type HostOptions, openHost } from "./host.js";
import { RunState } from "./run-state.js";

export interface FunctionOptions
  extends HostOptions, Pick<FunctionRun, "script" | "args" | "globals" | "timeoutMs"> {
  /** The revision's when absent. */
  bundles?: FunctionRun["bundles"];
  /**
   * For a run that is safe to repeat only until its first effect. Until then a release that
   * overtakes it makes it fail with `Outdated`, and afterwards no failure's code invites a retry.
   */
  restartable?: boolean;
}

const ENDED = new ApiError("SCRIPT_FAILED", "The function has ended.");

/** Runs a function with the rights of `invocation.caller`, and rolls back whatever it leaves open. */
export async function runFunction(
  invocation: Invocation,
  options: FunctionOptions,
): Promise<unknown> {
  const { revision, execution } = invocation;
  const { sandbox, log } = revision.services;
  const { script, args, globals, timeoutMs, lane, bundles = revision.manifest.bundles } = options;
  const state = new RunState(invocation, options.restartable ?? false);
  let opened: ReturnType<typeof openHost> | undefined;
  try {
    return await sandbox.runFunction({
      script,
      bundles,
      args,
      globals,
      timeoutMs,
      lane,
      // Built at the first call, which many functions never make.
      get host() {
        return (opened ??= openHost(state, options)).host;
      },
      signal: state.signal,
      onLog(entry) {
        if (execution) execution.log(entry);
        else log(`Script ${entry.level}: ${JSON.stringify(entry.message)}`);
      },
    });
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    const misleads = options.restartable && state.hasHadEffect && invitesRetry(error.hostCode);
    throw misleads ? new ScriptError(error.code, error.message, { place: error.place }) : error;
  } finally {
    state.end(ENDED);
    await opened?.close();
  }
}
