import pg from "pg";
import type { Queryable } from "../../catalog/connection.js";
import { readRevisions, recordRevision } from "../../catalog/revisions.js";
import { LOCK_NOT_AVAILABLE } from "../../catalog/sql-state.js";
import { errorCode, SelvageError } from "../../model/errors.js";
import { memberKey } from "../../model/members.js";
import { quoteName, quoteTable } from "../../model/sql-names.js";
import { printableLine } from "../../model/wording.js";
import { withDeployLock } from "../reconciler/apply/deploy-lock.js";
import { type Deploy, inPatientTransaction } from "../reconciler/apply/run-steps.js";
import { inspect, type Inspection } from "../reconciler/inspect.js";
import { readDependents } from "./dependents.js";
import { findRetained, listRetained, type Retained } from "./list.js";
import { holdsMember, withoutMember } from "./members.js";
import { forget } from "./records.js";

const OWNER = "selvage purge";
const BATCH_ROWS = 1000;

const keyOf = (item: Retained): string => memberKey("type", item.record);

function refuse(reasons: string[]): void {
  if (reasons.length === 0) return;
  const lines = reasons.map((reason) => `  ${printableLine(reason)}`);
  throw new SelvageError("PURGE_REFUSED", ["This purge is refused:", ...lines].join("\n"));
}

async function refuseDependents(db: Queryable, items: Retained[]): Promise<void> {
  const reasons: string[] = [];
  for (const item of items.filter(({ kind }) => kind !== "member")) {
    for (const name of await readDependents(db, item)) {
      reasons.push(`${item.name}: ${name} depends on it. Drop or change that first.`);
    }
  }
  refuse(reasons);
}

/** What a purge of `names` deletes; with none, all that no stack has staged. Throws if refused. */
export async function planPurge(
  db: Queryable,
  names: string[] | undefined,
  inspection?: Inspection,
): Promise<Retained[]> {
  const all = await listRetained(db, inspection);
  const named = names?.map((name) => findRetained(all, name)) ?? all.filter((one) => !one.stagedBy);
  refuse(
    named.flatMap(({ name, stagedBy }) =>
      stagedBy ? `${name}: ${stagedBy} has staged it. Deploy that stack without it first.` : [],
    ),
  );
  // A field's earlier values would otherwise outlive it.
  const isPriorOf = (item: Retained, { record, kind, path }: Retained): boolean =>
    kind === "field" &&
    item.record === record &&
    record.priorColumns.some(({ column, field }) => column === item.column && field === path[0]);
  const items = all.filter((item) => named.some((one) => one === item || isPriorOf(item, one)));
  await refuseDependents(db, items);
  return items;
}

/** Our foreign keys from retained tables, which would keep `items` from being dropped. */
function detachSql(items: Retained[], inspection: Inspection): string[] {
  return [...inspection.tableRecords].flatMap(([key, record]) => {
    const table = quoteTable(record);
    const live = inspection.released.has(key) ? undefined : inspection.tables.get(table);
    return (live?.constraints ?? []).flatMap(({ name, references }) => {
      if (!references) return [];
      const target = quoteTable({ namespace: references.schema, name: references.table });
      const goes = items.some(
        ({ record, column }) =>
          quoteTable(record) === target && (!column || references.columns.includes(column)),
      );
      return goes ? `ALTER TABLE ${table} DROP CONSTRAINT ${quoteName(name)}` : [];
    });
  });
}

function deleteSql(item: Retained): string {
  const table = quoteTable(item.record);
  if (item.column === undefined) return `DROP TABLE IF EXISTS ${table} RESTRICT`;
  const column = quoteName(item.column);
  if (item.kind !== "member")
    return `ALTER TABLE ${table} DROP COLUMN IF EXISTS ${column} RESTRICT`;
  const value = withoutMember(column, item.path.slice(1));
  return `UPDATE ${table} SET ${column} = ${value} WHERE ${holdsMember(item)}`;
}

/** In batches, so that no client waits long for a row. */
async function stripMember(deploy: Deploy, item: Retained): Promise<void> {
  const { db } = deploy;
  let last: string | undefined;
  do {
    last = await inPatientTransaction(deploy, async () => {
      // With row security off, a policy that would hide rows is an error rather than a miss.
      await db.query("SET LOCAL row_security = off");
      const { rows } = await db.query<{ id: string }>(
        `SELECT id FROM ${quoteTable(item.record)} WHERE $1::uuid IS NULL OR id > $1
         ORDER BY id LIMIT ${BATCH_ROWS}`,
        [last],
      );
      const ids = rows.map(({ id }) => id);
      await db.query(`${deleteSql(item)} AND id = ANY($1)`, [ids]);
      return ids.at(-1);
    });
  } while (last !== undefined);
}

/** A revision that serves just what the last one did, so that Pulumi sees no change. */
async function recordPurge(db: Queryable, items: Retained[], detached: string[]): Promise<void> {
  const revisions = await readRevisions(db);
  const appOf = (item: Retained): string | undefined => {
    const namespace = memberKey("type", { ...item.record, name: "" });
    const had = (test: (key: string) => boolean): string | undefined =>
      revisions.findLast(({ after }) => Object.keys(after).some(test))?.app;
    return had((key) => key === keyOf(item)) ?? had((key) => key.startsWith(namespace));
  };
  for (const app of new Set(items.flatMap((item) => appOf(item) ?? []))) {
    const own = items.filter((item) => appOf(item) === app);
    const last = revisions
      .filter((revision) => revision.app === app)
      .reduce((a, b) => (a.number > b.number ? a : b));
    await recordRevision(db, {
      ...{ app, number: last.number + 1, owner: OWNER, before: last.after, after: last.after },
      summary: `purged ${own.map(({ name }) => name).join(", ")}`,
      changes: own.map((item) => ({ key: keyOf(item), action: "purge", changes: [item.name] })),
      moves: [],
      sql: [...detached, ...own.map(deleteSql)],
    });
  }
}

async function dropAll(db: Queryable, items: Retained[], inspection: Inspection): Promise<void> {
  const detached = detachSql(items, inspection);
  await recordPurge(db, items, detached);
  await forget(db, items);
  const dropped = items.filter(({ kind }) => kind !== "member");
  for (const table of new Set(dropped.map(({ record }) => quoteTable(record)))) {
    if (inspection.tables.has(table)) await db.query(`LOCK TABLE ${table}`);
  }
  // Again, now that nobody can add one.
  await refuseDependents(db, dropped);
  for (const sql of [...detached, ...dropped.map(deleteSql)]) await db.query(sql);
}

/** Deletes retained data for good, and returns what went. */
export async function purge(
  db: Queryable,
  names: string[],
  onProgress?: (line: string) => void,
): Promise<Retained[]> {
  const deploy = { db, onProgress, owner: OWNER, allow: [] };
  return withDeployLock(db, onProgress, async () => {
    const inspection = await inspect(db);
    const items = await planPurge(db, names, inspection);
    try {
      for (const item of items) if (item.kind === "member") await stripMember(deploy, item);
      await inPatientTransaction(deploy, () => dropAll(db, items, inspection));
    } catch (error) {
      if (!(error instanceof pg.DatabaseError)) throw error;
      const cause =
        errorCode(error) === LOCK_NOT_AVAILABLE
          ? "another transaction holds a table or row"
          : [error.message, error.detail].filter(Boolean).join(": ");
      throw new SelvageError(
        "PURGE_FAILED",
        `The purge stopped (${printableLine(cause)}). No table or column was dropped; deal with the cause and run it again.`,
        { cause: error },
      );
    }
    return items;
  });
}
