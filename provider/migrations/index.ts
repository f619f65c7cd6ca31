import type { Queryable } from "../../catalog/connection.js";
import { storeBundles } from "../../catalog/definitions.js";
import { checkpointSql, writeCheckpoint } from "../../catalog/migrations.js";
import { readWorkspaceId } from "../../catalog/served-app.js";
import type { AuthDefinition, Manifest, TypeDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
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
import { assertNotRefused, printable, summarize } from "../reconciler/plan-text.js";
import {
  type Deployer,
  type EntryPlan,
  noWork,
  type Plan,
  type Step,
} from "../reconciler/plan/plan.js";
import { describeChange } from "./diff.js";
import { historyHashes, labelOfMigration, type Migration } from "./history.js";
import { interimManifest, readStanding } from "./interim.js";
import { findPending, type Pending, withHistoryTexts } from "./pending.js";
import { scriptUser } from "./script-context.js";
import type { Snapshot } from "./snapshot.js";
import { relax, storedTypes } from "./stages.js";

export interface SchemaCheck {
  /** False skips comparing the migration history with the types and with the database. */
  schemaCheck?: boolean;
}

/** Refusals for what a script may yet change. Each is checked again when its step comes. */
const LEFT_TO_SCRIPTS: string[] = [
  ...["NULL_ROWS", "DUPLICATE_ROWS", "ORPHAN_ROWS", "ENUM_VALUE_IN_USE"],
  ...["CONVERSION_FAILED", "POSSIBLE_RENAME"],
];

function authOf({ auth, app }: Manifest, inspection: Inspection): AuthDefinition | undefined {
  const external = inspection.released.get(memberKey("auth", { name: app.external?.auth ?? "" }));
  return auth ?? (external?.entry.kind === "auth" ? external.entry.definition : undefined);
}

/** `alone`: it is its namespace's only pending one. */
function migrationStep(
  migration: Migration,
  auth: AuthDefinition | undefined,
  alone: boolean,
): Step {
  const { namespace, number, script } = migration;
  const label = labelOfMigration(migration);
  if (alone && !script) {
    const sql = checkpointSql(namespace, number);
    return { phase: "release", sql, lock: "none", reason: `migration ${label} is pending` };
  }
  const reason = script
    ? `migrate.ts of ${label} runs as the machine user "${scriptUser(migration, auth, "").name}"`
    : `the tables take the shape that ${label} gives them`;
  return {
    phase: "prepare",
    sql: `-- ${printable(reason)}`,
    lock: "none",
    reason,
    task: "migration",
  };
}

function migrationEntries(migrations: Migration[], auth: AuthDefinition | undefined): EntryPlan[] {
  return migrations.map((migration) => {
    const { namespace, description, changes } = migration;
    const alone = migrations.filter((other) => other.namespace === namespace).length === 1;
    return {
      ...noWork(),
      key: `migration:${labelOfMigration(migration)}`,
      action: "create",
      changes: [...(description ? [description] : []), ...changes.map(describeChange)],
      steps: [migrationStep(migration, auth, alone)],
    };
  });
}

function withMigrations(
  plan: Plan,
  { migrations }: Pending,
  auth: AuthDefinition | undefined,
): Plan {
  const scripted = new Set(
    migrations.filter(({ script }) => script).map(({ namespace }) => namespace),
  );
  const fixable = new Set(
    migrations
      .filter(({ namespace }) => scripted.has(namespace))
      .flatMap(({ namespace, changes }) =>
        changes.map(({ typeName }) => memberKey("type", { namespace, name: typeName })),
      ),
  );
  const entries = plan.entries.map((entry) => {
    if (!fixable.has(entry.key)) return entry;
    const left = entry.refusals.filter(({ code }) => LEFT_TO_SCRIPTS.includes(code));
    const notes = left.map(
      ({ message }) => `left to a migration script: ${message.split(". ")[0] ?? ""}`,
    );
    const refusals = entry.refusals.filter((refusal) => !left.includes(refusal));
    return { ...entry, changes: [...entry.changes, ...notes], refusals };
  });
  return { ...plan, entries: [...migrationEntries(migrations, auth), ...entries] };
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
  return withMigrations(plan, pending, authOf(whole, inspection));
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
  const description = migration.description ? ` (${printable(migration.description)})` : "";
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
      const whole = withMigrations(plan, pending, auth);
      assertNotRefused(whole.entries);
      deploy.onPlan?.(whole);
      summary = `migrated ${migrations.map(labelOfMigration).join(", ")}; ${summarize(plan.entries)}`;
    }
    // The plans of the steps on the way say nothing that the whole plan has not.
    const stepping = migrations.length > 0 ? { ...deploy, onPlan: undefined } : deploy;
    for (const migration of migrations) {
      const last = migration.number === checkpoints.get(migration.namespace);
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
