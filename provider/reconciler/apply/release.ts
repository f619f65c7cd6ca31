import { dropIdleClaims } from "../../../catalog/claims.js";
import { entryHash, entryKey } from "../../../catalog/definitions.js";
import { advanceLayout, type Contents, recordRevision } from "../../../catalog/revisions.js";
import { deleteTableRecord, writeTableRecord } from "../../../catalog/tables.js";
import { renameTypeId } from "../../../catalog/type-ids.js";
import type { Manifest } from "../../../model/manifest.js";
import type { Inspection } from "../inspect.js";
import { summarize } from "../plan-text.js";
import { entriesOf, retirement } from "../plan/app.js";
import { displacedTableName, isTakenBack } from "../plan/displaced.js";
import { type EntryPlan, type Plan, stepsIn } from "../plan/plan.js";
import { releaseFlows, stateMoves } from "./flows.js";
import { addsListeners } from "./listeners.js";
import {
  type Deploy,
  dismissAutovacuum,
  inPatientTransaction,
  runStep,
  runSteps,
} from "./run-steps.js";

/** The work on one table's rows, in the order in which it is called. */
export interface RowTasks {
  fillAll(): Promise<void>;
  checkAll(): Promise<void>;
  catchUp(): Promise<void>;
  fillLast(): Promise<void>;
  checkLast(): Promise<void>;
}

export interface Release {
  manifest: Manifest;
  plan: Plan;
  inspection: Inspection;
  /** By key, for each entry that has tasks. */
  tasks: Map<string, RowTasks>;
  alongside?: () => Promise<void>;
}

export function releasedContents(app: string, inspection: Inspection): Contents {
  const own = [...inspection.released].filter(([, released]) => released.app === app);
  return Object.fromEntries(own.map(([key, { hash }]) => [key, hash]));
}

/** Returns the keys that were served before. */
async function record(
  { db, owner }: Deploy,
  app: string,
  inspection: Inspection,
  after: Contents,
  entries: EntryPlan[],
): Promise<string[]> {
  const before = releasedContents(app, inspection);
  await recordRevision(db, {
    ...{ app, owner, before, after },
    number: (inspection.revisions.get(app) ?? 0) + 1,
    summary: summarize(entries),
    changes: entries.map(({ key, action, changes }) => ({ key, action, changes })),
    moves: entries.flatMap((entry) => [...(entry.moves ?? []), ...stateMoves(entry)]),
    sql: [...stepsIn("release", entries), ...stepsIn("finish", entries)].map(({ sql }) => sql),
  });
  return Object.keys(before);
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
  return keys.length > 0 ? record(deploy, app, inspection, {}, keys.map(retirement)) : [];
}

async function recordRelease(
  deploy: Deploy,
  { manifest, plan, inspection }: Release,
  entries: EntryPlan[],
): Promise<void> {
  const { db } = deploy;
  const keys = entries.map(({ key }) => key);
  for (const other of plan.replaces) keys.push(...(await withdraw(deploy, other, inspection)));
  const records = entries.flatMap((entry) => entry.records ?? []);
  for (const { expanded, released } of records) {
    if (expanded.name !== released.name) await deleteTableRecord(db, expanded);
  }
  for (const { released } of records) await writeTableRecord(db, released);
  for (const { displaced } of entries) if (displaced) await writeTableRecord(db, displaced);
  const after = Object.fromEntries(
    entriesOf(manifest).map((entry) => [entryKey(entry), entryHash(entry)]),
  );
  const before = await record(deploy, plan.app, inspection, after, entries);
  // Only now have the revision's moves freed the names that are taken back.
  for (const { expanded, released } of records) {
    const [from, to] = [expanded.name, released.name];
    if (!isTakenBack({ name: to, renamedFrom: from })) continue;
    const aside = displacedTableName(to, (inspection.revisions.get(plan.app) ?? 0) + 1);
    await renameTypeId(db, released.namespace, { from, to, aside });
  }
  await dropIdleClaims(db, [...keys, ...before.filter((key) => !(key in after))]);
  // A replica that has not heard of this revision must not move a record by the old flow either,
  // nor write one without its event.
  const altersTables = stepsIn("release", entries).some(({ table }) => table);
  const altersFlows = entries.some(({ flows }) => flows);
  if (altersTables || altersFlows || addsListeners(entriesOf(manifest), inspection))
    await advanceLayout(db);
}

/** Takes an app whose entries are all expanded to its next revision. */
export async function release(deploy: Deploy, work: Release): Promise<void> {
  const entries = work.plan.entries.filter(({ action }) => action !== "none");
  const forEachTable = async (task: keyof RowTasks): Promise<void> => {
    for (const table of work.tasks.values()) await table[task]();
  };
  for (const { key, steps } of entries) {
    const task = async (): Promise<void> => work.tasks.get(key)?.fillAll();
    await runSteps(deploy, stepsIn("prepare", [{ steps }]), { journal: key, task });
  }
  await forEachTable("catchUp");
  await forEachTable("checkAll");

  const steps = stepsIn("release", entries).filter(({ task }) => !task);
  await inPatientTransaction(
    deploy,
    async () => {
      await recordRelease(deploy, work, entries);
      await work.alongside?.();
      // Locks are taken from here on, so this comes last.
      await releaseFlows(deploy, entries, work.plan.revision + 1);
      for (const step of steps.filter(({ turn }) => turn === "catch-up"))
        await runStep(deploy, step);
      await forEachTable("fillLast");
      await forEachTable("checkLast");
      for (const step of steps.filter(({ turn }) => turn !== "catch-up"))
        await runStep(deploy, step);
    },
    async () => {
      await dismissAutovacuum(deploy, steps);
      await forEachTable("catchUp");
    },
  );
  for (const entry of entries) await runSteps(deploy, stepsIn("finish", [entry]));
}
