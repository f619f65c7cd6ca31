// PostgreSQL itself: the server, the way to it, and its extensions.
import { TLSSocket } from "node:tls";
import type pg from "pg";
import { describeDatabase, parseDatabaseUrl, type Queryable } from "../../catalog/connection.js";
import { readTlsSettings } from "../../catalog/tls-settings.js";
import { SelvageError } from "../../model/errors.js";
import { ownBackend } from "../../provider/reconciler/apply/pooling.js";
import type { Extensions } from "../../provider/reconciler/extensions.js";
import { failed, ok, skipped, type Verdict, warning } from "./verdict.js";

const OLDEST_TESTED = 15;

export async function judgeConnection(db: Queryable, databaseUrl: string): Promise<Verdict> {
  const place = describeDatabase(databaseUrl);
  try {
    await ownBackend(db);
    return ok(`${place} answers.`);
  } catch (error) {
    if (!(error instanceof SelvageError)) throw error;
    return warning(
      `${place} is a pooler that shares sessions, which can serve but not deploy.`,
      "To deploy, connect to PostgreSQL directly, or through a pool in session mode.",
    );
  }
}

export interface Server {
  version: string;
  encoding: string;
  readOnly: boolean;
}

export async function readServer(db: Queryable): Promise<Server> {
  const { rows } = await db.query<Server>(
    `SELECT split_part(current_setting('server_version'), ' ', 1) AS version,
       current_setting('server_encoding') AS encoding,
       pg_is_in_recovery() OR current_setting('default_transaction_read_only')::boolean AS "readOnly"`,
  );
  return rows[0] as Server;
}

export function judgeServer({ version, encoding, readOnly }: Server): Verdict {
  const name = `PostgreSQL ${version}`;
  if (readOnly) {
    const remedy = "Name the primary in DATABASE_URL. A replica goes in SELVAGE_READ_DATABASE_URL.";
    return failed(`${name} takes no writes.`, remedy);
  }
  if (parseInt(version) < OLDEST_TESTED) {
    const remedy = `Upgrade to PostgreSQL ${OLDEST_TESTED} or later.`;
    return warning(`${name} is older than any that Selvage is tested with.`, remedy);
  }
  if (encoding === "UTF8") return ok(`${name}.`);
  const remedy = "Use a database that was created with ENCODING 'UTF8'.";
  return warning(`${name}, with the encoding ${encoding}, mishandles some text.`, remedy);
}

export interface Transport {
  local: boolean;
  encrypted: boolean;
  verified: boolean;
}

export function transportOf(db: pg.Client, databaseUrl: string): Transport {
  const { options } = readTlsSettings(parseDatabaseUrl(databaseUrl));
  return {
    local: /^(?:\/.*|localhost|127(?:\.\d+){3}|\[?::1\]?)$/.test(db.host),
    encrypted: db.connection.stream instanceof TLSSocket,
    verified: options.rejectUnauthorized === true,
  };
}

export function judgeTls({ local, encrypted, verified }: Transport): Verdict {
  if (encrypted && verified) return ok("Encrypted, and the certificate is checked.");
  const state = encrypted ? "Encrypted, but the certificate is not checked" : "Not encrypted";
  if (local) return ok(`${state}, on this machine.`);
  const remedy =
    "Put sslmode=verify-full in DATABASE_URL, with sslrootcert for a private authority.";
  return warning(`${state}.`, remedy);
}

export function judgeTrigrams({ trigrams }: Extensions, searches: boolean): Verdict {
  if (trigrams === "installed") return ok("Installed.");
  if (trigrams === "available") return ok("A deploy installs it when a vector field needs it.");
  if (!searches) return skipped("It cannot be installed, and only a vector field would need it.");
  return trigrams === "absent"
    ? failed(
        "The app has a vector field, and the server lacks this extension.",
        "Install PostgreSQL's contrib modules on the server.",
      )
    : failed(
        "The app has a vector field, and this role cannot install the extension.",
        "As the database's owner, run: CREATE EXTENSION pg_trgm",
      );
}

export function judgeVectors({ pgvector }: Extensions, embeds: boolean): Verdict {
  if (pgvector?.valid === "false") {
    return warning("Its index was left unfinished.", "Deploy again, which builds it afresh.");
  }
  if (pgvector) return ok("Installed.");
  if (!embeds) return skipped("Not installed. It only speeds up search by meaning.");
  return warning(
    "Not installed, so search by meaning scores every row.",
    "Run CREATE EXTENSION vector (0.5 or later), and deploy again.",
  );
}
