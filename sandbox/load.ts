/** What one pool of threads is doing at this moment. */
export interface SandboxLoad {
  threads: number;
  /** Runs that have been given to a thread. */
  running: number;
  waiting: number;
}
