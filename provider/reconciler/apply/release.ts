import { dropIdleClaims } from "../../../catalog/claims.js";
import { entryHash, entryKey } from "../../../catalog/definitions.js";
import { takeFromJournal } from "../../../catalog/journal.js";
import { type Contents, recordRevision } from "../../../catalog/revisions.js";
import { recordReleasedTable } from "../../../catalog/tables.js";
import type { Manifest } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import type { Inspection } from "../inspect.js";
import { summarize } from "../plan-text.js";
import { entriesOf, retirement } from "../plan/app.js";
import type { EntryPlan, Phase, Plan, Step } from "../plan/plan.js";
import { type Deploy, inPatientTransaction, runAhead, runStep } from "./run-steps.js";

export function releasedContents(app: string, inspection: Inspection): Contents {
  const own = [...inspection.released].filter(([, released]) => released.app === app);
  return Object.fromEntries(own.map(([key, { hash }]) => [key, hash]));
}

async function record(
  { db, owner }: Deploy,
  app: string,
  inspection: Inspection,
  { after, entries, sql }: { after: Contents; entries: EntryPlan[]; sql: string[] },
): Promise<void> {
  await recordRevision(db, {
    app,
    number: (inspection.revisions.get(app) ?? 0) + 1,
    owner,
    summary: summarize(entries),
    before: releasedContents(app, inspection),
    after,
    changes: entries.map(({ key, action, changes }) => ({ key, action, changes })),
    moves: [],
    sql,
  });
}

/**
 * Records a revision that serves nothing, in the caller's transaction, and returns the keys that
 * were served. It runs no DDL.
 */
export async function withdraw(
  deploy: Deploy,
  app: string,
  inspection: Inspection,
): Promise<string[]> {
  const keys = Object.keys(releasedContents(app, inspection));
  if (keys.length > 0) {
    await record(deploy, app, inspection, { after: {}, entries: keys.map(retirement), sql: [] });
  }
  return keys;
}

/** Takes an app whose entries are all expanded to its next revision. */
export async function release(
  deploy: Deploy,
  manifest: Manifest,
  plan: Plan,
  inspection: Inspection,
): Promise<void> {
  const { db } = deploy;
  const entries = plan.entries.filter(({ action }) => action !== "none");
  const stepsIn = (phase: Phase, plans = entries): Step[] =>
    plans.flatMap(({ steps }) => steps.filter((step) => step.phase === phase));

  for (const entry of entries) {
    const steps = stepsIn("link", [entry]);
    if (steps.length > 0) await runAhead(deploy, entry.key, steps);
  }
  // A foreign key may need a primary key that another type's step restores.
  const needsKey = ({ sql }: Step): number => Number(sql.includes(" FOREIGN KEY ("));
  const together = stepsIn("release").toSorted((a, b) => needsKey(a) - needsKey(b));
  const afterwards = stepsIn("finish");
  const keys = new Set(entries.map(({ key }) => key));
  await inPatientTransaction(deploy, async () => {
    const withdrawn: string[] = [];
    for (const other of plan.replaces)
      withdrawn.push(...(await withdraw(deploy, other, inspection)));
    for (const type of manifest.types) {
      const key = memberKey("type", type);
      if (keys.has(key)) await recordReleasedTable(db, type, inspection.tableRecords.get(key));
    }
    const ahead = await takeFromJournal(db, [...keys]);
    await record(deploy, plan.app, inspection, {
      after: Object.fromEntries(
        entriesOf(manifest).map((entry) => [entryKey(entry), entryHash(entry)]),
      ),
      entries,
      sql: [...ahead, ...together, ...afterwards].map(({ sql }) => sql),
    });
    await dropIdleClaims(db, [...keys, ...withdrawn]);
    // Last, so that their locks are held for the shortest time.
    for (const step of together) await runStep(deploy, step);
  });
  for (const step of afterwards) await runStep(deploy, step);
}
