import { ApiError } from "../model/api-errors.js";
import type { LogFields } from "./observe/log.js";

export { ApiError, badInput, type ErrorCode } from "../model/api-errors.js";

export function permissionDenied(action: string, type: string): ApiError {
  return new ApiError("PERMISSION_DENIED", `permission denied: cannot ${action} ${type}`);
}

/** These codes tell a client that nothing was written. */
export function invitesRetry(code: string | undefined): boolean {
  return code === "CONFLICT" || code === "DATABASE_UNAVAILABLE";
}

export type Log = (line: string, fields?: LogFields) => void;

/** Logs a failure that nobody foresaw, and gives the caller none of its detail. */
export function internalError(error: unknown, log: Log): ApiError {
  const detail = error instanceof Error ? (error.stack ?? error.message) : String(error);
  log(`Internal error: ${detail}`, { level: "error" });
  return new ApiError(
    "INTERNAL_ERROR",
    "The request failed unexpectedly; the server's log says why.",
  );
}
