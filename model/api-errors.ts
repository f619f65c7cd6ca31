import { SelvageError } from "./errors.js";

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
  | "MOVE_NOT_ALLOWED"
  | "NOT_FOUND"
  | "NOT_READY"
  | "OUTBOUND_FAILED"
  | "OUTBOUND_REFUSED"
  | "OUTCOME_UNKNOWN"
  | "OVERLOADED"
  | "PERMISSION_DENIED"
  | "REQUIRED_FIELD"
  | "RESOLVER_FAILED"
  | "SCRIPT_FAILED"
  | "SCRIPT_MEMORY"
  | "SCRIPT_TIMEOUT"
  | "SEARCH_UNAVAILABLE"
  | "SECRET_UNAVAILABLE"
  | "SERIAL_EXHAUSTED"
  | "SERVICE_FAILED"
  | "SIGN_IN_UNAVAILABLE"
  | "STATEMENT_TIMEOUT"
  | "STORAGE_UNAVAILABLE"
  | "STORED_DATA_INVALID"
  | "UNAUTHENTICATED"
  | "VALIDATION_FAILED";

/** Where in a record a write went wrong, for a form to show. Clients get it in `extensions`. */
export interface Blame {
  /** Paths such as `lines[0].quantity`. */
  fields: string[];
  /** The message without its place. */
  reason: string;
}

/** A failure whose message is fit for any caller: it holds no SQL, address or stack. */
export class ApiError extends SelvageError {
  override readonly name: string = "ApiError";
  readonly blame?: Blame;

  constructor(
    override readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions & { blame?: Blame },
  ) {
    super(code, message, options);
    this.blame = options?.blame;
  }
}

/** The message is `place: reason`. */
export function fieldError(code: ErrorCode, place: string, blame: Blame): ApiError {
  return new ApiError(code, `${place}: ${blame.reason}`, { blame });
}

export function badInput(message: string): ApiError {
  return new ApiError("BAD_USER_INPUT", message);
}
