import { setTimeout as sleep } from "node:timers/promises";
import type { Queryable } from "../../../catalog/connection.js";
import { SelvageError } from "../../../model/errors.js";

/** "selv" in ASCII, and the number of this lock among ours. Every version must use the same. */
const LOCK = [0x73656c76, 1];
const WAIT_SECONDS = 120;
const POLL_MS = 100;

async function describeHolder(db: Queryable): Promise<string> {
  const { rows } = await db.query<{ holder: string }>(
    `SELECT concat('process ', pid, ' of user ' || usename, ' from ' || host(client_addr)) AS holder
     FROM pg_locks LEFT JOIN pg_stat_activity USING (pid)
     WHERE locktype = 'advisory' AND granted AND classid = $1 AND objid = $2
       AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`,
    LOCK,
  );
  return rows[0]?.holder ?? "another process";
}

/** Runs `work` while no other deploy writes to this database. The lock ends with the connection. */
export async function withDeployLock<Result>(
  db: Queryable,
  onProgress: ((line: string) => void) | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  const deadline = Date.now() + WAIT_SECONDS * 1000;
  // Blocking in pg_advisory_lock holds a snapshot, which the holder's concurrent index build
  // would wait for: a deadlock.
  for (let attempt = 0; ; attempt++) {
    const { rows } = await db.query<{ locked: boolean }>(
      "SELECT pg_try_advisory_lock($1, $2) AS locked",
      LOCK,
    );
    if (rows[0]?.locked) break;
    if (attempt === 0) onProgress?.(`Waiting for another deploy (${await describeHolder(db)})`);
    if (Date.now() > deadline) {
      throw new SelvageError(
        "DEPLOY_IN_PROGRESS",
        `Another deploy (${await describeHolder(db)}) has held this database for ${WAIT_SECONDS} s: try again when it has finished.`,
      );
    }
    await sleep(POLL_MS);
  }
  try {
    return await work();
  } finally {
    // If this fails the connection is gone, and the lock with it.
    await db.query("SELECT pg_advisory_unlock($1, $2)", LOCK).catch(() => undefined);
  }
}
