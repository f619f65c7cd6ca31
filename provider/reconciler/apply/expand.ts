import { writeClaim } from "../../../catalog/claims.js";
import {
  type Entry,
  entryHash,
  entryKey,
  isMember,
  storeBundles,
  storeDefinition,
} from "../../../catalog/definitions.js";
import { recordStagedTable } from "../../../catalog/tables.js";
import { bundleHashesOf } from "../../../model/members.js";
import type { Inspection } from "../inspect.js";
import type { Step } from "../plan/plan.js";
import { type Deploy, runAhead } from "./run-steps.js";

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
  return held && claim.staged === entryHash(entry);
}

/** Claims an entry, stores its definition and scripts, and runs the DDL that nobody can notice. */
export async function expand(
  deploy: Deploy,
  entry: Entry,
  planned: Step[],
  inspection: Inspection,
  { token, bundle }: Staging,
): Promise<void> {
  const { db, owner } = deploy;
  const key = entryKey(entry);
  const steps = planned.filter(({ phase }) => phase === "expand");
  if (steps.length === 0 && isStaged(entry, inspection, owner, token)) return;
  await runAhead(deploy, key, steps, async () => {
    if (isMember(entry)) await storeBundles(db, bundleHashesOf(entry), bundle);
    await storeDefinition(db, entry);
    await writeClaim(db, key, { owner, token: token ?? null, staged: entryHash(entry) });
    if (entry.kind === "type") {
      await recordStagedTable(db, entry.definition, inspection.tableRecords.get(key));
    }
  });
}
