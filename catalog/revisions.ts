import type { Queryable } from "./connection.js";
import type { Entry } from "./definitions.js";
import { readCatalogVersion } from "./version.js";

/** Notified, with the app's name, when a revision commits. */
export const REVISION_CHANNEL = "selvage_revision";

/** The hash of each definition in a revision, by key. */
export type Contents = Record<string, string>;

export interface RevisionChange {
  key: string;
  action: string;
  /** In the author's terms. */
  changes: string[];
}

/** A rename that a revision carried out. */
export interface Move {
  /** By their new names: the namespace, then the type, field and members that hold the thing. */
  within: string[];
  from: string;
  to: string;
}

export interface Revision {
  app: string;
  number: number;
  releasedAt: Date;
  owner: string;
  summary: string;
  before: Contents;
  /** Empty for the revision that withdraws an app. */
  after: Contents;
  changes: RevisionChange[];
  moves: Move[];
  sql: string[];
}

export interface ReleasedEntry {
  app: string;
  hash: string;
  entry: Entry;
}

/** What is released now, of every app: all of it, or the entries with the given keys. */
export async function readReleased(
  db: Queryable,
  keys?: string[],
): Promise<Map<string, ReleasedEntry>> {
  const { rows } = await db.query<ReleasedEntry & { key: string }>(
    `SELECT key, app, hash, json_build_object('kind', kind, 'definition', body) AS entry
     FROM _selvage.released JOIN _selvage.definitions USING (hash)
     WHERE $1::text[] IS NULL OR key = ANY($1) ORDER BY key COLLATE "C"`,
    [keys],
  );
  return new Map(rows.map(({ key, ...released }) => [key, released]));
}

/** Each app's newest revision number. */
export async function readRevisionNumbers(db: Queryable): Promise<Map<string, number>> {
  const { rows } = await db.query<{ app: string; number: number }>(
    "SELECT app, max(number) AS number FROM _selvage.revisions GROUP BY app",
  );
  return new Map(rows.map(({ app, number }) => [app, number]));
}

/**
 * Makes `after` what the app serves, once the caller's transaction commits. The journal's SQL for
 * the changed keys is recorded ahead of `sql`.
 */
export async function recordRevision(
  db: Queryable,
  revision: Omit<Revision, "releasedAt">,
): Promise<void> {
  const { app, number, owner, summary, before, after, changes, moves, sql } = revision;
  const json = [before, after, changes, moves].map((part) => JSON.stringify(part));
  await db.query(
    `WITH ahead AS (DELETE FROM _selvage.journal WHERE key = ANY($10) RETURNING *)
     INSERT INTO _selvage.revisions (app, number, owner, summary, before, after, changes, moves, sql)
     VALUES ($1, $2, $3, $4, $5, $6, $7, $8, ARRAY(SELECT sql FROM ahead ORDER BY position) || $9::text[])`,
    [app, number, owner, summary, ...json, sql, changes.map(({ key }) => key)],
  );
  await db.query("DELETE FROM _selvage.released WHERE app = $1", [app]);
  await db.query(
    "INSERT INTO _selvage.released (key, app, hash) SELECT key, $1, value FROM json_each_text($2)",
    [app, JSON.stringify(after)],
  );
  await db.query("SELECT pg_notify($1, $2)", [REVISION_CHANNEL, app]);
}

const SUMMARY = 'number, released_at AS "releasedAt", owner, summary';
const WHOLE = `app, ${SUMMARY}, before, after, changes, moves, sql`;

/** Oldest first. */
export async function readRevisions(db: Queryable): Promise<Revision[]> {
  if ((await readCatalogVersion(db)) === 0) return [];
  const { rows } = await db.query<Revision>(
    `SELECT ${WHOLE} FROM _selvage.revisions ORDER BY released_at, number`,
  );
  return rows;
}

export async function readRevision(
  db: Queryable,
  app: string,
  number: number,
): Promise<Revision | undefined> {
  const { rows } = await db.query<Revision>(
    `SELECT ${WHOLE} FROM _selvage.revisions WHERE app = $1 AND number = $2`,
    [app, number],
  );
  return rows[0];
}

type RevisionSummary = Pick<Revision, "number" | "releasedAt" | "owner" | "summary">;

/** An app's newest revisions, or the newest of those below a number. */
export async function listRevisions(
  db: Queryable,
  app: string,
  limit: number,
  below?: number,
): Promise<RevisionSummary[]> {
  const { rows } = await db.query<RevisionSummary>(
    `SELECT ${SUMMARY} FROM _selvage.revisions WHERE app = $1 AND ($2::int IS NULL OR number < $2)
     ORDER BY number DESC LIMIT $3`,
    [app, below, limit],
  );
  return rows;
}

/** The number of the newest revision that has exactly these contents. */
export async function findRevision(db: Queryable, contents: Contents): Promise<number | null> {
  // Sorted first, so that the search stops at the first match.
  const { rows } = await db.query<{ number: number }>(
    `SELECT number FROM (
       SELECT number, after FROM _selvage.revisions ORDER BY released_at DESC, number DESC OFFSET 0
     ) newest WHERE after::jsonb = $1 LIMIT 1`,
    [JSON.stringify(contents)],
  );
  return rows[0]?.number ?? null;
}

/** Tells runtimes on an older revision that the tables are no longer as they know them. */
export async function advanceLayout(db: Queryable): Promise<void> {
  await db.query("UPDATE _selvage.workspace SET layout = layout + 1");
}
