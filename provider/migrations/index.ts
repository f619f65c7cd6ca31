import type { Queryable } from "../../catalog/connection.js";
import { storeBundles } from "../../catalog/definitions.js";
import { writeCheckpoint } from "../../catalog/migrations.js";
import { readWorkspaceId } from "../../catalog/served-app.js";
import type { AuthDefinition, Manifest, TypeDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import { printableLine } from "../../model/wording.js";
import { withDeployLock } from "../reconciler/apply/deploy-lock.js";
import type { Deploy } from "../reconciler/apply/run-steps.js";
import {
  type Outcome,
  planManifest,
  type PlanOptions,
  releaseApp,
  type ReleaseOptions,
} from "../reconciler/index.js";
import { inspect, type Inspection } from "../reconciler/inspect.js";
import { assertNotRefused, summarize } from "../reconciler/plan-text.js";
import { type Deployer, noWork, type Plan } from "../reconciler/plan/plan.js";
import { historyHashes, labelOfMigration, type Migration } from "./history.js";
import { interimManifest, readStanding } from "./interim.js";
import { lostHintRefusals } from "./lost-hints.js";
import { findPending, withHistoryTexts } from "./pending.js";
import { withMigrations } from "./preview.js";
import { scriptUser } from "./script-context.js";
import type { Snapshot } from "./snapshot.js";
import { relax, storedTypes } from "./stages.js";

export interface SchemaCheck {
  /** False skips comparing the migration history with the types and with the database. */
  schemaCheck?: boolean;
}

function authOf({ auth, app }: Manifest, inspection: Inspection): AuthDefinition | undefined {
  const external = inspection.released.get(memberKey("auth", { name: app.external?.auth ?? "" }));
  return auth ?? (external?.entry.kind === "auth" ? external.entry.definition : undefined);
}

/** Plans a deploy of the app, pending migrations included. It writes nothing. */
export async function planDeploy(
  db: Queryable,
  manifest: Manifest,
  deployer?: Deployer,
  options: PlanOptions & SchemaCheck = {},
): Promise<Plan> {
  if (!manifest.app.migrations) return planManifest(db, manifest, deployer, options);
  const inspection = options.inspection ?? (await inspect(db));
  const whole = await withHistoryTexts(db, manifest, inspection);
  const pending = await findPending(db, whole, inspection, options.schemaCheck ?? true);
  const plan = await planManifest(db, whole, deployer, { ...options, inspection });
  return withMigrations(db, plan, pending, {
    types: whole.types,
    auth: authOf(whole, inspection),
    inspection,
  });
}

/** The plan could not see the rows and names that earlier migrations have made since. */
async function assertHintsKept(
  db: Queryable,
  { types }: Manifest,
  migration: Migration,
  pending: Migration[],
): Promise<void> {
  const refusals = await lostHintRefusals(db, migration, {
    pending,
    types,
    inspection: await inspect(db),
  });
  const key = `migration:${labelOfMigration(migration)}`;
  assertNotRefused([{ ...noWork(), key, action: "create", changes: [], refusals }]);
}

/** Takes a namespace through one migration. The last is tightened by the release of the app. */
async function migrate(
  deploy: Deploy,
  target: Manifest,
  migration: Migration,
  { auth, last, token }: { auth?: AuthDefinition; last: boolean; token?: string },
): Promise<void> {
  const { db } = deploy;
  const { namespace, number, script, before, after } = migration;
  const here = ({ types }: Manifest): TypeDefinition[] =>
    types.filter((type) => type.namespace === namespace);
  const reach = async (stage: Snapshot, checkpoint?: number): Promise<void> => {
    const standing = await readStanding(db, target.app.name);
    const types = storedTypes(migration, stage, here(standing.manifest), here(target));
    await releaseApp(deploy, interimManifest(standing, target, namespace, types), {
      token,
      alongside:
        checkpoint === undefined ? undefined : () => writeCheckpoint(db, namespace, checkpoint),
    });
  };
  const description = migration.description ? ` (${printableLine(migration.description)})` : "";
  deploy.onProgress?.(`Migration ${labelOfMigration(migration)}${description}`);
  if (script) {
    await reach(relax(before, after, here(target)));
    const user = scriptUser(migration, auth, (await readWorkspaceId(db)) ?? "");
    const standing = await readStanding(db, target.app.name);
    const { runScript } = await import("./run-script.js");
    await runScript(deploy, { migration, script, user, target, standing });
  }
  if (!last) await reach(after, number);
}

/** Runs the app's pending migrations, then releases it. */
export async function deployApp(
  deploy: Deploy,
  manifest: Manifest,
  options: ReleaseOptions & SchemaCheck = {},
): Promise<Outcome> {
  if (!manifest.app.migrations) return releaseApp(deploy, manifest, options);
  const { db } = deploy;
  return withDeployLock(db, deploy.onProgress, async () => {
    const inspection = await inspect(db);
    const target = await withHistoryTexts(db, manifest, inspection);
    const pending = await findPending(db, target, inspection, options.schemaCheck ?? true);
    const { migrations, checkpoints } = pending;
    const auth = authOf(target, inspection);
    let summary: string | undefined;
    if (migrations.length > 0) {
      // Whatever would refuse the last release refuses the first migration.
      const plan = await planManifest(db, target, deploy, { inspection });
      const whole = await withMigrations(db, plan, pending, {
        types: target.types,
        auth,
        inspection,
      });
      assertNotRefused(whole.entries);
      deploy.onPlan?.(whole);
      summary = `migrated ${migrations.map(labelOfMigration).join(", ")}; ${summarize(plan.entries)}`;
    }
    // The plans of the steps on the way say nothing that the whole plan has not.
    const stepping = migrations.length > 0 ? { ...deploy, onPlan: undefined } : deploy;
    for (const migration of migrations) {
      const last = migration.number === checkpoints.get(migration.namespace);
      if (migration !== migrations[0]) await assertHintsKept(db, target, migration, migrations);
      await migrate(stepping, target, migration, { auth, last, token: options.token });
    }
    const outcome = await releaseApp(stepping, target, {
      ...options,
      alongside: async () => {
        await storeBundles(db, historyHashes(target), (hash) => target.bundles[hash]);
        for (const [namespace, number] of checkpoints) await writeCheckpoint(db, namespace, number);
        await options.alongside?.();
      },
    });
    return { ...outcome, summary: summary ?? outcome.summary };
  });
}
