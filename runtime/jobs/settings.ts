import { readWholeNumber } from "../../model/settings.js";

export interface JobSettings {
  /** How many of each kind one replica runs at once. With 0 it leaves that kind to others. */
  executorConcurrency: number;
  jobFunctionConcurrency: number;
  workflowConcurrency: number;
  /** How often the queue is looked at, besides when a notification comes. */
  pollMs: number;
  /** How long a silent replica keeps its jobs. */
  leaseMs: number;
  /** The pause after a first failure. Each later one is three times as long. */
  backoffMs: number;
  /** How long a shutdown waits for running jobs before it hands them back. */
  shutdownMs: number;
  /** Behind a pooler none is prepared, whatever this says. */
  preparedStatements: boolean;
}

const DEFAULTS: JobSettings = {
  executorConcurrency: 16,
  jobFunctionConcurrency: 4,
  workflowConcurrency: 50,
  pollMs: 500,
  leaseMs: 10_000,
  backoffMs: 1000,
  shutdownMs: 10_000,
  preparedStatements: true,
};

const VARIABLES = [
  ["executorConcurrency", "SELVAGE_EXECUTOR_CONCURRENCY", 0, 1000],
  ["jobFunctionConcurrency", "SELVAGE_JOB_FUNCTION_CONCURRENCY", 0, 1000],
  ["workflowConcurrency", "SELVAGE_WORKFLOW_CONCURRENCY", 0, 1000],
  ["pollMs", "SELVAGE_JOB_POLL_MS", 10, 60_000],
  ["leaseMs", "SELVAGE_JOB_LEASE_MS", 500, 3_600_000],
  ["backoffMs", "SELVAGE_JOB_BACKOFF_MS", 0, 3_600_000],
  ["shutdownMs", "SELVAGE_JOB_SHUTDOWN_MS", 0, 86_400_000],
] as const;

export function readJobSettings(env: NodeJS.ProcessEnv): JobSettings {
  const settings = { ...DEFAULTS };
  for (const [setting, variable, least, most] of VARIABLES) {
    settings[setting] = readWholeNumber(env, variable, most, least) ?? DEFAULTS[setting];
  }
  return settings;
}
