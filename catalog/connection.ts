import pg from "pg";
import { messageOf, SelvageError } from "../model/errors.js";

/** A pool, a client or a client taken from a pool. */
export interface Queryable {
  query<Row extends pg.QueryResultRow>(
    text: string,
    values?: unknown[],
  ): Promise<pg.QueryResult<Row>>;
}

const CONNECT_TIMEOUT_MS = 10_000;

export function parseDatabaseUrl(databaseUrl: string): URL {
  // A URL for a Unix socket may have no host, which WHATWG URLs refuse after a user name.
  const url = URL.parse(databaseUrl.replace(/@\/(?=[^@]*$)/, "@localhost/"));
  if (url?.protocol === "postgres:" || url?.protocol === "postgresql:") return url;
  // The text is not repeated, since it may hold a password.
  throw new SelvageError(
    "DATABASE_URL_INVALID",
    "The database URL cannot be read: write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE, with special characters in the password percent-encoded.",
  );
}

/** The host, port and database of a URL, without its credentials. */
export function describeDatabase(databaseUrl: string): string {
  const url = parseDatabaseUrl(databaseUrl);
  return `${url.searchParams.get("host") ?? url.hostname}:${url.port || "5432"}${url.pathname}`;
}

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

/** One sentence that says why a connection failed and what to do. It never holds the password. */
export function explainConnectionError(error: unknown, databaseUrl: string): SelvageError {
  if (error instanceof SelvageError) return error;
  const place = describeDatabase(databaseUrl);
  const code = errorCode(error);
  const reason = messageOf(error);
  if (code === "28P01" || reason.includes("password must be")) {
    const user = parseDatabaseUrl(databaseUrl).username;
    return new SelvageError(
      "DATABASE_PASSWORD_REFUSED",
      `PostgreSQL at ${place} refused the password for user "${user}": correct it in DATABASE_URL or selvage:databaseUrl.`,
    );
  }
  if (code === "3D000") {
    return new SelvageError(
      "DATABASE_MISSING",
      `The database ${place} does not exist: create it, or correct its name in DATABASE_URL or selvage:databaseUrl.`,
    );
  }
  if (error instanceof pg.DatabaseError) {
    return new SelvageError(
      "DATABASE_REFUSED",
      `PostgreSQL at ${place} refused the connection (${reason}): check the server's settings and the user in DATABASE_URL or selvage:databaseUrl.`,
    );
  }
  return new SelvageError(
    "DATABASE_UNREACHABLE",
    `Cannot reach PostgreSQL at ${place} (${code ?? reason}): start it, or correct the address in DATABASE_URL or selvage:databaseUrl.`,
  );
}

export function connectionConfig(databaseUrl: string, applicationName: string): pg.ClientConfig {
  parseDatabaseUrl(databaseUrl);
  return {
    connectionString: databaseUrl,
    application_name: applicationName,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
  };
}

export async function connect(
  databaseUrl: string,
  applicationName = "selvage",
): Promise<pg.Client> {
  try {
    const client = new pg.Client(connectionConfig(databaseUrl, applicationName));
    // A lost connection fails the next query. Unheard, the event would end the process.
    client.on("error", () => undefined);
    await client.connect();
    return client;
  } catch (error) {
    throw explainConnectionError(error, databaseUrl);
  }
}

export async function withConnection<Result>(
  databaseUrl: string,
  work: (client: pg.Client) => Promise<Result>,
): Promise<Result> {
  const client = await connect(databaseUrl);
  try {
    return await work(client);
  } finally {
    await client.end();
  }
}

export async function inTransaction<Result>(
  client: Queryable,
  work: () => Promise<Result>,
  mode = "",
): Promise<Result> {
  await client.query(`BEGIN ${mode}`);
  try {
    const result = await work();
    await client.query("COMMIT");
    return result;
  } catch (error) {
    // On a broken connection this fails too, and the first error is the one that explains it.
    await client.query("ROLLBACK").catch(() => undefined);
    throw error;
  }
}
