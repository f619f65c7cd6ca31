import pg from "pg";
import {
  DEADLOCK_DETECTED,
  LOCK_NOT_AVAILABLE,
  QUERY_CANCELED,
  SERIALIZATION_FAILURE,
} from "../../catalog/sql-state.js";
import { errorCode, messageOf } from "../../model/errors.js";
import { ApiError, badInput } from "../errors.js";
import { namingSetting } from "../settings.js";

/** The connection broke under a statement. Whatever was not committed is rolled back. */
export class ConnectionLost extends ApiError {
  constructor(cause: unknown) {
    super("DATABASE_UNAVAILABLE", "The connection to the database was lost. Try again.", { cause });
  }
}

/** Connection exceptions, and the server shutting down or ending the session. */
const SESSION_ENDED = /^(?:08|57P|25P03)/;

export function endsSession(error: unknown): boolean {
  return !(error instanceof pg.DatabaseError) || SESSION_ENDED.test(error.code ?? "");
}

/** Whether a connection was cut while it was being made, as opposed to refused or not answered. */
export function wasCutShort(error: unknown): boolean {
  return /^(?:57P01|ECONNRESET|EPIPE|Connection terminated unexpectedly)$/.test(
    errorCode(error) ?? messageOf(error),
  );
}

/** Words the failures that any statement can meet. Others are returned as they are. */
export function explainFailure(error: unknown, timeoutMs: number): unknown {
  if (endsSession(error)) return new ConnectionLost(error);
  const { code, message } = error as pg.DatabaseError;
  const caused = { cause: error };
  switch (code) {
    case QUERY_CANCELED:
    case LOCK_NOT_AVAILABLE:
      return new ApiError(
        "STATEMENT_TIMEOUT",
        namingSetting(
          "statementTimeoutMs",
          `The database did not finish within the statement timeout of ${timeoutMs} ms`,
        ),
        caused,
      );
    case SERIALIZATION_FAILURE:
    case DEADLOCK_DETECTED:
      return new ApiError("CONFLICT", "The request collided with another one. Try again.");
    case "2201B":
      return badInput(`regex: ${message}`);
    // Callers' values are checked before they are sent, so a failed cast is of a stored one.
    case "22003":
    case "22007":
    case "22008":
    case "22P02":
      return new ApiError(
        "STORED_DATA_INVALID",
        "A stored object has a member that is not of its declared type.",
        caused,
      );
    case "22P05":
      return badInput("The text has a character that the database's encoding cannot hold.");
    case "54000":
    case "54001":
      return new ApiError(
        "LIMIT_EXCEEDED",
        "A value, an indexed value or the result is too large for the database.",
      );
    default:
      return error;
  }
}

export async function committing<Result>(commit: Promise<Result>): Promise<Result> {
  try {
    return await commit;
  } catch (error) {
    if (!(error instanceof ConnectionLost)) throw error;
    throw new ApiError(
      "OUTCOME_UNKNOWN",
      "The connection to the database was lost while the write was being committed. Read the record to see whether it was stored.",
      { cause: error },
    );
  }
}
