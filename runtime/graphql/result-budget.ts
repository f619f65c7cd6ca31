import type { Row } from "../database/connection-pool.js";
import type { Parameters } from "../database/statement.js";
import { limitExceeded } from "../settings.js";

/** Bounds what one request's fields bring back from the database, in characters of JSON. */
export class ResultBudget {
  private left: number;

  constructor(private readonly limit: number) {
    this.left = limit;
  }

  /** Cut short in SQL, since the driver ends the process on a text too long for a string. */
  cap(json: string): string {
    return `left(${json}, ${this.limit + 1})`;
  }

  /** As `cap`, for a text that is often long: `left` walks all of it, so only a misfit is cut. */
  capLong(json: string): string {
    return `(SELECT CASE WHEN octet_length(body) <= ${this.limit} THEN body ELSE ${this.cap("body")} END FROM (SELECT ${json} OFFSET 0) result(body))`;
  }

  /**
   * For a write that commits by itself, where `take` would refuse too late. Plain SQL cannot raise
   * an error, so this asks for a text longer than PostgreSQL allows.
   */
  enforce(json: string, parameters: Parameters): string {
    const fits = `octet_length(body) <= ${parameters.add(this.left, "bigint")}`;
    return `(SELECT CASE WHEN ${fits} THEN body ELSE repeat(body, ${2 ** 31 - 1}) END FROM (SELECT ${json} OFFSET 0) result(body))`;
  }

  /** The JSON text that a capped statement yielded. */
  take(rows: Row[]): string {
    const json = rows[0]?.[0] ?? "null";
    if (json.length > this.left) {
      throw limitExceeded(
        "maxResultLength",
        `The response would be longer than ${this.limit} characters. Ask for smaller pages`,
      );
    }
    this.left -= json.length;
    return json;
  }
}
