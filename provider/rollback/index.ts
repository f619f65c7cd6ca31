import { readClaims } from "../../catalog/claims.js";
import type { Queryable } from "../../catalog/connection.js";
import {
  appKey,
  entryHash,
  isMember,
  readBundles,
  readDefinitions,
} from "../../catalog/definitions.js";
import type { Revision } from "../../catalog/revisions.js";
import { SelvageError } from "../../model/errors.js";
import { sha256 } from "../../model/hash.js";
import type { Manifest } from "../../model/manifest.js";
import { assembleManifest, bundleHashesOf, labelOf } from "../../model/members.js";
import { withDeployLock } from "../reconciler/apply/deploy-lock.js";
import type { Deploy } from "../reconciler/apply/run-steps.js";
import { directDeployer, type Outcome, planManifest, releaseApp } from "../reconciler/index.js";
import type { WayBack } from "../reconciler/plan/layout.js";
import type { Deployer, Plan } from "../reconciler/plan/plan.js";
import { findRevision, readAppHistory, readTypes } from "./history.js";
import { type LaterRevision, reverseMoves } from "./reverse-moves.js";
import { reverseStates } from "./reverse-states.js";

export interface Rollback {
  /** Needed only if the database has several. */
  app?: string;
  revision: number;
  allow?: string[];
  checkSeconds?: number;
}

async function manifestOf(db: Queryable, { app, number, after }: Revision): Promise<Manifest> {
  const damaged = (what: string): SelvageError =>
    new SelvageError(
      "REVISION_DAMAGED",
      `Revision ${number} cannot be rebuilt, since ${what} is no longer stored as it was released: deploy that revision's code instead.`,
    );
  const entries = await readDefinitions(db, Object.values(after));
  const sound = new Set(entries.map(entryHash));
  const altered = Object.entries(after).find(([, hash]) => !sound.has(hash));
  if (altered) throw damaged(labelOf(altered[0]));
  const settings = entries.find((entry) => entry.kind === "app")?.definition;
  if (!settings) {
    throw new SelvageError(
      "REVISION_EMPTY",
      `Revision ${number} of ${app} serves nothing, since the app was withdrawn: choose another.`,
    );
  }
  if (settings.interim) {
    throw new SelvageError(
      "REVISION_INTERIM",
      `Revision ${number} of ${app} was only a step between migrations: choose one before or after it.`,
    );
  }
  const members = entries.filter(isMember);
  const hashes = members.flatMap(bundleHashesOf);
  const bundles = await readBundles(db, hashes);
  const lost = hashes.find((hash) => sha256(bundles[hash] ?? "") !== hash);
  if (lost !== undefined) throw damaged(`the script ${lost.slice(0, 12)}`);
  return assembleManifest(settings, members, bundles);
}

async function wayBack(
  db: Queryable,
  { app, revision, allow, checkSeconds }: Rollback,
): Promise<{ manifest: Manifest; back: WayBack; deployer: Deployer }> {
  const direct = { ...directDeployer(allow), checkSeconds };
  const history = await readAppHistory(db, app);
  const target = findRevision(history, revision);
  const manifest = await manifestOf(db, target);
  const later: LaterRevision[] = [];
  for (const { number, moves, before } of history) {
    if (number <= revision || moves.length === 0) continue;
    later.push({ moves, typesBefore: await readTypes(db, before) });
  }
  const moves = [
    ...reverseMoves(manifest.types, later),
    ...(await reverseStates(db, manifest.stateFlows, later)),
  ];
  // As the present owner, so that a Pulumi stack keeps its claims.
  const key = appKey(target.app);
  const owner = (await readClaims(db, [key])).get(key)?.owner ?? direct.owner;
  return {
    manifest,
    back: { revision, moves },
    deployer: { ...direct, owner, rollsBack: true },
  };
}

/** Plans the way back to an earlier revision. It writes nothing. */
export async function planRollback(db: Queryable, rollback: Rollback): Promise<Plan> {
  const { manifest, back, deployer } = await wayBack(db, rollback);
  return planManifest(db, manifest, deployer, { back });
}

/** Releases an earlier revision's definitions as a new revision. */
export async function rollBack(
  db: Queryable,
  { onProgress, onPlan, ...rollback }: Rollback & Pick<Deploy, "onProgress" | "onPlan">,
): Promise<Outcome> {
  return withDeployLock(db, onProgress, async () => {
    const { manifest, back, deployer } = await wayBack(db, rollback);
    return releaseApp({ db, onProgress, onPlan, ...deployer }, manifest, { back });
  });
}
