import type pg from "pg";
import { inTransaction, type Queryable } from "../../catalog/connection.js";
import { isMember, readBundles } from "../../catalog/definitions.js";
import { writeCheckpoint } from "../../catalog/migrations.js";
import { messageOf, SelvageError } from "../../model/errors.js";
import { sameJson } from "../../model/hash.js";
import type { Manifest, TypeDefinition } from "../../model/manifest.js";
import { invalidSetting } from "../../model/settings.js";
import { assembleManifest, bundleHashesOf } from "../../model/members.js";
import { printableLine } from "../../model/wording.js";
import {
  Access,
  RecordWriter,
  SqlSession,
  Tables,
  toParameter,
  toQueryResult,
  type Transaction,
} from "../../runtime/sql/index.js";
import {
  type FunctionHost,
  type QueryResult,
  Sandbox,
  type ScriptLog,
  type ScriptUser,
} from "../../sandbox/index.js";
import { MEBIBYTE } from "../../sandbox/limits.js";
import type { Deploy } from "../reconciler/apply/run-steps.js";
import { bundleText, labelOfMigration, type Migration } from "./history.js";
import { type Standing, withhold } from "./interim.js";
import { findLeftovers } from "./leftovers.js";
import { permissionFor, sparingUnfilled, withRules } from "./script-context.js";
import { recordScriptRun } from "./script-runs.js";
import { scriptSource } from "./script-source.js";
import { migrationName } from "./snapshot.js";
import { storedTypes } from "./stages.js";

const LIMITS = {
  jobBusyMs: 60_000,
  memoryBytes: 512 * MEBIBYTE,
  valueSize: 64 * MEBIBYTE,
  logLines: 10_000,
};
const RESULT_SIZE = 32 * MEBIBYTE;
const DEFAULT_SECONDS = 3600;
const MAX_SECONDS = 2_000_000;
const SHOWN_SQL = 300;

export interface ScriptRun {
  migration: Migration;
  script: string;
  user: ScriptUser & { name: string };
  /** The app that is being deployed. */
  target: Manifest;
  /** With the relaxed types released. */
  standing: Standing;
}

function allowedSeconds(): number {
  const given = process.env.SELVAGE_MIGRATION_SECONDS;
  const seconds = given ? Number(given) : DEFAULT_SECONDS;
  if (seconds > 0 && seconds <= MAX_SECONDS) return seconds;
  const demand = `a number of seconds above 0 and up to ${MAX_SECONDS}`;
  throw invalidSetting("SELVAGE_MIGRATION_SECONDS", demand);
}

function transactionOn(db: Queryable, signal: AbortSignal): Transaction {
  const query: Transaction["query"] = async ({ text, values }) => {
    signal.throwIfAborted();
    return (await (db as Pick<pg.ClientBase, "query">).query({ text, values, rowMode: "array" }))
      .rows;
  };
  return { query, queryLast: query };
}

/** It never settles while a statement is under way, since the transaction ends next. */
async function runStatements(
  session: SqlSession,
  js: string,
  ending: AbortController,
  onLog: (log: ScriptLog) => void,
): Promise<void> {
  const execute = async (sql: string, values: unknown[]): Promise<QueryResult> => {
    try {
      return toQueryResult(await session.query(sql, values.map(toParameter)));
    } catch (error) {
      // As in PostgreSQL, a statement that fails spoils the transaction, even if the script goes on.
      const message = `${messageOf(error)}\n  in: ${printableLine(sql.trim().slice(0, SHOWN_SQL))}`;
      ending.abort(error instanceof SelvageError ? new SelvageError(error.code, message) : error);
      throw error;
    }
  };
  let last: Promise<unknown> = Promise.resolve();
  const query: FunctionHost["query"] = (_client, _namespace, sql, values) => {
    const result = last.then(() => execute(sql, values));
    last = result.catch(() => undefined);
    return result;
  };
  const sandbox = new Sandbox({}, LIMITS);
  try {
    await sandbox.runFunction({
      ...{ script: { js }, bundles: {}, args: null, host: { query }, lane: "job", onLog },
      ...{ timeoutMs: Infinity, signal: ending.signal },
    });
  } finally {
    await Promise.all([last, sandbox.close()]);
  }
}

async function runInTransaction(
  deploy: Deploy,
  run: ScriptRun,
  ending: AbortController,
): Promise<void> {
  const { db, onProgress } = deploy;
  const { migration, target, standing, user } = run;
  const label = labelOfMigration(migration);
  const here = ({ types }: Manifest): TypeDefinition[] =>
    types.filter(({ namespace }) => namespace === migration.namespace);
  const [stored, declared] = [here(standing.manifest), here(target)];
  const types = withRules(stored, declared);
  const served = assembleManifest(target.app, standing.served.filter(isMember), {});
  const hashes = types.flatMap((definition) => bundleHashesOf({ kind: "type", definition }));
  const bundles = { ...(await readBundles(db, hashes)), ...target.bundles };
  const onLog = ({ level, message }: ScriptLog): void => {
    const mark = level === "warn" || level === "error" ? ` ${level}` : "";
    for (const line of message.split("\n"))
      onProgress?.(`[${label}${mark}] ${printableLine(line)}`);
  };
  const forHooks = new Sandbox();
  const permissions = new Map(types.map((type) => [type, permissionFor(type, [target, served])]));
  const [tables, access] = [new Tables(types, permissions), new Access(permissions, user)];
  const scripts = sparingUnfilled(forHooks.session(bundles, user, { onLog }), declared);
  const transaction = transactionOn(db, ending.signal);
  const session = new SqlSession({
    ...{ namespace: migration.namespace, tables, access, transaction },
    writer: new RecordWriter(tables, access, scripts, transaction),
    resultSize: RESULT_SIZE,
  });
  const source = await scriptSource(bundleText(bundles, run.script));
  await runStatements(session, source, ending, onLog).finally(() => forHooks.close());

  const hidden = (await session.hiddenRows()).map(
    ({ type, count }) =>
      `Read permission hides ${count} ${count === 1 ? "row" : "rows"} of ${type.name} from the machine user "${user.name}", so the script could neither see nor change ${count === 1 ? "it" : "them"}.`,
  );
  const tight = storedTypes(migration, migration.after, stored, declared);
  const leftovers = await findLeftovers(db, tight, stored);
  if (leftovers.length > 0) {
    const lines = ["It left rows that do not fit the new schema.", ...leftovers, ...hidden];
    throw new SelvageError("ROWS_LEFT", lines.map(printableLine).join("\n  "));
  }
  for (const warning of hidden) onProgress?.(`warning: migration ${label}: ${warning}`);
  // What the script wrote is meant for the new permission, and the old one may show it to others.
  const guardedAnew = [...session.typesWritten].filter(
    (type) => !sameJson(permissionFor(type, [served]), permissionFor(type, [target, served])),
  );
  await withhold(deploy, standing, guardedAnew);
  await writeCheckpoint(db, migration.namespace, migration.number - 1, true);
  await recordScriptRun(db, migration);
}

/** Runs a script, and records that it has run, in one transaction. */
export async function runScript(deploy: Deploy, run: ScriptRun): Promise<void> {
  const { db } = deploy;
  const seconds = allowedSeconds();
  const ending = new AbortController();
  const timer = setTimeout(() => {
    const message = `It ran for more than ${seconds} s, which SELVAGE_MIGRATION_SECONDS can raise.`;
    ending.abort(new SelvageError("SCRIPT_TIMEOUT", message));
  }, seconds * 1000);
  try {
    await inTransaction(db, async () => {
      await db.query(
        `SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO, YMD'; SET LOCAL statement_timeout = ${Math.ceil(seconds * 1000)}`,
      );
      await runInTransaction(deploy, run, ending);
    });
  } catch (error) {
    if (!(error instanceof SelvageError)) throw error;
    throw new SelvageError(
      "MIGRATION_FAILED",
      `The script of migration ${labelOfMigration(run.migration)} failed: ${error.message}\n` +
        `Its changes are rolled back, and the checkpoint stays at ${migrationName(run.migration.number - 1)}. ` +
        `Deploy again to retry it.`,
      { cause: error },
    );
  } finally {
    clearTimeout(timer);
  }
}
