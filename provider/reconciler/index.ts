import { dropIdleClaims, returnToken } from "../../catalog/claims.js";
import type { Queryable } from "../../catalog/connection.js";
import { appKey, readBundles } from "../../catalog/definitions.js";
import { readCatalogVersion, upgradeCatalog } from "../../catalog/version.js";
import { didYouMean, SelvageError } from "../../model/errors.js";
import type { Bundles, Manifest } from "../../model/manifest.js";
import { bundleHashesIn, type Member } from "../../model/members.js";
import { carryOut, removeDebris } from "./apply/carry-out.js";
import { withDeployLock } from "./apply/deploy-lock.js";
import { expand, type Staging } from "./apply/expand.js";
import { withdraw } from "./apply/release.js";
import { type Deploy, inPatientTransaction } from "./apply/run-steps.js";
import { WatchedTable } from "./apply/watched-table.js";
import { checkAgainstData } from "./data-checks.js";
import { inspect, type Inspection } from "./inspect.js";
import { assertNotRefused, summarize } from "./plan-text.js";
import { planApp } from "./plan/app.js";
import { DIRECT_OWNER } from "./plan/consent.js";
import { planEntry } from "./plan/entry.js";
import type { WayBack } from "./plan/layout.js";
import { CONSENT_CODES, type Deployer, type EntryPlan, type Plan } from "./plan/plan.js";
import { type RowScripts, withRowScripts } from "./rows/row-scripts.js";

export interface Outcome {
  revision: number;
  /** Whether this deploy recorded that revision. */
  changed: boolean;
  summary: string;
}

export interface PlanOptions {
  /** One that the caller has already. */
  inspection?: Inspection;
  /** For a rollback. */
  back?: WayBack;
}

export interface ReleaseOptions extends Pick<PlanOptions, "back"> {
  /** Identifies the Pulumi resource that stands for the app. */
  token?: string;
  /** Runs in the transaction that records the revision, or in one of its own if there is none. */
  alongside?: () => Promise<void>;
}

export function checkConsent(allow: string[]): void {
  const unknown = allow.find((code) => !CONSENT_CODES.some((known) => known === code));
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

/** The bundles that a plan runs. Those that the Manifest lacks were staged, or belong to the past. */
async function bundlesFor(db: Queryable, manifest: Manifest, plan: Plan): Promise<Bundles> {
  const scripted = plan.entries.map(({ rows }) => [rows?.fills, rows?.validators]);
  const missing = bundleHashesIn(scripted).filter((hash) => !(hash in manifest.bundles));
  return missing.length > 0
    ? { ...(await readBundles(db, missing)), ...manifest.bundles }
    : manifest.bundles;
}

async function checked(
  db: Queryable,
  plan: Plan,
  deployer: Deployer,
  options: { scripts: RowScripts; warn: boolean },
): Promise<Plan> {
  const entries: EntryPlan[] = [];
  for (const entry of plan.entries)
    entries.push(await checkAgainstData(db, entry, deployer, options));
  return { ...plan, entries };
}

export function presentDeployer(manifest: Manifest, inspection: Inspection): Deployer {
  return {
    owner: inspection.claims.get(appKey(manifest.app.name))?.owner ?? DIRECT_OWNER,
    allow: [],
  };
}

/**
 * Inspects, plans and checks against the rows. It writes nothing. With no deployer, it plans for
 * whoever deploys the app now.
 */
export async function planManifest(
  db: Queryable,
  manifest: Manifest,
  given?: Deployer,
  options: PlanOptions = {},
): Promise<Plan> {
  const inspection = options.inspection ?? (await inspect(db));
  const deployer = given ?? presentDeployer(manifest, inspection);
  const plan = planApp(manifest, inspection, deployer, options.back);
  return withRowScripts(await bundlesFor(db, manifest, plan), (scripts) =>
    checked(db, plan, deployer, { scripts, warn: true }),
  );
}

/**
 * Stages one member, and expands it if that depends on no rows and no other type. Anything more is
 * left to the release, which sees the whole app. What is served stays as it is.
 */
export async function expandMember(
  deploy: Deploy,
  member: Member,
  staging: Staging & { stageOnly?: boolean },
): Promise<void> {
  const { db } = deploy;
  await withDeployLock(db, deploy.onProgress, async () => {
    const inspection = await inspect(db, member);
    const plan = planEntry(member, inspection, deploy);
    assertNotRefused([
      { ...plan, refusals: plan.refusals.filter(({ code }) => code === "OWNERSHIP_TAKEOVER") },
    ]);
    const involved = [plan.refusals, plan.checks, plan.moves, plan.rows?.fills].some(
      (list) => list?.length,
    );
    await upgradeCatalog(db, inspection.catalogVersion);
    await expand(
      deploy,
      member,
      involved || staging.stageOnly ? undefined : plan,
      inspection,
      staging,
    );
  });
}

/** Expands whatever still needs it, then releases. */
export async function releaseApp(
  deploy: Deploy,
  manifest: Manifest,
  { token, back, alongside }: ReleaseOptions = {},
): Promise<Outcome> {
  const { db } = deploy;
  return withDeployLock(db, deploy.onProgress, async () => {
    const inspection = await inspect(db);
    const planned = planApp(manifest, inspection, deploy, back);
    return withRowScripts(await bundlesFor(db, manifest, planned), async (scripts) => {
      const plan = await checked(db, planned, deploy, { scripts, warn: !!deploy.onPlan });
      assertNotRefused(plan.entries);
      deploy.onPlan?.(plan);
      const tasks = new Map<string, WatchedTable>();
      for (const entry of plan.entries.filter(({ steps }) => steps.some(({ task }) => task))) {
        if (entry.rows) tasks.set(entry.key, new WatchedTable(deploy, entry, entry.rows, scripts));
      }
      const work = { manifest, plan, inspection, tasks, alongside };
      const changed = await carryOut(deploy, work, token).catch(async (error: unknown) => {
        // The first error is the one that explains the failure.
        await removeDebris(deploy, work).catch(() => undefined);
        throw error;
      });
      return {
        revision: plan.revision + Number(changed),
        changed,
        summary: summarize(plan.entries),
      };
    });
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
