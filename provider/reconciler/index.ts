import { dropIdleClaims, returnToken } from "../../catalog/claims.js";
import { type Queryable, withConnection } from "../../catalog/connection.js";
import { appKey, entryKey } from "../../catalog/definitions.js";
import type { Move } from "../../catalog/revisions.js";
import { readCatalogVersion, upgradeCatalog } from "../../catalog/version.js";
import { didYouMean, SelvageError } from "../../model/errors.js";
import type { Manifest } from "../../model/manifest.js";
import type { Member } from "../../model/members.js";
import { withDeployLock } from "./apply/deploy-lock.js";
import { expand, type Staging } from "./apply/expand.js";
import { release, withdraw } from "./apply/release.js";
import { type Deploy, inPatientTransaction } from "./apply/run-steps.js";
import { checkAgainstData } from "./data-checks.js";
import { inspect, type Inspection } from "./inspect.js";
import { assertNotRefused, summarize } from "./plan-text.js";
import { entriesOf, planApp } from "./plan/app.js";
import { DIRECT_OWNER, planEntry } from "./plan/entry.js";
import { CONSENT_CODES, type Deployer, type EntryPlan, type Plan } from "./plan/plan.js";

export interface Outcome {
  revision: number;
  /** Whether this deploy recorded that revision. */
  changed: boolean;
  summary: string;
}

export interface PlanOptions {
  /** One that the caller has already. */
  inspection?: Inspection;
  /** For a rollback: the renames to carry out, in place of those that the hints ask for. */
  moves?: Move[];
}

export interface ReleaseOptions extends Pick<PlanOptions, "moves"> {
  /** Identifies the Pulumi resource that stands for the app. */
  token?: string;
  /** Runs in the transaction that records the revision, or in one of its own if there is none. */
  alongside?: () => Promise<void>;
}

export function checkConsent(allow: string[]): void {
  const unknown = allow.find((code) => !CONSENT_CODES.includes(code));
  if (unknown === undefined) return;
  throw new SelvageError(
    "UNKNOWN_HAZARD",
    `"${unknown}" is not a hazard that can be allowed (${CONSENT_CODES.join(", ")}).${didYouMean(unknown, CONSENT_CODES)}`,
  );
}

export function directDeployer(allow: string[] = []): Deployer {
  checkConsent(allow);
  return { owner: DIRECT_OWNER, allow };
}

async function checkedPlan(
  db: Queryable,
  manifest: Manifest,
  inspection: Inspection,
  deployer: Deployer,
): Promise<Plan> {
  const plan = planApp(manifest, inspection, deployer);
  const entries: EntryPlan[] = [];
  for (const entry of plan.entries) entries.push(await checkAgainstData(db, entry));
  return { ...plan, entries };
}

/**
 * Inspects, plans and checks against the rows. It writes nothing. With no deployer, it plans for
 * whoever deploys the app now.
 */
export async function planManifest(
  db: Queryable,
  manifest: Manifest,
  deployer?: Deployer,
  options: PlanOptions = {},
): Promise<Plan> {
  const inspection = options.inspection ?? (await inspect(db));
  const owner = inspection.claims.get(appKey(manifest.app.name))?.owner ?? DIRECT_OWNER;
  return checkedPlan(db, manifest, inspection, deployer ?? { owner, allow: [] });
}

/** Expands one member. What is served stays as it is until a release lists it. */
export async function expandMember(
  deploy: Deploy,
  member: Member,
  staging: Staging,
): Promise<void> {
  const { db } = deploy;
  await withDeployLock(db, deploy.onProgress, async () => {
    const inspection = await inspect(db, member);
    const plan = await checkAgainstData(db, planEntry(member, inspection, deploy));
    assertNotRefused([plan]);
    await upgradeCatalog(db);
    await expand(deploy, member, plan.steps, inspection, staging);
  });
}

/** Expands whatever still needs it, then releases. `token` stands for the app itself. */
export async function releaseApp(
  deploy: Deploy,
  manifest: Manifest,
  { token }: ReleaseOptions = {},
): Promise<Outcome> {
  const { db } = deploy;
  return withDeployLock(db, deploy.onProgress, async () => {
    const inspection = await inspect(db);
    const plan = await checkedPlan(db, manifest, inspection, deploy);
    assertNotRefused(plan.entries);
    await upgradeCatalog(db);
    const steps = new Map(plan.entries.map((entry) => [entry.key, entry.steps]));
    for (const entry of entriesOf(manifest)) {
      await expand(deploy, entry, steps.get(entryKey(entry)) ?? [], inspection, {
        token: entry.kind === "app" ? token : undefined,
        bundle: (hash) => manifest.bundles[hash],
      });
    }
    const changed = plan.entries.some(({ action }) => action !== "none");
    if (changed) await release(deploy, manifest, plan, inspection);
    return { revision: plan.revision + Number(changed), changed, summary: summarize(plan.entries) };
  });
}

/**
 * Gives up the claim on `key`, unless another resource has taken it. A member stays served until
 * its app's next release; an app is withdrawn. No data is touched.
 */
export async function disown(deploy: Deploy, key: string, token: string): Promise<void> {
  const { db } = deploy;
  await withDeployLock(db, deploy.onProgress, async () => {
    if ((await readCatalogVersion(db)) === 0) return;
    await upgradeCatalog(db);
    const inspection = key.startsWith(appKey("")) ? await inspect(db) : undefined;
    const app = inspection?.released.get(key)?.app;
    await inPatientTransaction(deploy, async () => {
      if (!(await returnToken(db, key, token))) return;
      const served = inspection && app ? await withdraw(deploy, app, inspection) : [];
      await dropIdleClaims(db, [key, ...served]);
    });
  });
}

/** Deploys an app without Pulumi. */
export async function applyManifest(
  databaseUrl: string,
  manifest: Manifest,
  { allow, onProgress }: { allow?: string[]; onProgress?: (line: string) => void } = {},
): Promise<Outcome> {
  const deployer = directDeployer(allow);
  return withConnection(databaseUrl, (db) => releaseApp({ db, onProgress, ...deployer }, manifest));
}
