import type pg from "pg";
import { connect, inTransaction, type Queryable } from "../../catalog/connection.js";
import { readReleasedApps, readWorkspaceId } from "../../catalog/served-app.js";
import { LATEST_CATALOG_VERSION, readCatalogVersion } from "../../catalog/version.js";
import { SelvageError } from "../../model/errors.js";
import type { Manifest } from "../../model/manifest.js";
import { readExtensions } from "../../provider/reconciler/extensions.js";
import { judgeRole } from "./role.js";
import { judgeVaults } from "./secret.js";
import * as server from "./server.js";
import { check, type Check, failure, ok, skipped, type Verdict, warning } from "./verdict.js";

export interface Settings {
  databaseUrl: string | undefined;
  secret: string | undefined;
  /** Whether the database is that of `dev` or `start`, which runs only while they do. */
  embedded: boolean;
}

export interface Released {
  workspaceId: string | undefined;
  apps: { app: string; revision: number }[];
}

const NEED_A_CONNECTION = ["postgresql", "tls", "role", "catalog", "pg_trgm", "pgvector", "vaults"];
const STATEMENT_TIMEOUT = "10s";

async function readReleased(db: Queryable): Promise<Released> {
  const apps = await readReleasedApps(db);
  return { apps, workspaceId: apps.length > 0 ? await readWorkspaceId(db) : undefined };
}

async function judgeCatalog(db: Queryable, { apps }: Released): Promise<Verdict> {
  const version = await readCatalogVersion(db);
  if (version === 0) return ok("Nothing is deployed yet.");
  const held = apps.map(({ app, revision }) => `${app} at revision ${revision}`).join(", ");
  const found = `Version ${version}, with ${held || "no app released"}.`;
  if (version === LATEST_CATALOG_VERSION) return ok(found);
  const remedy = "Deploy with this Selvage, which upgrades it.";
  return warning(`${found} The latest version is ${LATEST_CATALOG_VERSION}.`, remedy);
}

async function examineOpen(
  db: pg.Client,
  databaseUrl: string,
  secret: string | undefined,
  manifest: Manifest | undefined,
): Promise<{ checks: Check[]; released?: Released }> {
  // Each in a transaction of its own: one that fails spoils no other, and none can write.
  const reading = (name: string, judge: () => Promise<Verdict>): Promise<Check> => {
    const limited = async (): Promise<Verdict> => {
      await db.query(`SET LOCAL statement_timeout = '${STATEMENT_TIMEOUT}'`);
      return judge();
    };
    const remedy = "Check the role's rights, and whether a long transaction holds a lock.";
    return check(name, () => inTransaction(db, limited, "READ ONLY"), remedy);
  };
  const transport = server.transportOf(db, databaseUrl);
  const searches = manifest?.types.some(({ fields }) => fields.some((one) => one.vector)) ?? false;
  const embeds = searches && Boolean(process.env.SELVAGE_EMBEDDINGS_URL);
  let released: Released | undefined;
  const checks = [
    await check("database", () => server.judgeConnection(db, databaseUrl)),
    await reading("postgresql", async () => server.judgeServer(await server.readServer(db))),
    await check("tls", () => server.judgeTls(transport)),
    await reading("role", () => judgeRole(db, transport.local)),
    await reading("catalog", async () => judgeCatalog(db, (released = await readReleased(db)))),
    await reading("pg_trgm", async () => server.judgeTrigrams(await readExtensions(db), searches)),
    await reading("pgvector", async () => server.judgeVectors(await readExtensions(db), embeds)),
    await reading("vaults", () => judgeVaults(db, secret)),
  ];
  return { checks, released };
}

function unconnected(verdict: Verdict): { checks: Check[] } {
  const rest = NEED_A_CONNECTION.map((name) => ({ name, ...skipped("Needs the database.") }));
  return { checks: [{ name: "database", ...verdict }, ...rest] };
}

export async function examineDatabase(
  { databaseUrl, secret, embedded }: Settings,
  manifest: Manifest | undefined,
): Promise<{ checks: Check[]; released?: Released }> {
  if (databaseUrl === undefined) {
    const remedy = 'Set DATABASE_URL, or run "selvage dev" for an embedded one.';
    return unconnected(warning("No database is named.", remedy));
  }
  let db: pg.Client;
  try {
    db = await connect(databaseUrl);
  } catch (error) {
    return unconnected(
      embedded && error instanceof SelvageError && error.code === "DATABASE_UNREACHABLE"
        ? warning("The embedded database is not running.", 'Run "selvage dev" or "selvage start".')
        : failure(error, "Correct DATABASE_URL."),
    );
  }
  try {
    return await examineOpen(db, databaseUrl, secret, manifest);
  } finally {
    await db.end();
  }
}
