// What resolvers, executors and workflow jobs did.
import { isUuid } from "../model/values/scalars.js";
import type { Queryable } from "./connection.js";
import { hasLogicTables, readCatalogVersion } from "./version.js";

export const EXECUTION_KINDS = ["resolver", "executor", "workflow"] as const;

export interface OutputLine {
  level: string;
  message: string;
  /** Since the execution began. */
  afterMs: number;
}

export interface ExecutionRecord {
  id: string;
  app: string;
  revision: number;
  kind: (typeof EXECUTION_KINDS)[number];
  name: string;
  /** The delivery or the workflow run that it was part of. */
  subject: string | null;
  caller: string | null;
  startedAt: string;
  durationMs: number;
  output: OutputLine[];
  /** `place` is the file and line in the author's source. */
  error: { code: string; message: string; place?: string } | null;
}

/** `number` counts up as executions are stored. */
export type StoredExecution = ExecutionRecord & { number: number };

export interface ExecutionFilter {
  app?: string;
  kind?: string;
  name?: string;
  /** An execution's id, or its subject. */
  id?: string;
  failed?: boolean;
  since?: Date;
  /** By `number`. With `after`, the earliest that match are given, and otherwise the latest. */
  before?: number;
  after?: number;
  limit: number;
}

export function insertExecutions(records: ExecutionRecord[]): { text: string; values: unknown[] } {
  const column = (value: (record: ExecutionRecord) => unknown): unknown[] => records.map(value);
  const plain = ["id", "app", "revision", "kind", "name", "subject", "caller"] as const;
  return {
    text: `INSERT INTO _selvage.executions (${plain.join(", ")}, started_at, duration_ms, output, error)
      SELECT * FROM unnest($1::uuid[], $2::text[], $3::integer[], $4::text[], $5::text[], $6::text[],
        $7::uuid[], $8::timestamptz[], $9::integer[], $10::json[], $11::json[])`,
    values: [
      ...[...plain, "startedAt" as const, "durationMs" as const].map((key) =>
        column((record) => record[key]),
      ),
      column(({ output }) => JSON.stringify(output)),
      column(({ error }) => error && JSON.stringify(error)),
    ],
  };
}

/** Oldest first. */
export async function readExecutions(
  db: Queryable,
  filter: ExecutionFilter,
): Promise<StoredExecution[]> {
  if (!hasLogicTables(await readCatalogVersion(db))) return [];
  const { app, kind, name, id, failed = false, since, before, after, limit } = filter;
  const uuid = isUuid(id) ? id : null;
  const { rows } = await db.query<Omit<StoredExecution, "startedAt"> & { startedAt: Date }>(
    `SELECT e.number::float8 AS number, id, app, revision, kind, name, subject, caller,
       started_at AS "startedAt", duration_ms AS "durationMs", output, error
     FROM _selvage.executions e
     WHERE ($1::text IS NULL OR app = $1) AND ($2::text IS NULL OR kind = $2)
       AND ($3::text IS NULL OR name = $3) AND ($4::text IS NULL OR subject = $4 OR id = $5::uuid)
       AND (NOT $6 OR error IS NOT NULL) AND ($7::timestamptz IS NULL OR started_at >= $7)
       AND ($8::bigint IS NULL OR e.number < $8) AND ($9::bigint IS NULL OR e.number > $9)
     ORDER BY e.number ${after === undefined ? "DESC" : ""} LIMIT $10`,
    [app, kind, name, id, uuid, failed, since, before, after, limit],
  );
  return rows
    .map((row) => ({ ...row, startedAt: row.startedAt.toISOString() }))
    .sort((a, b) => a.number - b.number);
}
