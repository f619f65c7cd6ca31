import { SelvageError } from "../model/errors.js";

/** Clients branch on these, so none is ever renamed. */
export type ErrorCode =
  | "ALREADY_EXISTS"
  | "BAD_REQUEST"
  | "BAD_USER_INPUT"
  | "CONDITION_FAILED"
  | "CONFLICT"
  | "CONSTRAINT_VIOLATION"
  | "DATABASE_UNAVAILABLE"
  | "FOREIGN_KEY_VIOLATION"
  | "GRAPHQL_PARSE_FAILED"
  | "GRAPHQL_VALIDATION_FAILED"
  | "INTERNAL_ERROR"
  | "IP_NOT_ALLOWED"
  | "LIMIT_EXCEEDED"
  | "NOT_FOUND"
  | "NOT_READY"
  | "OUTCOME_UNKNOWN"
  | "PERMISSION_DENIED"
  | "REQUIRED_FIELD"
  | "SCRIPT_FAILED"
  | "SCRIPT_MEMORY"
  | "SCRIPT_TIMEOUT"
  | "SERIAL_EXHAUSTED"
  | "STATEMENT_TIMEOUT"
  | "STORED_DATA_INVALID"
  | "UNAUTHENTICATED"
  | "VALIDATION_FAILED";

/** A failure whose message is fit for any caller: it holds no SQL, address or stack. */
export class ApiError extends SelvageError {
  override readonly name: string = "ApiError";

  constructor(
    override readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(code, message, options);
  }
}

export function badInput(message: string): ApiError {
  return new ApiError("BAD_USER_INPUT", message);
}

export function permissionDenied(action: string, type: string): ApiError {
  return new ApiError("PERMISSION_DENIED", `permission denied: cannot ${action} ${type}`);
}

export type Log = (line: string) => void;

/** Logs a failure that nobody foresaw, and gives the caller none of its detail. */
export function internalError(error: unknown, log: Log): ApiError {
  log(`Internal error: ${error instanceof Error ? (error.stack ?? error.message) : String(error)}`);
  return new ApiError(
    "INTERNAL_ERROR",
    "The request failed unexpectedly; the server's log says why.",
  );
}
