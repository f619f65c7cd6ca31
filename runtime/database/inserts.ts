// Inserts that arrive together, and would each be a transaction, share one statement and its commit.
// None is answered before that commit. If the statement fails, each is run by itself.
import { ApiError } from "../errors.js";
import { tracing } from "../observe/spans.js";
import type { ConnectionPool, Row } from "./connection-pool.js";
import { committing } from "./failures.js";
import { gatherer, type Group } from "./gather.js";
import { forEach, merged, shareOut } from "./merge.js";
import type { Statement } from "./statement.js";

/** The parts of a statement that inserts one row, whose `id` is the first value. */
export interface InsertParts {
  /** Up to the row, with the table called `alias`. */
  into: string;
  alias: string;
  row: string;
  guard: string;
  returning: string;
}

/** A statement, with its parts if it may be merged with its like. */
export type LastStatement = Statement & { insert?: InsertParts };
type Insert = Required<LastStatement>;

const MAX_TOGETHER = 16;
/** In characters. A larger row gains little, and would hold the others up. */
const MAX_SIZE = 8000;
/** So that a row that waits for another transaction does not keep the others waiting. */
const BRIEF_LOCKS = "(SELECT set_config('lock_timeout', '50ms', true) IS NOT NULL)";

function mergedText({ into, alias, row, guard, returning }: InsertParts, each: string): string {
  // A trigger may drop a row or change its id. Plain SQL cannot raise an error, so a cast fails.
  const found = `CASE WHEN ${alias}.id IS NULL THEN ('no row for insert ' || _place)::boolean ELSE true END`;
  return `WITH _each AS (SELECT * FROM ${each}),
    _stored AS (${into} SELECT ${forEach(row)} FROM _each WHERE ${guard} AND ${BRIEF_LOCKS} RETURNING *)
    SELECT ${forEach(returning)}, _place::text FROM _each LEFT JOIN _stored ${alias} ON ${alias}.id = _each._1::uuid WHERE ${found}`;
}

async function commitAlone(pool: ConnectionPool, statement: Statement): Promise<Row[]> {
  // A connection that is lost while it is being set up leaves no doubt, and is tried again.
  const connection = await pool.acquire();
  try {
    return await committing(connection.queryAlone(statement));
  } finally {
    connection.release();
  }
}

/** Any other failure is PostgreSQL's own word that nothing was stored. */
function concernsAll(error: unknown): boolean {
  return (
    error instanceof ApiError &&
    (error.code === "OUTCOME_UNKNOWN" || error.code === "DATABASE_UNAVAILABLE")
  );
}

async function send(pool: ConnectionPool, inserts: Group<Insert>): Promise<void> {
  if (inserts.length > 1) {
    try {
      const statement = merged(inserts, (each) => mergedText(inserts[0].statement.insert, each));
      shareOut(inserts, await commitAlone(pool, statement));
      return;
    } catch (error) {
      if (concernsAll(error)) {
        for (const insert of inserts) insert.reject(error);
        return;
      }
    }
  }
  for (const insert of inserts) insert.resolve(commitAlone(pool, insert.statement));
}

const gather = gatherer(MAX_TOGETHER, send);

function sizeOf(value: unknown): number {
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + sizeOf(item), 0);
  return typeof value === "string" ? value.length + 1 : 10;
}

/** Runs a statement that is a transaction by itself. */
export function commitStatement(pool: ConnectionPool, statement: LastStatement): Promise<Row[]> {
  // A span belongs to one trace.
  const merges = statement.insert && !tracing.tracer && sizeOf(statement.values) <= MAX_SIZE;
  return merges ? gather(pool, statement as Insert) : commitAlone(pool, statement);
}
