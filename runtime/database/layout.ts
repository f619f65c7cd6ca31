// Keeps a revision's statements off tables that a later release has altered.
import pg from "pg";
import { ApiError, type ErrorCode } from "../errors.js";

export const LAYOUT_QUERY = "SELECT layout::text FROM _selvage.workspace";

/**
 * A condition that fails its statement unless the tables are as a revision knows them. PostgreSQL
 * locks a statement's tables before it takes the snapshot to run it with, so one that waited behind
 * a release sees that release's layout. The test runs once, before any row is touched. Plain SQL
 * cannot raise an error, so it makes a cast fail.
 */
export function layoutGuard(layout: number): string {
  return `(SELECT CASE WHEN layout = ${layout} THEN true ELSE ('a release has changed the layout to ' || layout)::boolean END FROM _selvage.workspace)`;
}

/** The first is how the guard's cast is reported. */
const OF_THE_TABLES = new Set<ErrorCode>([
  "STORED_DATA_INVALID",
  "ALREADY_EXISTS",
  "CONSTRAINT_VIOLATION",
  "FOREIGN_KEY_VIOLATION",
]);

/** Whether a newer layout could explain this failure. None of these leaves anything committed. */
export function mayBeOutdated(error: unknown): boolean {
  return error instanceof ApiError
    ? OF_THE_TABLES.has(error.code)
    : error instanceof pg.DatabaseError;
}

/** The request is to go on with a newer revision. */
export class Outdated extends Error {}

/** How often work that releases keep overtaking is tried. */
export const OUTDATED_ATTEMPTS = 8;
/** What the caller is told after the last. */
export const STILL_OUTDATED =
  "A release has changed the tables, and its revision is not loaded yet. Try again.";
