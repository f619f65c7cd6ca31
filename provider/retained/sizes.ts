import pg from "pg";
import { inTransaction, type Queryable } from "../../catalog/connection.js";
import {
  INSUFFICIENT_PRIVILEGE,
  QUERY_CANCELED,
  UNDEFINED_COLUMN,
  UNDEFINED_TABLE,
} from "../../catalog/sql-state.js";
import { errorCode } from "../../model/errors.js";
import { quoteName, quoteTable } from "../../model/sql-names.js";
import type { Retained } from "./list.js";
import { holdsMember, memberPath } from "./members.js";

const TIME_LIMIT_SECONDS = 10;
const UNKNOWABLE = [QUERY_CANCELED, INSUFFICIENT_PRIVILEGE];
/** A table or column that was dropped by hand. */
const GONE = [UNDEFINED_TABLE, UNDEFINED_COLUMN];

export interface SizedRetained extends Pick<Retained, "name" | "kind" | "stagedBy"> {
  /** How many rows hold a value. Null, like `bytes`, if that could not be counted. */
  rows: number | null;
  bytes: number | null;
}

function sizeSql(item: Retained): string {
  const table = quoteTable(item.record);
  const select = (rows: string, bytes: string): string =>
    `SELECT count(${rows})::float8 AS rows, coalesce(${bytes}, 0)::float8 AS bytes FROM ${table}`;
  if (item.column === undefined) {
    return select("*", `pg_total_relation_size(${pg.escapeLiteral(table)})`);
  }
  const column = quoteName(item.column);
  if (item.kind !== "member") return select(column, `sum(pg_column_size(${column}))`);
  const values = `jsonb_path_query_array(${column}, ${memberPath(item)})`;
  return `${select("*", `sum(pg_column_size(${values}))`)} WHERE ${holdsMember(item)}`;
}

async function sizeOf(
  db: Queryable,
  item: Retained,
): Promise<Pick<SizedRetained, "rows" | "bytes">> {
  const count = async (): Promise<{ rows: number; bytes: number } | undefined> => {
    await db.query(
      `SET LOCAL statement_timeout = '${TIME_LIMIT_SECONDS}s'; SET LOCAL row_security = off`,
    );
    return (await db.query<{ rows: number; bytes: number }>(sizeSql(item))).rows[0];
  };
  try {
    return { rows: 0, bytes: 0, ...(await inTransaction(db, count, "READ ONLY")) };
  } catch (error) {
    const code = errorCode(error) ?? "";
    if (GONE.includes(code)) return { rows: 0, bytes: 0 };
    if (UNKNOWABLE.includes(code)) return { rows: null, bytes: null };
    throw error;
  }
}

export async function withSizes(db: Queryable, items: Retained[]): Promise<SizedRetained[]> {
  const sized: SizedRetained[] = [];
  for (const item of items) {
    const { name, kind, stagedBy } = item;
    sized.push({ name, kind, ...(await sizeOf(db, item)), ...(stagedBy && { stagedBy }) });
  }
  return sized;
}
