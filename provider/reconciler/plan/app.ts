import { appKey, type Entry, entryKey, isMember } from "../../../catalog/definitions.js";
import type { Manifest } from "../../../model/manifest.js";
import { assembleManifest, labelOf, membersOf } from "../../../model/members.js";
import { quoteName, quoteTable } from "../../../model/sql-names.js";
import type { Inspection } from "../inspect.js";
import { planEntry, planTakeover } from "./entry.js";
import { type Deployer, type EntryPlan, isIdle, noWork, type Plan, type Step } from "./plan.js";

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
    }));
}

function planRemovals(
  manifest: Manifest,
  keys: Set<string>,
  replaces: string[],
  inspection: Inspection,
): EntryPlan[] {
  const plans = new Map<string, EntryPlan>();
  for (const [key, { app }] of inspection.released) {
    if (app === manifest.app.name && !keys.has(key)) plans.set(key, retirement(key));
  }
  const served = new Set(manifest.types.map(quoteTable));
  for (const [key, record] of inspection.tableRecords) {
    const app = inspection.released.get(key)?.app;
    const servedElsewhere = app !== undefined && !plans.has(key) && !replaces.includes(app);
    if (keys.has(key) || servedElsewhere) continue;
    const steps = detachSteps(quoteTable(record), served, inspection);
    if (steps.length === 0) continue;
    const changes = steps.map(({ reason }) => `! ${reason}`);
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
    } else planTakeover(own, deployer, `${situation}, and would be withdrawn.`);
  }
  return [...sharing.keys()];
}

/** Drops the steps that `seen` has, and adds the rest to it: types share their schema's creation. */
export function withoutRepeats(plan: EntryPlan, seen: Set<string>): EntryPlan {
  return { ...plan, steps: plan.steps.filter(({ sql }) => seen.size < seen.add(sql).size) };
}

/** The whole deploy, as a pure function of the Manifest and what was inspected. */
export function planApp(manifest: Manifest, inspection: Inspection, deployer: Deployer): Plan {
  const keys = new Set(entriesOf(manifest).map(entryKey));
  const seen = new Set<string>();
  const own = planEntry({ kind: "app", definition: manifest.app }, inspection, deployer);
  const members = membersOf(manifest).map((member) =>
    withoutRepeats(planEntry(member, inspection, deployer), seen),
  );
  const replaces = planReplacedApps(own, keys, inspection, deployer);
  const removals = planRemovals(manifest, keys, replaces, inspection);
  return {
    app: manifest.app.name,
    revision: inspection.revisions.get(manifest.app.name) ?? 0,
    entries: [own, ...members, ...removals].filter((entry) => !isIdle(entry)),
    replaces,
  };
}

/** What it would take to bring the database back to the app's released revision. */
export function planReleased(app: string, inspection: Inspection, owner: string): Plan {
  const entries = [...inspection.released.values()]
    .filter((released) => released.app === app)
    .map(({ entry }) => entry);
  const settings = entries.find((entry) => entry.kind === "app")?.definition ?? { name: app };
  const manifest = assembleManifest(settings, entries.filter(isMember), {});
  return planApp(manifest, inspection, { owner, allow: [] });
}
