import { type Claim, readClaims } from "../../catalog/claims.js";
import { inTransaction, type Queryable } from "../../catalog/connection.js";
import { checkReleased, type Damage } from "../../catalog/damage.js";
import { readJournalKeys } from "../../catalog/journal.js";
import { readReleased, readRevisionNumbers, type ReleasedEntry } from "../../catalog/revisions.js";
import { readWorkspaceId } from "../../catalog/served-app.js";
import { readSqlRuns } from "../../catalog/sql-runs.js";
import { type CreatedFlow, readCreatedFlows } from "../../catalog/state-flows.js";
import { readTableRecords, type TableRecord } from "../../catalog/tables.js";
import { hasLogicTables, readCatalogVersion } from "../../catalog/version.js";
import { keyOf, type Member } from "../../model/members.js";
import { quoteTable, schemaName, tableName } from "../../model/sql-names.js";
import { type ExistingTable, readExistingTables } from "./adoption/existing-tables.js";
import { type Extensions, readExtensions } from "./extensions.js";
import { type LiveTable, readLiveTables } from "./live-tables.js";
import type { Work } from "./plan/plan.js";

/** PostgreSQL spells types and expressions according to these settings. */
export const SPELLING =
  "SET LOCAL search_path = pg_catalog; SET LOCAL quote_all_identifiers = off; SET LOCAL jit = off";

interface CatalogState {
  catalogVersion: number;
  /** Absent until the first deploy creates the catalog. */
  workspaceId?: string;
  claims: Map<string, Claim>;
  released: Map<string, ReleasedEntry>;
  /** What is released, but no longer stored as it was. */
  damage: Map<string, Damage>;
  revisions: Map<string, number>;
  tableRecords: Map<string, TableRecord>;
  sqlRuns: Map<string, string>;
  /** Keys for which SQL has run that no revision records yet. */
  journal: Set<string>;
  /** Read only for a whole app. */
  createdFlows: CreatedFlow[];
}

/** A database at one moment. Planning reads nothing else. */
export interface Inspection extends CatalogState {
  schemas: Set<string>;
  extensions: Extensions;
  /** How many things all sessions together can hold locks on. */
  lockCapacity: number;
  /** Tables that Selvage made, by quoted and qualified name. */
  tables: Map<string, LiveTable>;
  /** The quoted and qualified name of every relation that a type's table could clash with. */
  takenNames: Set<string>;
  /** Others' tables that a type might adopt, likewise by name. */
  existingTables: Map<string, ExistingTable>;
  /** Only while planning: what adopting takes, by the type's key. */
  adoptions?: Map<string, Work>;
}

async function readCatalog(db: Queryable, only?: Member): Promise<CatalogState> {
  const catalogVersion = await readCatalogVersion(db);
  if (catalogVersion === 0) {
    return {
      catalogVersion,
      claims: new Map(),
      released: new Map(),
      damage: new Map(),
      revisions: new Map(),
      tableRecords: new Map(),
      sqlRuns: new Map(),
      journal: new Set(),
      createdFlows: [],
    };
  }
  const keys = only && [keyOf(only)];
  return {
    catalogVersion,
    workspaceId: await readWorkspaceId(db),
    claims: await readClaims(db, keys),
    ...(await checkReleased(db, await readReleased(db, keys), keys)),
    revisions: await readRevisionNumbers(db),
    tableRecords: await readTableRecords(db, only && typesReadBy(only)),
    sqlRuns: await readSqlRuns(db),
    journal: await readJournalKeys(db),
    createdFlows: !only && hasLogicTables(catalogVersion) ? await readCreatedFlows(db) : [],
  };
}

function typesReadBy({ kind, definition }: Member): string[] {
  if (kind !== "type") return [];
  const targets = definition.fields.map((field) => field.foreignKey?.type);
  return [definition.name, definition.renamedFrom, ...targets].filter((name) => name !== undefined);
}

async function readTakenNames(db: Queryable, only?: Member): Promise<Set<string>> {
  const { rows } = await db.query<{ namespace: string; name: string }>(
    `SELECT nspname AS namespace, relname AS name
     FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
     WHERE CASE WHEN $1::name[] IS NULL THEN ascii(relname) BETWEEN 65 AND 90
       ELSE relname = ANY($1) END`,
    [only && typesReadBy(only).map(tableName)],
  );
  return new Set(rows.map(quoteTable));
}

/** As PostgreSQL sizes its table of locks. Version 18 has slots for autovacuum's workers. */
const SERVER = `
  SELECT ARRAY(SELECT nspname::text FROM pg_namespace) AS schemas,
    current_setting('max_locks_per_transaction')::int * (
      current_setting('max_connections')::int + current_setting('max_prepared_transactions')::int
      + current_setting('max_worker_processes')::int + current_setting('max_wal_senders')::int
      + coalesce(current_setting('autovacuum_worker_slots', true),
          current_setting('autovacuum_max_workers'))::int) AS "lockCapacity"`;

async function readServer(db: Queryable): Promise<Pick<Inspection, "schemas" | "lockCapacity">> {
  const [server] = (await db.query<{ schemas: string[]; lockCapacity: number }>(SERVER)).rows;
  return { schemas: new Set(server?.schemas), lockCapacity: server?.lockCapacity ?? Infinity };
}

/** Reads the whole database, or just what the plan for `only` needs. It writes nothing. */
export async function inspect(db: Queryable, only?: Member): Promise<Inspection> {
  const read = async (): Promise<Inspection> => {
    await db.query(SPELLING);
    const catalog = await readCatalog(db, only);
    const ours = [...catalog.tableRecords.values()].map(({ namespace, name }) => ({
      schema: schemaName(namespace),
      name: tableName(name),
    }));
    return {
      ...catalog,
      ...(await readServer(db)),
      extensions: await readExtensions(db),
      tables: await readLiveTables(db, ours),
      takenNames: await readTakenNames(db, only),
      existingTables: await readExistingTables(db, {
        ours,
        names: only && typesReadBy(only).map(tableName),
        keyedById: true,
      }),
    };
  };
  return inTransaction(db, read, "ISOLATION LEVEL REPEATABLE READ READ ONLY");
}
