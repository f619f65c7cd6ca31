import { randomBytes } from "node:crypto";
import { withConnection } from "../../catalog/connection.js";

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
