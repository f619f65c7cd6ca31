// What a request would cost, judged from the request alone: a refusal says nothing of the data.
import { isObject } from "../../model/values/value.js";
import { limitExceeded, type RuntimeLimits } from "../settings.js";

/** A larger `size` is how clients say "all of them", and tells nothing of how many there are. */
const LARGEST_PAGE = 1000;
/** What is assumed of a table. Lists that reach no row twice cannot multiply beyond it. */
const TABLE_ROWS = 100_000;
/** PostgreSQL backtracks to match a back reference. */
const BACK_REFERENCE_FACTOR = 100;

const REGEX_TOKEN = /\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]?|\{(\d+)(?:,(\d*))?\}|./gs;

/** The pattern's length with its counted repeats written out. */
export function regexCost(pattern: string): number {
  const enclosing: number[] = [];
  let [cost, last, factor] = [0, 0, 1];
  for (const [token, min, max] of pattern.matchAll(REGEX_TOKEN)) {
    if (min !== undefined) {
      const times = Math.max(Number(min), Number(max ?? 0), 1);
      cost += last * (times - 1);
      last *= times;
    } else if (token === "(") {
      enclosing.push(cost++);
      last = 0;
    } else if (token === ")") {
      last = ++cost - (enclosing.pop() ?? 0);
    } else {
      if (/^\\[1-9]/.test(token)) factor *= BACK_REFERENCE_FACTOR;
      cost += token.length;
      // In the expanded syntax, a repeat reaches back across white space.
      if (token.trim() !== "") last = 1;
    }
  }
  return cost * factor;
}

function filterCost(filter: unknown, limit: number): number {
  const parts = Array.isArray(filter) || isObject(filter) ? Object.entries<unknown>(filter) : [];
  let cost = 0;
  for (const [key, part] of parts) {
    if (key !== "regex" || typeof part !== "string") cost += filterCost(part, limit);
    else cost += part.length > limit ? part.length : regexCost(part);
  }
  return cost;
}

/** A move from each record to its related ones. */
export interface Hop {
  /** The most rows that one record leads to. */
  size: number;
  /** Whether two records can lead to the same row. */
  shared: boolean;
}

export class RequestCost {
  private total = 0;
  /** The records that the selection being rendered is applied to. */
  private reach = { rows: 1, repeats: false };

  constructor(private readonly limits: Pick<RuntimeLimits, "maxRows" | "maxRegexCost">) {}

  /** Counts the rows of a hop, and of whatever `render` finds beneath it. */
  through({ size, shared }: Hop, render: () => string): string {
    const outer = this.reach;
    const repeats = outer.repeats || (shared && outer.rows > 1);
    const rows = Math.min(
      outer.rows * Math.min(size, LARGEST_PAGE),
      repeats ? Infinity : TABLE_ROWS,
    );
    const { maxRows } = this.limits;
    if (this.total + rows > maxRows) {
      const message = `The request could read more than ${maxRows} rows. Ask for smaller pages, or fewer lists within lists`;
      throw limitExceeded("maxRows", message);
    }
    this.total += rows;
    this.reach = { rows, repeats };
    try {
      return render();
    } finally {
      this.reach = outer;
    }
  }

  checkFilter(filter: unknown): void {
    const { maxRegexCost } = this.limits;
    if (filterCost(filter, maxRegexCost) <= maxRegexCost) return;
    const message = `The filter's regular expressions cost more than ${maxRegexCost}. Use shorter ones, with fewer counted repeats and back references`;
    throw limitExceeded("maxRegexCost", message);
  }
}
