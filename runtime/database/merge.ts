// Makes one statement of several that differ only in their values.
import { LRUCache } from "lru-cache";
import type { Row } from "./connection-pool.js";
import type { Group } from "./gather.js";
import type { Statement } from "./statement.js";

const QUOTED_OR_PLACEHOLDER = /"[^"]*"|'[^']*'|\$(\d+)/g;

const mergedTexts = new LRUCache<string, string>({
  maxSize: 1_000_000,
  sizeCalculation: (text) => text.length,
});

/** `sql` with a column of `_each` in the place of each placeholder. */
export function forEach(sql: string): string {
  return sql.replace(QUOTED_OR_PLACEHOLDER, (token, number?: string) =>
    number ? `_each._${number}` : token,
  );
}

/** A list becomes PostgreSQL's text for an array, which its placeholder's cast reads. */
function asScalar(value: unknown): unknown {
  if (!Array.isArray(value)) return value;
  const items = (value as (string | number | boolean | null)[]).map((item) =>
    item === null ? "NULL" : `"${String(item).replace(/["\\]/g, "\\$&")}"`,
  );
  return `{${items.join(",")}}`;
}

/**
 * `textOf` is given a `FROM` item called `_each`, with a row for each statement. Its text must yield
 * each statement's one value, and then `_each._place`.
 */
export function merged(group: Group, textOf: (each: string) => string): Statement {
  const [{ statement: first }] = group;
  let text = mergedTexts.get(first.text);
  if (text === undefined) {
    // The subqueries hide the lists' length, so that one prepared plan serves every length.
    const lists = first.values.map((_, index) => `(SELECT $${index + 1}::text[])`);
    const columns = first.values.map((_, index) => `_${index + 1}`);
    text = textOf(
      `unnest(${lists.join(", ")}) WITH ORDINALITY _each(${columns.join(", ")}, _place)`,
    );
    mergedTexts.set(first.text, text);
  }
  const values = first.values.map((_, index) =>
    group.map(({ statement }) => asScalar(statement.values[index])),
  );
  return { text, values };
}

/** Hands each of the group its row of a `merged` statement. */
export function shareOut(group: Group, rows: Row[]): void {
  for (const [value = null, place] of rows) group[Number(place) - 1]?.resolve([[value]]);
}
