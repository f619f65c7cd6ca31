// Lookups that arrive together and differ only in their values go to the database as one statement.
// Each keeps its own values, its caller's permissions among them.
import type { Row } from "../database/connection-pool.js";
import { gatherer, type Group } from "../database/gather.js";
import { forEach, merged, shareOut } from "../database/merge.js";
import type { Reader } from "../database/replica.js";
import type { Statement } from "../database/statement.js";
import { ApiError } from "../errors.js";
import { tracing } from "../observe/spans.js";

/** More would leave other connections idle. */
const MAX_TOGETHER = 64;

/** Another try would only make each of them wait as long again. */
function concernsAll(error: unknown): boolean {
  return (
    error instanceof ApiError &&
    (error.code === "DATABASE_UNAVAILABLE" || error.code === "STATEMENT_TIMEOUT")
  );
}

async function send(reader: Reader, lookups: Group): Promise<void> {
  if (lookups.length > 1) {
    const textOf = (each: string): string =>
      `SELECT (${forEach(lookups[0].statement.text)}), _place::text FROM ${each}`;
    try {
      shareOut(lookups, await reader.read(merged(lookups, textOf)));
      return;
    } catch (error) {
      // Otherwise each goes alone, so that one bad row fails only the request that asked for it.
      if (concernsAll(error)) {
        for (const lookup of lookups) lookup.reject(error);
        return;
      }
    }
  }
  for (const lookup of lookups) lookup.resolve(reader.read(lookup.statement));
}

const gather = gatherer(MAX_TOGETHER, send);

/**
 * As `reader.read`, for a quick statement that has values and yields at most one row of one column.
 * A missing row may come back as a null.
 */
export function readTogether(reader: Reader, statement: Statement): Promise<Row[]> {
  // A span belongs to one trace.
  return tracing.tracer ? reader.read(statement) : gather(reader, statement);
}
