import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Queryable } from "../../../catalog/connection.js";
import { SelvageError } from "../../../model/errors.js";
import { ownBackend, sharedBackendError } from "./pooling.js";

/** "selv" in ASCII, and the number of this lock among ours. Every version must use the same. */
const LOCK = [0x73656c76, 1];
/** For a file of SQL, which takes the lock itself. */
export const TRY_DEPLOY_LOCK = `pg_try_advisory_lock(${LOCK.join(", ")})`;
const WAIT_SECONDS = 120;
const POLL_MS = 100;

type Settings = Record<string, string>;

/**
 * A holder that froze or lost its network is cut off before a waiter gives up, yet later than a
 * migration script may compute between two statements.
 */
const WHILE_HELD: Settings = {
  idle_session_timeout: "90s",
  idle_in_transaction_session_timeout: "90s",
  // Behind a pooler, nothing else says whose the connection is.
  application_name: `selvage, pid ${process.pid} on ${hostname()}`,
};

/** Ends a killed holder's statement, which would keep the lock to its end. Windows lacks it. */
const WHERE_SUPPORTED: Settings = { client_connection_check_interval: "1s" };

const holders = new WeakSet<Queryable>();

/** Returns what the settings were. */
async function change(db: Queryable, settings: Settings): Promise<Settings> {
  const { rows } = await db.query<{ key: string; was: string }>(
    `WITH old AS MATERIALIZED (SELECT *, current_setting(key) AS was FROM json_each_text($1))
     SELECT key, was, set_config(key, value, false) FROM old`,
    [JSON.stringify(settings)],
  );
  return Object.fromEntries(rows.map(({ key, was }) => [key, was]));
}

async function describeHolder(db: Queryable): Promise<string> {
  const { rows } = await db.query<{ holder: string }>(
    `SELECT concat(nullif(application_name, '') || ': ', 'server process ', pid,
       ' of user ' || usename, ' from ' || host(client_addr)) AS holder
     FROM pg_locks LEFT JOIN pg_stat_activity USING (pid)
     WHERE locktype = 'advisory' AND granted AND classid = $1 AND objid = $2
       AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`,
    LOCK,
  );
  return rows[0]?.holder ?? "another process";
}

async function acquire(
  db: Queryable,
  backend: number,
  onProgress: ((line: string) => void) | undefined,
  waitSeconds: number,
): Promise<void> {
  const deadline = Date.now() + waitSeconds * 1000;
  // Blocking in pg_advisory_lock holds a snapshot, which the holder's concurrent index build
  // would wait for: a deadlock.
  for (let attempt = 0; ; attempt++) {
    const { rows } = await db.query<{ locked: boolean }>(
      "SELECT pg_try_advisory_lock($1, $2) AS locked WHERE pg_backend_pid() = $3",
      [...LOCK, backend],
    );
    if (!rows[0]) throw sharedBackendError();
    if (rows[0].locked) return;
    if (attempt === 0) onProgress?.(`Waiting for another deploy (${await describeHolder(db)})`);
    if (Date.now() > deadline) {
      throw new SelvageError(
        "DEPLOY_IN_PROGRESS",
        `Another deploy (${await describeHolder(db)}) has held this database for ${waitSeconds} s: try again when it has finished.`,
      );
    }
    await sleep(POLL_MS);
  }
}

/**
 * Runs `work` while no other deploy writes to this database. The lock ends with the connection,
 * and `work` may ask for it again.
 */
export async function withDeployLock<Result>(
  db: Queryable,
  onProgress: ((line: string) => void) | undefined,
  work: () => Promise<Result>,
  waitSeconds = WAIT_SECONDS,
): Promise<Result> {
  if (holders.has(db)) return work();
  const backend = await ownBackend(db);
  const usual = {
    ...(await change(db, WHILE_HELD)),
    ...(await change(db, WHERE_SUPPORTED).catch(() => ({}))),
  };
  try {
    await acquire(db, backend, onProgress, waitSeconds);
    holders.add(db);
    return await work();
  } finally {
    // If these fail the connection is gone, and the lock with it.
    if (holders.delete(db)) {
      await db.query("SELECT pg_advisory_unlock($1, $2)", LOCK).catch(() => undefined);
    }
    await change(db, usual).catch(() => undefined);
  }
}
