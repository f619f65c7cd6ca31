import { randomBytes } from "node:crypto";
import { withConnection } from "../../catalog/connection.js";

/** A superuser's URL on the server that `npm test` starts, or was given. */
export function serverUrl() {
  const url = process.env.SELVAGE_TEST_DATABASE_URL;
  if (!url) throw new Error("SELVAGE_TEST_DATABASE_URL is not set: run the tests with `npm test`.");
  return url;
}

export async function sql(url: string, text: string, values?: unknown[]) {
  return withConnection(url, async (client) => (await client.query(text, values)).rows);
}

/** A new, empty database. */
export async function createDatabase(server = serverUrl()) {
  const name = `test_${randomBytes(8).toString("hex")}`;
  await sql(server, `CREATE DATABASE ${name}`);
  const address = new URL(server);
  address.pathname = `/${name}`;
  const url = address.href;
  return {
    name,
    url,
    query: (text: string, values?: unknown[]) => sql(url, text, values),
    drop: () => sql(server, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`),
  };
}

export type TestDatabase = Awaited<ReturnType<typeof createDatabase>>;
