import { mended } from "../../../catalog/damage.js";
import { appKey, type Entry, entryKey, isMember } from "../../../catalog/definitions.js";
import type { Manifest } from "../../../model/manifest.js";
import { assembleManifest, labelOf, membersOf } from "../../../model/members.js";
import { quoteName, quoteTable } from "../../../model/sql-names.js";
import { adopting } from "../adoption/index.js";
import { clientImpact } from "../client-impact/index.js";
import type { Inspection } from "../inspect.js";
import { askConsent } from "./consent.js";
import { planEntryIn, presentKey } from "./entry.js";
import { planFlows } from "./flows.js";
import { Layouts, type WayBack } from "./layout.js";
import { checkLockBudget } from "./lock-budget.js";
import { type Deployer, type EntryPlan, isIdle, noWork, type Plan, type Step } from "./plan.js";
import { debrisSteps } from "./row-work.js";
import { possibleTypeRename } from "./similar.js";
import type { PlanContext } from "./table-planner.js";

export function entriesOf(manifest: Manifest): Entry[] {
  return [{ kind: "app", definition: manifest.app }, ...membersOf(manifest)];
}

export function retirement(key: string): EntryPlan {
  const plan: EntryPlan = { key, action: "retire", changes: [], ...noWork() };
  if (key.startsWith("type:")) {
    const message = "The type leaves the API. Its table and rows are kept.";
    plan.hazards.push({ code: "DATA_RETAINED", message });
  }
  return plan;
}

/** Rows that nobody can see must not keep served rows from being deleted. */
function detachSteps(table: string, served: Set<string>, inspection: Inspection): Step[] {
  return (inspection.tables.get(table)?.constraints ?? [])
    .filter(({ references }) => {
      const target = references && { namespace: references.schema, name: references.table };
      return target !== null && served.has(quoteTable(target));
    })
    .map(({ name }) => ({
      phase: "release",
      sql: `ALTER TABLE ${table} DROP CONSTRAINT ${quoteName(name)}`,
      lock: "ACCESS EXCLUSIVE",
      reason: `constraint ${name} ties served rows to retained ones`,
      table,
      tableBytes: inspection.tables.get(table)?.bytes,
    }));
}

/** `keys` are those that go on, under the same name or another. */
function planRemovals(
  app: string,
  keys: Set<string>,
  replaces: string[],
  { inspection, layouts }: PlanContext,
): EntryPlan[] {
  const plans = new Map<string, EntryPlan>();
  const added = layouts.all
    .filter(({ record }) => !record?.releasedFields)
    .map(({ declared }) => declared);
  for (const [key, released] of inspection.released) {
    if (released.app !== app || keys.has(key)) continue;
    const plan = retirement(key);
    const { kind, definition } = released.entry;
    const mayBeRenamed =
      kind === "type" && !layouts.back && inspection.tables.has(quoteTable(definition));
    const check = mayBeRenamed && possibleTypeRename(definition, added);
    plans.set(key, check ? { ...plan, checks: [check] } : plan);
  }
  // A definition that cannot be read is not among the released.
  for (const [key, damage] of inspection.damage) {
    if (damage.app === app && !keys.has(key) && !plans.has(key)) plans.set(key, retirement(key));
  }
  const served = new Set(
    layouts.all.map(({ declared, present }) => quoteTable({ ...declared, name: present })),
  );
  for (const [key, record] of inspection.tableRecords) {
    const owner = inspection.released.get(key)?.app;
    const servedElsewhere = owner !== undefined && !plans.has(key) && !replaces.includes(owner);
    if (keys.has(key) || servedElsewhere) continue;
    const table = quoteTable(record);
    const steps = [
      ...debrisSteps(table, inspection.tables.get(table)),
      ...detachSteps(table, served, inspection),
    ];
    if (steps.length === 0) continue;
    const changes = [...new Set(steps.map(({ reason }) => `! ${reason}`))];
    plans.set(key, {
      ...(plans.get(key) ?? { ...noWork(), key, action: "repair", changes }),
      steps,
    });
  }
  return [...plans.values()];
}

/** An app may take the place of another only whole, as when it is renamed. */
function planReplacedApps(
  own: EntryPlan,
  keys: Set<string>,
  inspection: Inspection,
  deployer: Deployer,
): string[] {
  const sharing = new Map<string, string>();
  for (const [key, { app }] of inspection.released) {
    if (keys.has(key) && appKey(app) !== own.key) sharing.set(app, labelOf(key));
  }
  for (const [other, label] of sharing) {
    const situation = `The app "${other}" has released ${label}`;
    const keepsTypes = [...inspection.released].some(
      ([key, { app, entry }]) => app === other && entry.kind === "type" && !keys.has(key),
    );
    if (keepsTypes) {
      const message = `${situation}. Remove it there first, or share its namespace as an external one.`;
      own.refusals.push({ code: "NOT_OWNED", message });
    } else askConsent(own, deployer, "OWNERSHIP_TAKEOVER", `${situation}, and would be withdrawn.`);
  }
  return [...sharing.keys()];
}

/** Types share their schema's creation. `seen` has those that are planned already. */
export function withoutRepeats(plan: EntryPlan, seen: Set<string>): EntryPlan {
  return {
    ...plan,
    steps: plan.steps.filter(
      ({ sql }) => !sql.startsWith("CREATE SCHEMA ") || seen.size < seen.add(sql).size,
    ),
  };
}

function releasedEntries(app: string, inspection: Inspection): Entry[] {
  return [...inspection.released.values()]
    .filter((released) => released.app === app)
    .map(({ entry }) => entry);
}

/** Adds what clients will notice to the plans that it is about. */
function addClientImpact(
  own: EntryPlan,
  plans: EntryPlan[],
  manifest: Manifest,
  inspection: Inspection,
): void {
  if (!plans.some(({ action }) => action !== "none" && action !== "repair")) return;
  const before = releasedEntries(manifest.app.name, inspection);
  const byKey = new Map(plans.map((plan) => [plan.key, plan]));
  for (const { key, hazard } of clientImpact(
    before.filter(isMember),
    membersOf(manifest),
    plans.flatMap(({ moves = [] }) => moves),
    { before: before.find((entry) => entry.kind === "app")?.definition, after: manifest.app },
  )) {
    (byKey.get(key) ?? own).hazards.push(hazard);
  }
}

/**
 * The whole deploy, as a pure function of the Manifest and what was inspected. A rollback
 * gives `back`.
 */
export function planApp(
  manifest: Manifest,
  inspected: Inspection,
  deployer: Deployer,
  back?: WayBack,
): Plan {
  const inspection = adopting(mended(inspected, entriesOf(manifest)), manifest.types, deployer);
  const app = manifest.app.name;
  const revision = inspection.revisions.get(app) ?? 0;
  const layouts = new Layouts(manifest.types, inspection, revision + 1, back);
  const context = { inspection, deployer, layouts };
  const keys = new Set([...entriesOf(manifest).map(entryKey), ...layouts.all.map(presentKey)]);
  const seen = new Set<string>();
  const own = planEntryIn(context, { kind: "app", definition: manifest.app });
  const members = membersOf(manifest).map((member) =>
    withoutRepeats(planEntryIn(context, member), seen),
  );
  const replaces = planReplacedApps(own, keys, inspection, deployer);
  const others = [...members, ...planRemovals(app, keys, replaces, context)];
  planFlows(manifest, [own, ...others], inspection, { replaces, back });
  addClientImpact(own, others, manifest, inspection);
  checkLockBudget(own, others, inspection.lockCapacity, deployer);
  return { app, revision, entries: [own, ...others].filter((entry) => !isIdle(entry)), replaces };
}

/** What it would take to bring the database back to the app's released revision. */
export function planReleased(app: string, inspection: Inspection, owner: string): Plan {
  const entries = releasedEntries(app, inspection);
  const settings = entries.find((entry) => entry.kind === "app")?.definition ?? { name: app };
  const manifest = assembleManifest(settings, entries.filter(isMember), {});
  return planApp(manifest, inspection, { owner, allow: [] });
}
