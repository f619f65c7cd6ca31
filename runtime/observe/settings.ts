import { SelvageError } from "../../model/errors.js";

export interface ObserveSettings {
  logFormat: "text" | "json";
  /** Which requests get a line. Failed executions get one unless this is `none`. */
  logRequests: "all" | "failed" | "none";
  /** Without it, only callers on this machine may read the metrics. */
  metricsToken: string | undefined;
}

/** An empty variable sets nothing. */
function readChoice<Choice extends string>(
  env: NodeJS.ProcessEnv,
  variable: string,
  choices: Choice[],
): Choice | undefined {
  const text = env[variable]?.trim();
  const choice = choices.find((known) => known === text);
  if (choice || !text) return choice;
  const message = `${variable} must be one of ${choices.join(", ")}, but it is ${JSON.stringify(text)}.`;
  throw new SelvageError("SETTING_INVALID", message);
}

export function readObserveSettings(env: NodeJS.ProcessEnv): ObserveSettings {
  const logFormat = readChoice(env, "SELVAGE_LOG_FORMAT", ["text", "json"]) ?? "text";
  const logRequests =
    readChoice(env, "SELVAGE_LOG_REQUESTS", ["all", "failed", "none"]) ??
    (logFormat === "json" ? "all" : "none");
  const token = env.SELVAGE_METRICS_TOKEN?.trim();
  return { logFormat, logRequests, metricsToken: token === "" ? undefined : token };
}
