import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import type { Queryable } from "../../../catalog/connection.js";
import { messageOf, SelvageError } from "../../../model/errors.js";

const ROUNDS = 8;
const PROBE_WAIT_MS = 1000;

const ownBackends = new WeakMap<Queryable, number>();

export function sharedBackendError(): SelvageError {
  return new SelvageError(
    "POOLER_UNSUPPORTED",
    "This connection goes through a pooler in transaction or statement mode, where the lock that keeps deploys apart would be lost. Nothing was changed: connect to PostgreSQL directly, or through a pool in session mode.",
  );
}

async function backendOf(db: Queryable): Promise<number> {
  const { rows } = await db.query<{ pid: number }>("SELECT pg_backend_pid() AS pid");
  return rows[0]?.pid ?? 0;
}

/**
 * A pool that hands out its backends in turn soon gives `db` another. One that hands back the last
 * used gives `db`'s to a second client. In session mode neither can happen.
 */
async function isShared(db: pg.Client, backend: number): Promise<boolean> {
  const { host, port, user, password, database, ssl } = db;
  // The class of a client says how it negotiates TLS.
  const other = new (db.constructor as typeof pg.Client)({
    host,
    port,
    user,
    password,
    database,
    ssl,
  });
  other.on("error", () => undefined);
  const connected = other.connect();
  try {
    for (let round = 0; round < ROUNDS; round++) {
      if ((await backendOf(db)) !== backend) return true;
      const asked = connected.then(() => backendOf(other));
      const answer = await Promise.race([asked, sleep(PROBE_WAIT_MS, 0, { ref: false })]);
      if (answer === backend || (await backendOf(db)) !== backend) return true;
      // The pool is full, and `db` was served ahead of a client in the queue: it has its own.
      if (answer === 0) break;
    }
    return false;
  } catch (cause) {
    throw new SelvageError(
      "POOLER_UNSUPPORTED",
      `This connection goes through a pooler, and the second connection that tells its mode failed (${messageOf(cause)}). Nothing was changed: try again, or connect to PostgreSQL directly.`,
      { cause },
    );
  } finally {
    other.end().catch(() => undefined);
  }
}

/** The id of the server process behind `db`. Throws if a pooler shares it among clients. */
export async function ownBackend(db: Queryable): Promise<number> {
  const known = ownBackends.get(db);
  if (known !== undefined) return known;
  const backend = await backendOf(db);
  // PostgreSQL tells a new client its process id. A pooler has to make one up.
  const direct = "processID" in db && db.processID === backend;
  if (!direct && db instanceof pg.Client && (await isShared(db, backend))) {
    throw sharedBackendError();
  }
  ownBackends.set(db, backend);
  return backend;
}
