import type { Log } from "../errors.js";
import type { ObserveSettings } from "./settings.js";

/** For a program that reads the log. A plain line shows only the request's id. */
export interface LogFields {
  /** `warn` when absent, since the runtime says little unless something is wrong. */
  level?: "info" | "warn" | "error";
  requestId?: string;
  [name: string]: string | number | string[] | undefined;
}

export function formatLog(
  format: ObserveSettings["logFormat"],
  write: (line: string) => void,
): Log {
  if (format === "text") {
    return (line, { requestId } = {}) =>
      write(requestId ? line.replace(/$/m, () => ` [request ${requestId}]`) : line);
  }
  const { pid } = process;
  return (message, { level = "warn", ...fields } = {}) =>
    write(JSON.stringify({ time: new Date().toISOString(), level, message, ...fields, pid }));
}

export function logForRequest(log: Log, requestId: string | undefined): Log {
  return (line, fields) => log(line, { ...fields, requestId });
}
