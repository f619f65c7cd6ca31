import pg from "pg";
import { errorCode, messageOf, SelvageError } from "../model/errors.js";
import { fallbackClient } from "./tls-fallback.js";
import { readTlsSettings, withoutTlsSettings } from "./tls-settings.js";

/** A pool, a client or a client taken from a pool. */
export interface Queryable {
  query<Row extends pg.QueryResultRow>(
    text: string,
    values?: unknown[],
  ): Promise<pg.QueryResult<Row>>;
}

const CONNECT_TIMEOUT_MS = 10_000;
/** How Node and node-postgres word a connection that could not be secured. */
const TLS_FAILURE = /CERT|SSL|TLS|UNABLE_TO_|INVALID_CA|CRL/;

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

/** One sentence that says why a connection failed and what to do. It never holds the password. */
function explainConnectionError(error: unknown, databaseUrl: string): SelvageError {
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
  if (TLS_FAILURE.test(code ?? reason)) {
    return new SelvageError(
      "DATABASE_TLS_FAILED",
      `The connection to PostgreSQL at ${place} could not be secured (${reason.trim()}): check sslmode and the certificates that DATABASE_URL or selvage:databaseUrl names.`,
    );
  }
  return new SelvageError(
    "DATABASE_UNREACHABLE",
    `Cannot reach PostgreSQL at ${place} (${code ?? reason}): start it, or correct the address in DATABASE_URL or selvage:databaseUrl.`,
  );
}

/** For a pool, which makes its connections with `Client`. */
export function connectionConfig(
  databaseUrl: string,
  applicationName: string,
): pg.ClientConfig & { Client: typeof pg.Client } {
  const tls = readTlsSettings(parseDatabaseUrl(databaseUrl));
  const optional = tls.mode === "allow" || tls.mode === "prefer";
  return {
    Client: optional ? fallbackClient(tls) : pg.Client,
    connectionString: withoutTlsSettings(databaseUrl),
    ssl: !optional && tls.mode !== "disable" && tls.options,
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
    const config = connectionConfig(databaseUrl, applicationName);
    const client = new config.Client(config);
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
