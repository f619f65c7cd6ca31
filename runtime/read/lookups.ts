// Lookups that arrive in one turn of the event loop and differ only in their values go to the
// database as one statement. Each keeps its own values, its caller's permissions among them.
import { LRUCache } from "lru-cache";
import type { Row } from "../database/connection-pool.js";
import type { Reader } from "../database/replica.js";
import type { Statement } from "../database/statement.js";
import { ApiError } from "../errors.js";
import { tracing } from "../observe/spans.js";

interface Lookup {
  statement: Statement;
  resolve(rows: Row[] | Promise<Row[]>): void;
  reject(error: unknown): void;
}

/** More would leave other connections idle. */
const MAX_TOGETHER = 64;
const QUOTED_OR_PLACEHOLDER = /"[^"]*"|'[^']*'|\$(\d+)/g;

const gathering = new WeakMap<Reader, Map<string, Lookup[]>>();
const mergedTexts = new LRUCache<string, string>({
  maxSize: 1_000_000,
  sizeCalculation: (text) => text.length,
});

function mergedText({ text, values }: Statement): string {
  let merged = mergedTexts.get(text);
  if (merged === undefined) {
    const each = text.replace(QUOTED_OR_PLACEHOLDER, (token, number?: string) =>
      number ? `_lookup._${number}` : token,
    );
    // The subqueries hide the lists' length, so that one prepared plan serves every length.
    const lists = values.map((_, index) => `(SELECT $${index + 1}::text[])`);
    const columns = values.map((_, index) => `_${index + 1}`);
    merged = `SELECT (${each}), _place::text FROM unnest(${lists.join(", ")}) WITH ORDINALITY _lookup(${columns.join(", ")}, _place)`;
    mergedTexts.set(text, merged);
  }
  return merged;
}

/** A list becomes PostgreSQL's text for an array, which its placeholder's cast reads. */
function asScalar(value: unknown): unknown {
  if (!Array.isArray(value)) return value;
  const items = (value as (string | number | boolean | null)[]).map((item) =>
    item === null ? "NULL" : `"${String(item).replace(/["\\]/g, "\\$&")}"`,
  );
  return `{${items.join(",")}}`;
}

/** Another try would only make each of them wait as long again. */
function concernsAll(error: unknown): boolean {
  return (
    error instanceof ApiError &&
    (error.code === "DATABASE_UNAVAILABLE" || error.code === "STATEMENT_TIMEOUT")
  );
}

async function send(reader: Reader, lookups: Lookup[]): Promise<void> {
  const [first, second] = lookups;
  if (first && second) {
    try {
      const values = first.statement.values.map((_, index) =>
        lookups.map(({ statement }) => asScalar(statement.values[index])),
      );
      const rows = await reader.read({ text: mergedText(first.statement), values });
      for (const [value = null, place] of rows) lookups[Number(place) - 1]?.resolve([[value]]);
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

/**
 * As `reader.read`, for a quick statement that has values and yields at most one row of one column.
 * A missing row may come back as a null.
 */
export function readTogether(reader: Reader, statement: Statement): Promise<Row[]> {
  // A span belongs to one trace.
  if (tracing.tracer) return reader.read(statement);
  let groups = gathering.get(reader);
  if (!groups) {
    const gathered = (groups = new Map<string, Lookup[]>());
    gathering.set(reader, gathered);
    setImmediate(() => {
      gathering.delete(reader);
      for (const lookups of gathered.values()) {
        while (lookups.length > 0) void send(reader, lookups.splice(0, MAX_TOGETHER));
      }
    });
  }
  const lookups = groups.get(statement.text) ?? [];
  if (lookups.length === 0) groups.set(statement.text, lookups);
  return new Promise((resolve, reject) => lookups.push({ statement, resolve, reject }));
}
