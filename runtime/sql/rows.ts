import { SelvageError } from "../../model/errors.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import type { Value } from "../../model/values/value.js";
import type { Row } from "../database/connection-pool.js";
import type { Transaction } from "../database/database.js";
import type { Statement } from "../database/statement.js";
import type { Column, Compilation } from "./scope.js";
import type { Query } from "./select.js";

const BATCH_ROWS = 500;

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

export function parseCell(json: string | null | undefined): Value {
  return (parseExactJson(`[${json ?? "null"}]`) as Value[])[0] ?? null;
}

/** Selects each column's JSON and the name of its type. */
export function resultStatement({ sql, columns }: Query, compilation: Compilation): Statement {
  const cells = columns.map(({ field }, at) => {
    const asText = field?.type === "decimal" ? `::text${field.array ? "[]" : ""}` : "";
    return `to_json(result.c${at}${asText})::text, pg_typeof(result.c${at})::text`;
  });
  return compilation.parameters.statement(`SELECT ${cells.join(", ")} FROM (${sql}) result`);
}

function present(value: Value, type: string): Value {
  if (Array.isArray(value)) return value.map((item) => present(item, type));
  return typeof value === "string" && type.startsWith("time without") ? value.slice(0, 5) : value;
}

/** Gathers the rows of `resultStatement`s, up to a size. */
export class ResultBuilder {
  readonly result: SqlResult;
  private size = 0;

  constructor(
    command: SqlResult["command"],
    private readonly maxSize: number,
  ) {
    this.result = { command, rowCount: 0, columns: [], rows: [] };
  }

  add(columns: Column[], row: Row): void {
    for (const cell of row) this.size += cell?.length ?? 4;
    if (this.size > this.maxSize) {
      throw new SelvageError(
        "SQL_RESULT_TOO_LARGE",
        `The result is larger than ${this.maxSize} characters: read it in pages, with ORDER BY and LIMIT.`,
      );
    }
    const typeAt = (at: number): string => row[at * 2 + 1] ?? "";
    if (this.result.rows.length === 0) {
      this.result.columns = columns.map(({ name }, at) => ({
        name,
        dates: /^(?:date|timestamp)/.test(typeAt(at)),
      }));
    }
    this.result.rows.push(columns.map((_, at) => present(parseCell(row[at * 2]), typeAt(at))));
  }
}
