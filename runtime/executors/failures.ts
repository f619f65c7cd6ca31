// Which failures of a delivery are worth another try.
import { errorCode, messageOf, SelvageError } from "../../model/errors.js";
import { PermanentFailure } from "../jobs/queue.js";

/** What may go away by itself. Any other code of ours says that the app or the event is at fault. */
const PASSING = new Set<string | undefined>([
  "CONFLICT",
  "DATABASE_UNAVAILABLE",
  "INTERNAL_ERROR",
  "LIMIT_EXCEEDED",
  "NOT_READY",
  "OUTBOUND_FAILED",
  "OUTCOME_UNKNOWN",
  "RESOLVER_FAILED",
  "SCRIPT_TIMEOUT",
  "SEARCH_UNAVAILABLE",
  "SERVICE_FAILED",
  "STATEMENT_TIMEOUT",
  "STORAGE_UNAVAILABLE",
]);

export function mayPass(error: unknown): boolean {
  return !(error instanceof SelvageError) || PASSING.has(errorCode(error));
}

/** The error as the queue is to keep it, with its place in the author's source. */
export function forQueue(error: unknown, retry: boolean): Error {
  const { place } = error as { place?: string };
  const message = messageOf(error) + (place ? ` (${place})` : "");
  return new (retry ? Error : PermanentFailure)(message, { cause: error });
}
