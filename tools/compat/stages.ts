// Takes a loaded app through everything that needs a database.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { withConnection } from "../../catalog/connection.js";
import { readSeeds, type SeedItem } from "../../cli/seed/read.js";
import { Seeder } from "../../cli/seed/run.js";
import { type Finding, formatDiagnostic } from "../../model/errors.js";
import { settleFindings } from "../../model/findings.js";
import type { LoadedApp } from "../../model/loaded-app.js";
import type { Manifest } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import { detectDrift } from "../../provider/drift/index.js";
import { driftText } from "../../provider/drift/report-text.js";
import { planDeploy } from "../../provider/migrations/index.js";
import { directDeployer } from "../../provider/reconciler/index.js";
import { planText } from "../../provider/reconciler/plan-text.js";
import { deployWithSecrets, withVaultChanges } from "../../provider/secrets/index.js";
import type { Invocation } from "../../runtime/logic/invocation.js";
import { openApp } from "../../runtime/open-app.js";
import { checkEmbeddedQueries, embeddedQueries } from "../../runtime/pipelines/embedded-queries.js";
import { chooseUser } from "../../runtime/transfer/choose.js";
import type { Report } from "./report.js";
import type { Source } from "./source.js";

export interface Trial extends LoadedApp {
  /** The author's folder. */
  directory: string;
  source: Source;
  report: Report;
}

const secret = randomBytes(32).toString("hex");

async function deploy({ manifest, vaults, report }: Trial, databaseUrl: string): Promise<boolean> {
  const deployer = directDeployer();
  return withConnection(databaseUrl, async (db) => {
    const deployed = await report.stage("Deploy", async () => {
      await deployWithSecrets({ db, ...deployer }, manifest, { vaults, secret });
      return "ok";
    });
    if (!deployed) return false;
    await report.stage("Second plan", async () => {
      const planned = await planDeploy(db, manifest, deployer);
      const plan = await withVaultChanges(db, planned, deployer, { vaults, secret });
      if (plan.entries.length > 0) throw new Error(planText(plan));
      return "empty";
    });
    await report.stage("Drift", async () => {
      const drift = await detectDrift(db, manifest, vaults);
      if (drift.drifted) throw new Error(driftText(drift));
      return "clean";
    });
    return true;
  });
}

async function countRows({ revision }: Invocation): Promise<number> {
  const counts = revision.manifest.types.map(
    (type) => `(SELECT count(*) FROM ${quoteTable(type)})`,
  );
  const { rows } = await withConnection(revision.services.databaseUrl, (db) =>
    db.query<{ total: string }>(`SELECT ${["0", ...counts].join(" + ")} AS total`),
  );
  return Number(rows[0]?.total);
}

/** What the tables gained, whatever the seeder believes that it did. */
async function rowsAddedBy(items: SeedItem[], invocation: Invocation): Promise<number> {
  const before = await countRows(invocation);
  await new Seeder(invocation, false).seed(items);
  return (await countRows(invocation)) - before;
}

async function seedTwice({ source, report }: Trial, invocation: Invocation): Promise<void> {
  const folder = path.join(source.directory, "seed");
  if (!fs.existsSync(folder)) {
    report.cells.set("Seed", "none");
    return;
  }
  let items: SeedItem[] = [];
  const seeded = await report.stage("Seed", async () => {
    items = await readSeeds(folder, invocation.revision.manifest, (line) => report.notes.add(line));
    return `${items.length} items, +${await rowsAddedBy(items, invocation)} rows`;
  });
  if (!seeded) return;
  await report.stage("Second seed", async () => {
    const added = await rowsAddedBy(items, invocation);
    if (added !== 0) throw new Error(`It changed the number of rows by ${added}.`);
    return "+0 rows";
  });
}

/** `served` also holds the namespaces that the app mounts. */
async function checkQueries({ locate, report }: Trial, served: Manifest): Promise<string> {
  const findings = await checkEmbeddedQueries(served, true);
  const isOfQuery = ({ subject }: Finding): boolean => subject.path.at(-1) === "query";
  const lines = (some: Finding[]): string[] => settleFindings(some, locate).map(formatDiagnostic);
  for (const line of lines(findings.filter((one) => !isOfQuery(one)))) report.notes.add(line);
  const faults = lines(findings.filter(isOfQuery));
  if (faults.length > 0) throw new Error(faults.join("\n"));
  const { length } = embeddedQueries(served);
  return length > 0 ? `${length} valid` : "none";
}

/** No runtime is started, so the events that seeding queues reach no executor. */
export async function runStages(trial: Trial, databaseUrl: string): Promise<void> {
  if (!(await deploy(trial, databaseUrl))) return;
  const { manifest, report } = trial;
  const opening = openApp({ databaseUrl, secret, app: manifest.app.name });
  // A release that no runtime can load is a deploy that failed.
  if (!(await report.stage("Deploy", () => opening.then(() => "ok")))) return;
  const app = await opening;
  try {
    const { revision } = app;
    await seedTwice(trial, { revision, caller: chooseUser(revision).caller, depth: 0, origin: "" });
    await report.stage("Queries", () => checkQueries(trial, revision.manifest));
  } finally {
    await app.close();
  }
}
