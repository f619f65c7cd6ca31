import { describeDatabase, type Queryable, withConnection } from "../../catalog/connection.js";
import { messageOf, SelvageError } from "../../model/errors.js";
import type { Manifest } from "../../model/manifest.js";
import { planDeploy, type SchemaCheck } from "../migrations/index.js";
import { assertNotRefused, summarize } from "../reconciler/plan-text.js";
import type { Deployer, Plan } from "../reconciler/plan/plan.js";
import { deployWithSecrets, type Secrets, withVaultChanges } from "../secrets/index.js";
import type { Target } from "./list.js";

type Success = { revision: number; summary: string } & (
  { status: "applied" | "unchanged" } | { status: "pending"; plan: Plan }
);

export type WorkspaceResult = { name: string; database: string } & (
  Success | { status: "failed"; error: { code: string; message: string } }
);

export interface Rollout extends SchemaCheck {
  manifest: Manifest;
  deployer: Deployer;
  secrets?: Secrets;
  /** The most databases that are worked on at once. */
  parallel: number;
  onProgress?: (name: string, line: string) => void;
  onResult?: (result: WorkspaceResult) => void;
}

async function resultOf(
  { name, databaseUrl }: Target,
  work: (db: Queryable, name: string) => Promise<Success>,
): Promise<WorkspaceResult> {
  const place = { name, database: describeDatabase(databaseUrl) };
  try {
    return { ...place, ...(await withConnection(databaseUrl, (db) => work(db, name))) };
  } catch (error) {
    const code = error instanceof SelvageError ? error.code : "FAILED";
    const message = messageOf(error).replace("DATABASE_URL or selvage:databaseUrl", "the list");
    return { ...place, status: "failed", error: { code, message } };
  }
}

/** The results are in the order of `targets`. */
async function onEach(
  targets: Target[],
  { parallel, onResult }: Rollout,
  work: (db: Queryable, name: string) => Promise<Success>,
): Promise<WorkspaceResult[]> {
  const results: WorkspaceResult[] = [];
  const queue = targets.entries();
  const worker = async (): Promise<void> => {
    for (const [index, target] of queue) {
      const result = await resultOf(target, work);
      results[index] = result;
      onResult?.(result);
    }
  };
  await Promise.all(Array.from({ length: parallel }, worker));
  return results;
}

/** Plans one app for each database. It writes nothing. */
export function planWorkspaces(targets: Target[], rollout: Rollout): Promise<WorkspaceResult[]> {
  const { manifest, deployer, schemaCheck, secrets = {} } = rollout;
  return onEach(targets, rollout, async (db) => {
    const planned = await planDeploy(db, manifest, deployer, { schemaCheck });
    const plan = await withVaultChanges(db, planned, deployer, secrets);
    assertNotRefused(plan.entries);
    const found = { revision: plan.revision, summary: summarize(plan.entries) };
    return plan.entries.length > 0
      ? { status: "pending", ...found, plan }
      : { status: "unchanged", ...found };
  });
}

/** Deploys one app to each database. One that has it already is only read. */
export function applyWorkspaces(targets: Target[], rollout: Rollout): Promise<WorkspaceResult[]> {
  const { manifest, deployer, schemaCheck, secrets } = rollout;
  return onEach(targets, rollout, async (db, name) => {
    const onProgress = (line: string): void => rollout.onProgress?.(name, line);
    const deploy = { db, onProgress, ...deployer };
    const outcome = await deployWithSecrets(deploy, manifest, { schemaCheck, ...secrets });
    const { revision, changed, secretsChanged, summary } = outcome;
    return { status: changed || secretsChanged ? "applied" : "unchanged", revision, summary };
  });
}
