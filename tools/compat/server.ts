import { randomBytes } from "node:crypto";
import path from "node:path";
import { withConnection } from "../../catalog/connection.js";
import { startPostgres } from "../postgres/index.js";

/** Lends the URL of a PostgreSQL server: the one that is named, or else an embedded one. */
export async function withServer(
  named: string | undefined,
  scratch: string,
  work: (server: string) => Promise<void>,
): Promise<void> {
  if (named) return work(named);
  const postgres = await startPostgres(path.join(scratch, "postgres"), { durable: false });
  try {
    await work(await postgres.database("postgres"));
  } finally {
    await postgres.stop();
  }
}

/** Lends a new database, and drops it. */
export async function withDatabase(
  server: string,
  work: (databaseUrl: string) => Promise<void>,
): Promise<void> {
  const name = `selvage_compat_${randomBytes(8).toString("hex")}`;
  await withConnection(server, (db) => db.query(`CREATE DATABASE ${name}`));
  try {
    const address = new URL(server);
    address.pathname = `/${name}`;
    await work(address.href);
  } finally {
    await withConnection(server, (db) => db.query(`DROP DATABASE ${name} WITH (FORCE)`));
  }
}
