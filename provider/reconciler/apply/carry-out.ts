import { entryKey } from "../../../catalog/definitions.js";
import { upgradeCatalog } from "../../../catalog/version.js";
import { inspect } from "../inspect.js";
import { entriesOf } from "../plan/app.js";
import { stepsIn } from "../plan/plan.js";
import { debrisSteps } from "../plan/row-work.js";
import { expand } from "./expand.js";
import { type Release, release } from "./release.js";
import { type Deploy, inPatientTransaction, runSteps } from "./run-steps.js";

/** Runs a plan that has passed. Returns whether it recorded a revision. */
export async function carryOut(
  deploy: Deploy,
  work: Release,
  token: string | undefined,
): Promise<boolean> {
  const { manifest, plan, inspection, alongside } = work;
  await upgradeCatalog(deploy.db, inspection.catalogVersion);
  const plans = new Map(plan.entries.map((entry) => [entry.key, entry]));
  for (const entry of entriesOf(manifest)) {
    await expand(deploy, entry, plans.get(entryKey(entry)), inspection, {
      token: entry.kind === "app" ? token : undefined,
      bundle: (hash) => manifest.bundles[hash],
    });
    plans.delete(entryKey(entry));
  }
  for (const removed of plans.values())
    await runSteps(deploy, stepsIn("expand", [removed]), { journal: removed.key });
  const changed = plan.entries.some(({ action }) => action !== "none");
  if (changed) await release(deploy, work);
  else if (alongside) await inPatientTransaction(deploy, alongside);
  return changed;
}

/** After a failure, takes triggers and shadow columns off the tables. A later plan would do so too. */
export async function removeDebris(deploy: Deploy, { plan }: Release): Promise<void> {
  const watched = plan.entries.filter(({ steps }) => steps.some(({ task }) => task));
  if (watched.length === 0) return;
  const { tables } = await inspect(deploy.db);
  for (const { key, steps } of watched) {
    for (const table of new Set(steps.flatMap((step) => step.table ?? []))) {
      await runSteps(deploy, debrisSteps(table, tables.get(table)), { journal: key });
      tables.delete(table);
    }
  }
}
