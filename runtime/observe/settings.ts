import { readChoice } from "../../model/settings.js";

export interface ObserveSettings {
  logFormat: "text" | "json";
  /** Which requests get a line. Failed executions get one unless this is `none`. */
  logRequests: "all" | "failed" | "none";
  /** Without it, only callers on this machine may read the metrics. */
  metricsToken: string | undefined;
}

export function readObserveSettings(env: NodeJS.ProcessEnv): ObserveSettings {
  const logFormat = readChoice(env, "SELVAGE_LOG_FORMAT", ["text", "json"]) ?? "text";
  const logRequests =
    readChoice(env, "SELVAGE_LOG_REQUESTS", ["all", "failed", "none"]) ??
    (logFormat === "json" ? "all" : "none");
  const token = env.SELVAGE_METRICS_TOKEN?.trim();
  return { logFormat, logRequests, metricsToken: token === "" ? undefined : token };
}
