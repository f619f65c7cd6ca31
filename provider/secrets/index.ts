// Deploys an app together with its vaults, which are no part of its Manifest or its revisions.
import type { Queryable } from "../../catalog/connection.js";
import type { DeclaredVault } from "../../model/loaded-app.js";
import type { Manifest } from "../../model/manifest.js";
import { deployApp, type SchemaCheck } from "../migrations/index.js";
import { withDeployLock } from "../reconciler/apply/deploy-lock.js";
import type { Deploy } from "../reconciler/apply/run-steps.js";
import type { Outcome, ReleaseOptions } from "../reconciler/index.js";
import { assertNotRefused, summarize } from "../reconciler/plan-text.js";
import { type Deployer, type EntryPlan, isIdle, type Plan } from "../reconciler/plan/plan.js";
import { type Keeper, planVault, type VaultPlan, writeVault } from "./plan.js";

export interface Secrets {
  vaults?: DeclaredVault[];
  /** The value of SELVAGE_SECRET. */
  secret?: string;
}

async function planVaults(
  db: Queryable,
  vaults: DeclaredVault[],
  keeper: Keeper,
): Promise<VaultPlan[]> {
  const plans: VaultPlan[] = [];
  for (const vault of vaults) plans.push(await planVault(db, vault, keeper));
  return plans.filter(({ entry }) => !isIdle(entry));
}

function withEntries(plan: Plan, more: EntryPlan[]): Plan {
  return { ...plan, entries: [...plan.entries, ...more] };
}

/** The plan, and what its deploy would do to the app's vaults. */
export async function withVaultChanges(
  db: Queryable,
  plan: Plan,
  deployer: Deployer,
  { vaults = [], secret }: Secrets,
): Promise<Plan> {
  const plans = await planVaults(db, vaults, { app: plan.app, deployer, secret });
  return withEntries(
    plan,
    plans.map(({ entry }) => entry),
  );
}

/** The vaults change in the release's transaction. A change to them alone records no revision. */
export async function deployWithSecrets(
  deploy: Deploy,
  manifest: Manifest,
  { vaults = [], secret, ...options }: Secrets & SchemaCheck & Pick<ReleaseOptions, "token">,
): Promise<Outcome & { secretsChanged?: true }> {
  if (vaults.length === 0) return deployApp(deploy, manifest, options);
  const { db, onPlan } = deploy;
  const keeper = { app: manifest.app.name, deployer: deploy, secret };
  return withDeployLock(db, deploy.onProgress, async () => {
    const plans = await planVaults(db, vaults, keeper);
    const entries = plans.map(({ entry }) => entry);
    assertNotRefused(entries);
    if (plans.length === 0) return deployApp(deploy, manifest, options);
    const outcome = await deployApp(
      { ...deploy, onPlan: onPlan && ((plan) => onPlan(withEntries(plan, entries))) },
      manifest,
      {
        ...options,
        alongside: async () => {
          for (const plan of plans) await writeVault(db, plan, keeper);
        },
      },
    );
    const summary = [...(outcome.changed ? [outcome.summary] : []), summarize(entries)].join("; ");
    return { ...outcome, summary, secretsChanged: true };
  });
}
