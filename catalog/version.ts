import { SelvageError } from "../model/errors.js";
import { inTransaction, type Queryable } from "./connection.js";
import { FIRST_TABLES } from "./upgrades/001-first-tables.js";
import { MACHINE_SECRETS } from "./upgrades/002-machine-secrets.js";
import { FILE_TABLES } from "./upgrades/003-files.js";
import { EMBEDDING_TABLES } from "./upgrades/004-embeddings.js";
import { SCRIPT_RUNS } from "./upgrades/005-script-runs.js";
import { SECRET_TABLES } from "./upgrades/006-secrets.js";
import { EXECUTION_TABLES } from "./upgrades/007-executions.js";
import { JOB_TABLES } from "./upgrades/008-jobs.js";
import { SEED_RUNS } from "./upgrades/009-seeds.js";
import { STATE_TABLES } from "./upgrades/010-states.js";
import { WORKFLOW_TABLES } from "./upgrades/011-workflows.js";

/** Numbered from 1. Once released, an upgrade is never edited: add the next one. */
const UPGRADES = [
  FIRST_TABLES,
  MACHINE_SECRETS,
  FILE_TABLES,
  EMBEDDING_TABLES,
  SCRIPT_RUNS,
  SECRET_TABLES,
  EXECUTION_TABLES,
  JOB_TABLES,
  SEED_RUNS,
  STATE_TABLES,
  WORKFLOW_TABLES,
];

export const LATEST_CATALOG_VERSION = UPGRADES.length;

/** Whether the catalog has the tables of secrets, logs, jobs, states and workflows. */
export function hasLogicTables(version: number): boolean {
  return version > UPGRADES.indexOf(WORKFLOW_TABLES);
}

export function hasFileTables(version: number): boolean {
  return version > UPGRADES.indexOf(FILE_TABLES);
}

/** For a catalog that no deploy has made or upgraded yet. */
export async function hasCatalogTable(db: Queryable, name: string): Promise<boolean> {
  const { rows } = await db.query("SELECT WHERE to_regclass($1) IS NOT NULL", [`_selvage.${name}`]);
  return rows.length > 0;
}

/** The number of upgrades that the database has had; 0 when it has no catalog. */
export async function readCatalogVersion(db: Queryable): Promise<number> {
  if (!(await hasCatalogTable(db, "upgrades"))) return 0;
  const { rows } = await db.query<{ version: number }>(
    "SELECT coalesce(max(number), 0) AS version FROM _selvage.upgrades",
  );
  const version = rows[0]?.version ?? 0;
  if (version > UPGRADES.length) {
    throw new SelvageError(
      "CATALOG_TOO_NEW",
      `This database has catalog version ${version}, and this Selvage knows versions up to ${UPGRADES.length}: upgrade the selvage package.`,
    );
  }
  return version;
}

/** Creates the catalog or brings it up to date. The caller holds the deploy lock. */
export async function upgradeCatalog(db: Queryable, knownVersion?: number): Promise<void> {
  const version = knownVersion ?? (await readCatalogVersion(db));
  if (version === UPGRADES.length) return;
  await inTransaction(db, async () => {
    await db.query(`
      CREATE SCHEMA IF NOT EXISTS _selvage;
      CREATE TABLE IF NOT EXISTS _selvage.upgrades (
        number integer PRIMARY KEY,
        applied_at timestamptz NOT NULL DEFAULT now()
      )`);
    for (const [offset, upgrade] of UPGRADES.slice(version).entries()) {
      await db.query(upgrade);
      await db.query("INSERT INTO _selvage.upgrades (number) VALUES ($1)", [version + offset + 1]);
    }
  });
}
