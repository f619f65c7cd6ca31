import type { Script } from "./script.js";

export interface WorkflowJobDefinition {
  name: string;
  /** A function of `{ input, env, invoker }`. */
  script: Script;
}

export interface RetryPolicy {
  maxRetries: number;
  initialBackoffMs?: number;
  maxBackoffMs?: number;
  backoffMultiplier?: number;
}

export interface WorkflowDefinition {
  /** The app's name, which keeps two apps' workflows apart in one database. */
  namespace: string;
  name: string;
  description?: string;
  /** The name of the job that a run starts with. */
  mainJob: string;
  /** The main job and those that it can reach, sorted by name. */
  jobs: WorkflowJobDefinition[];
  retryPolicy?: RetryPolicy;
  maxConcurrentExecutions?: number;
}
