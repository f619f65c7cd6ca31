import pg from "pg";
import { LOCK_NOT_AVAILABLE } from "../../catalog/sql-state.js";
import { SelvageError } from "../../model/errors.js";
import { ApiError } from "../errors.js";
import { invalid } from "./parse.js";

const DATA_EXCEPTION = "22";

/** A script's statement is its author's, so PostgreSQL's own words for a fault in it are shown. */
export function explainSqlFailure(error: unknown): unknown {
  if (error instanceof RangeError) return invalid("The statement is nested too deeply.");
  const cause = error instanceof ApiError ? error.cause : error;
  if (!(cause instanceof pg.DatabaseError)) return error;
  if (cause.code === LOCK_NOT_AVAILABLE) {
    const message =
      "A row is locked by another transaction. If it is this function's own, run the statement in it.";
    return new ApiError("CONFLICT", message);
  }
  if (cause !== error && !cause.code?.startsWith(DATA_EXCEPTION)) return error;
  return new SelvageError("SQL_FAILED", `PostgreSQL refused: ${cause.message}.`, { cause });
}
