import { inTransaction, type Queryable } from "../../catalog/connection.js";
import { mended } from "../../catalog/damage.js";
import { appKey, entryHash, entryKey } from "../../catalog/definitions.js";
import { type Contents, findRevision } from "../../catalog/revisions.js";
import { INSUFFICIENT_PRIVILEGE } from "../../catalog/sql-state.js";
import { errorCode, messageOf, SelvageError } from "../../model/errors.js";
import type { DeclaredVault } from "../../model/loaded-app.js";
import type { Manifest } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import { inspect, type Inspection } from "../reconciler/inspect.js";
import { entriesOf, planReleased } from "../reconciler/plan/app.js";
import { describeChanges } from "../reconciler/plan/describe.js";
import { DIRECT_OWNER } from "../reconciler/plan/consent.js";
import type { EntryPlan } from "../reconciler/plan/plan.js";
import { debrisSteps } from "../reconciler/plan/row-work.js";
import { type ForeignObject, readForeignObjects } from "./foreign-objects.js";
import { secretDifferences } from "./secrets.js";

export interface Difference {
  key: string;
  /** For the code: what a deploy would do. */
  action?: "create" | "update" | "retire";
  details: string[];
  /** What a deploy cannot do by itself. */
  byHand?: string[];
}

export interface DriftReport {
  app: string;
  /** 0 before the first. */
  revision: number;
  drifted: boolean;
  /** The newest revision that the code is identical to. */
  codeRevision: number | null;
  /** Where the code differs from the released revision. */
  code: Difference[];
  /** Where the database differs from the released revision. */
  database: Difference[];
  /** What a deploy did that no revision records. */
  unfinished: Difference[];
  /** Not drift. */
  foreign: ForeignObject[];
}

export interface Survey {
  inspection: Inspection;
  /** By app, if they could be planned already. */
  repairs: Map<string, EntryPlan[]>;
}

function releasedBy(app: string, { released, damage }: Inspection): Map<string, string> {
  const own = [...damage, ...released].filter(([, one]) => one.app === app);
  return new Map(own.map(([key, { hash }]) => [key, hash]));
}

function codeDifferences(
  manifest: Manifest,
  contents: Contents,
  inspection: Inspection,
): Difference[] {
  const released = releasedBy(manifest.app.name, inspection);
  const declared = new Map(entriesOf(manifest).map((entry) => [entryKey(entry), entry]));
  const changed = [...declared].flatMap(([key, entry]): Difference[] => {
    if (released.get(key) === contents[key]) return [];
    if (!released.has(key)) return [{ key, action: "create", details: [] }];
    const before = inspection.released.get(key)?.entry;
    return [{ key, action: "update", details: before ? describeChanges(before, entry) : [] }];
  });
  const removed = [...released.keys()].filter((key) => !declared.has(key));
  return [
    ...changed,
    ...removed.map((key): Difference => ({ key, action: "retire", details: [] })),
  ];
}

/** What an interrupted rewrite or check left on a type's table. */
function debrisOf(key: string, inspection: Inspection): string[] {
  const record = inspection.tableRecords.get(key);
  if (!record) return [];
  const table = quoteTable(record);
  return [...new Set(debrisSteps(table, inspection.tables.get(table)).map(({ reason }) => reason))];
}

function repairOf(plan: EntryPlan, manifest: Manifest, inspection: Inspection): Difference {
  const { key, steps, refusals, hazards } = plan;
  const lost = hazards.filter(({ code }) => code === "DATA_MISSING");
  const flag = manifest.app.migrations ? " Deploy with --no-schema-check." : "";
  const byHand = [
    ...refusals.map(({ message }) => message),
    ...lost.map(({ message }) => `${message}${flag} Restore the data from a backup.`),
  ];
  const debris = debrisOf(key, inspection);
  const reasons = steps.map(({ reason }) => reason).filter((reason) => !debris.includes(reason));
  return { key, details: [...new Set(reasons)], byHand };
}

function planRepairs(app: string, inspection: Inspection): EntryPlan[] {
  const owner = inspection.claims.get(appKey(app))?.owner ?? DIRECT_OWNER;
  return planReleased(app, inspection, owner).entries.filter(({ key }) => {
    const released = inspection.released.get(key);
    // A table cannot be compared with a definition that was altered.
    return !released || entryHash(released.entry) === released.hash;
  });
}

/** Does what can be done before the code is known, so that it may go on while the app loads. */
export async function survey(db: Queryable, mayPlan?: Promise<void>): Promise<Survey> {
  const inspection = await inspect(db);
  await mayPlan;
  const [app, other] = inspection.revisions.keys();
  // Among several apps the code says which is meant, and it may mend what is damaged.
  const isSettled = app !== undefined && other === undefined && inspection.damage.size === 0;
  return { inspection, repairs: new Map(isSettled ? [[app, planRepairs(app, inspection)]] : []) };
}

function databaseDifferences(
  manifest: Manifest,
  inspection: Inspection,
  planned?: EntryPlan[],
): Difference[] {
  const app = manifest.app.name;
  const repairs = (planned ?? planRepairs(app, inspection)).map((plan) =>
    repairOf(plan, manifest, inspection),
  );
  for (const [key, damage] of inspection.damage) {
    if (damage.app !== app) continue;
    const repair = repairs.find((one) => one.key === key);
    if (repair) repair.details.push(...damage.reasons);
    else repairs.push({ key, details: damage.reasons, byHand: [] });
  }
  return repairs.filter(({ details, byHand = [] }) => details.length + byHand.length > 0);
}

function unfinishedWork(
  manifest: Manifest,
  inspection: Inspection,
  namespaces: string[],
): Difference[] {
  const released = releasedBy(manifest.app.name, inspection);
  const own = new Set([...released.keys(), ...entriesOf(manifest).map(entryKey)]);
  const records = [...inspection.tableRecords].filter(
    ([key, { namespace }]) =>
      !own.has(key) && !inspection.released.has(key) && namespaces.includes(namespace),
  );
  const begun = [...own].map((key) => {
    const entry = inspection.released.get(key)?.entry;
    const interim = entry?.kind === "app" && entry.definition.interim;
    const claim = inspection.claims.get(key);
    const staged = claim?.token && released.has(key) && claim.staged !== released.get(key);
    const details = [
      ...(staged ? [`${claim.owner} has staged a definition that is not released`] : []),
      ...(inspection.journal.has(key) ? ["SQL has run that no revision records"] : []),
      ...(interim ? ["it stands between two migrations"] : []),
      ...debrisOf(key, inspection),
    ];
    return { key, details };
  });
  const abandoned = records.map(([key, { namespace, name, releasedFields }]) => {
    if (releasedFields) return { key, details: debrisOf(key, inspection) };
    return {
      key,
      details: ["its table was made but never released"],
      byHand: [`Deploy the code that declares it, or run: selvage purge ${namespace}/${name}`],
    };
  });
  return [...begun, ...abandoned].filter(({ details }) => details.length > 0);
}

async function compare(
  db: Queryable,
  manifest: Manifest,
  vaults: DeclaredVault[],
  surveyed: Survey,
): Promise<DriftReport> {
  const app = manifest.app.name;
  const entries = entriesOf(manifest);
  const inspection = mended(surveyed.inspection, entries);
  const served = [...inspection.tableRecords].flatMap(([key, record]) =>
    inspection.released.get(key)?.app === app ? record : [],
  );
  const namespaces = [...new Set([...manifest.types, ...served].map(({ namespace }) => namespace))];
  const contents = Object.fromEntries(entries.map((entry) => [entryKey(entry), entryHash(entry)]));
  const codeRevision = inspection.catalogVersion > 0 ? await findRevision(db, contents) : null;
  const found = {
    code: codeDifferences(manifest, contents, inspection),
    database: [
      ...databaseDifferences(manifest, inspection, surveyed.repairs.get(app)),
      ...(await secretDifferences(db, manifest, vaults)),
    ],
    unfinished: unfinishedWork(manifest, inspection, namespaces),
  };
  const listForeign = async (): Promise<ForeignObject[]> => {
    await db.query("SET LOCAL search_path = pg_catalog");
    return readForeignObjects(db, namespaces, [...inspection.tableRecords.values()]);
  };
  return {
    app,
    revision: inspection.revisions.get(app) ?? 0,
    drifted: Object.values(found).some((differences) => differences.length > 0),
    codeRevision,
    ...found,
    foreign: await inTransaction(db, listForeign, "READ ONLY"),
  };
}

/** Compares the code, the released revision and the database. It reads no row of any type. */
export async function detectDrift(
  db: Queryable,
  manifest: Manifest,
  vaults: DeclaredVault[] = [],
  surveyed: Promise<Survey> = survey(db),
): Promise<DriftReport> {
  try {
    return await compare(db, manifest, vaults, await surveyed);
  } catch (cause) {
    if (errorCode(cause) !== INSUFFICIENT_PRIVILEGE) throw cause;
    throw new SelvageError(
      "CATALOG_UNREADABLE",
      `This role cannot read what is released (${messageOf(cause)}): grant it USAGE on the schema _selvage and SELECT on all tables in it.`,
      { cause },
    );
  }
}
