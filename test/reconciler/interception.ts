import type pg from "pg";
import type { Queryable } from "../../catalog/connection.js";
import type { App } from "./builders.js";
import type { Workbench } from "./workbench.js";

export interface Point {
  /** Counts a deploy's statements from 0. */
  index: number;
  text: string;
  /** Whether a transaction is open before the statement. */
  inTransaction: boolean;
}

/** A connection that hands each statement to `around`, which sends it by calling `send`. */
export function intercept(
  client: pg.Client,
  around: (point: Point, send: () => Promise<pg.QueryResult>) => Promise<pg.QueryResult>,
): Queryable {
  let [index, open] = [0, false];
  return {
    query(text, values) {
      const point = { index: index++, text, inTransaction: open };
      if (/^(BEGIN|COMMIT|ROLLBACK)\b(?! TO)/.test(text)) open = text.startsWith("BEGIN");
      return around(point, () => client.query(text, values));
    },
  };
}

/** The statements that an undisturbed deploy sends. */
export async function rehearse(bench: Workbench, given: (App | string)[], to: App) {
  const points: Point[] = [];
  await bench.setUp(given);
  const db = intercept(bench.client, (point, send) => {
    points.push(point);
    return send();
  });
  await bench.deploy(to, { db });
  return points;
}

export async function backendOf(client: pg.Client): Promise<number> {
  return (await client.query("SELECT pg_backend_pid() AS pid")).rows[0].pid;
}

/** Returns when `statement` has ended, or when its backend waits for a lock. */
export async function endedOrWaiting(
  observer: pg.Client,
  pid: number,
  statement: Promise<unknown>,
) {
  let ended = false;
  const end = () => (ended = true);
  statement.then(end, end);
  const waits = "SELECT FROM pg_locks WHERE pid = $1 AND NOT granted";
  while (!ended && (await observer.query(waits, [pid])).rowCount === 0);
}
