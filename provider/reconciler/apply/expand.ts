import { writeClaim } from "../../../catalog/claims.js";
import {
  type Entry,
  entryHash,
  entryKey,
  isMember,
  storeBundles,
  storeDefinition,
} from "../../../catalog/definitions.js";
import { appendToJournal } from "../../../catalog/journal.js";
import { writeTableRecord } from "../../../catalog/tables.js";
import { bundleHashesOf } from "../../../model/members.js";
import type { Inspection } from "../inspect.js";
import { stepsIn, type Work } from "../plan/plan.js";
import { type Deploy, runSteps } from "./run-steps.js";

export interface Staging {
  /** Identifies the Pulumi resource that stands for the entry. */
  token?: string;
  /** A bundle's text, by hash. */
  bundle: (hash: string) => string | undefined;
}

export function isStaged(
  entry: Entry,
  inspection: Inspection,
  owner: string,
  token: string | undefined,
): boolean {
  const claim = inspection.claims.get(entryKey(entry));
  const held = claim?.owner === owner && (token === undefined || claim.token === token);
  return held && claim.staged === entryHash(entry) && !inspection.damage.has(entryKey(entry));
}

/** Claims an entry, stores its definition and scripts, and runs the DDL that nobody can notice. */
export async function expand(
  deploy: Deploy,
  entry: Entry,
  work: Work | undefined,
  inspection: Inspection,
  { token, bundle }: Staging,
): Promise<void> {
  const { db, owner } = deploy;
  const key = entryKey(entry);
  const steps = stepsIn("expand", work ? [work] : []);
  if (steps.length === 0 && isStaged(entry, inspection, owner, token)) return;
  const alongside = async (): Promise<void> => {
    if (isMember(entry)) await storeBundles(db, bundleHashesOf(entry), bundle);
    await storeDefinition(db, entry);
    // The release that follows must make runtimes load it again.
    if (inspection.damage.has(key)) await appendToJournal(db, key, "-- stored again");
    await writeClaim(db, key, { owner, token: token ?? null, staged: entryHash(entry) });
    if (work?.records && steps.length > 0) await writeTableRecord(db, work.records.expanded);
  };
  await runSteps(deploy, steps, { journal: key, alongside });
}
