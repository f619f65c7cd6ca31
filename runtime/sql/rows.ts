import { Decimal } from "decimal.js";
import { SelvageError } from "../../model/errors.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import type { Value } from "../../model/values/value.js";
import type { Row } from "../database/connection-pool.js";
import type { Transaction } from "../database/database.js";
import type { Statement } from "../database/statement.js";
import type { Compilation } from "./scope.js";
import type { Query } from "./select.js";

const BATCH_ROWS = 200;
/** What a row counts for beyond its JSON, which bounds how many there can be. */
const ROW_SIZE = 32;

export interface SqlResult {
  command: "SELECT" | "INSERT" | "UPDATE" | "DELETE";
  rowCount: number;
  /** `dates` marks a column whose text, or list of texts, a script should see as `Date`s. */
  columns: { name: string; dates: boolean }[];
  rows: Value[][];
}

/** A query's rows, a batch at a time. Writes made meanwhile do not change what it yields. */
export async function* stream(
  transaction: Transaction,
  { text, values }: Statement,
): AsyncGenerator<Row> {
  await transaction.query({ text: `DECLARE script_rows NO SCROLL CURSOR FOR ${text}`, values });
  for (let full = true; full;) {
    const rows = await transaction.query({
      text: `FETCH ${BATCH_ROWS} FROM script_rows`,
      values: [],
    });
    yield* rows;
    full = rows.length === BATCH_ROWS;
  }
  await transaction.query({ text: "CLOSE script_rows", values: [] });
}

function present(value: Value, type = "", approximate = false): Value {
  if (Array.isArray(value)) return value.map((item) => present(item, type, approximate));
  if (approximate && value instanceof Decimal) return value.toNumber();
  return typeof value === "string" && type.startsWith("time without") ? value.slice(0, 5) : value;
}

/** Gathers the rows of queries, up to a size. */
export class ResultBuilder {
  readonly result: SqlResult;
  private left: number;

  constructor(
    command: SqlResult["command"],
    private readonly transaction: Transaction,
    private readonly maxSize: number,
  ) {
    this.result = { command, rowCount: 0, columns: [], rows: [] };
    this.left = maxSize;
  }

  /** Gives the number of rows. */
  async add(query: Query, compilation: Compilation): Promise<number> {
    const rows = await this.transaction.query(compilation.parameters.statement(this.sql(query)));
    const types = JSON.parse(rows[0]?.[1] ?? "[]") as string[];
    this.result.columns = query.columns.map(({ name }, at) => ({
      name,
      dates: /^(?:date|timestamp)/.test(types[at] ?? ""),
    }));
    if (rows.at(-1)?.[0] === null) {
      throw new SelvageError(
        "SQL_RESULT_TOO_LARGE",
        `The result is larger than ${this.maxSize} characters: read it in pages, with ORDER BY and LIMIT.`,
      );
    }
    for (const [json] of rows as [string][]) {
      this.left = Math.max(0, this.left - json.length - ROW_SIZE);
      const cells = parseExactJson(json) as Value[];
      this.result.rows.push(
        cells.map((cell, at) => present(cell, types[at], query.columns[at]?.approximate)),
      );
    }
    return rows.length;
  }

  /**
   * Selects each row's JSON, and with the first the names of the types. Rows past the size are
   * null, so that the driver never holds more.
   */
  private sql({ sql, columns }: Query): string {
    const list = (items: string[], type: string): string =>
      `array_to_json(ARRAY[${items.join(", ")}]::${type}[])::text`;
    const cells = columns.map(({ field }, at) => {
      const asText = field?.type === "decimal" ? `::text${field.array ? "[]" : ""}` : "";
      return `to_json(result.c${at}${asText})`;
    });
    const types = columns.map((_, at) => `pg_typeof(result.c${at})`);
    return `SELECT CASE WHEN sum(length(cells) + ${ROW_SIZE}) OVER earlier <= ${this.left} THEN cells END, CASE WHEN row_number() OVER earlier = 1 THEN types END
      FROM (SELECT ${list(cells, "json")}, ${list(types, "text")} FROM (${sql}) result OFFSET 0) shown(cells, types)
      WINDOW earlier AS (ROWS UNBOUNDED PRECEDING) LIMIT ${Math.floor(this.left / ROW_SIZE) + 1}`;
  }
}
