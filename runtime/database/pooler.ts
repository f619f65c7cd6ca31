// A pooler may give each transaction another server session, and lend that session to strangers.
// So behind one, nothing is left in a session: no setting, prepared statement or `LISTEN`.
import type pg from "pg";

const known = new WeakMap<pg.ClientBase, boolean>();

/** PostgreSQL tells a new client its process id. A pooler has to make one up. */
export function directCondition(client: pg.ClientBase): string {
  const { processID } = client as pg.ClientBase & { processID: number | null };
  return `pg_backend_pid() = ${processID ?? 0}`;
}

/** Whether the client has a server session to itself. Only the first call asks the server. */
export async function isDirect(client: pg.ClientBase): Promise<boolean> {
  let direct = known.get(client);
  if (direct === undefined) {
    direct = (await client.query(`SELECT WHERE ${directCondition(client)}`)).rows.length > 0;
    known.set(client, direct);
  }
  return direct;
}
