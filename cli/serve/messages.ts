// What the processes of `serve --workers` say to each other.
import type { Family } from "../../runtime/observe/prometheus.js";

/** Set by our primary. A process manager may make a cluster worker of a process too. */
export const WORKER_VARIABLE = "SELVAGE_WORKER";
export const isWorker = process.env[WORKER_VARIABLE] === "1" && process.send !== undefined;

export type FromWorker =
  | { kind: "listening"; url: string }
  | { kind: "wantsMetrics" }
  | { kind: "ownMetrics"; families: Family[] };

export type FromPrimary = { kind: "wantsMetrics" } | { kind: "allMetrics"; families: Family[] };

/** The other end may be gone. Given no callback, a failure to send would end this process. */
export function ignoreFailure(): void {
  // Its exit is dealt with where it is noticed.
}
