import type { Queryable } from "../../catalog/connection.js";
import type { Manifest } from "../../model/manifest.js";
import type { Deploy } from "../reconciler/apply/run-steps.js";
import {
  type Outcome,
  planManifest,
  type PlanOptions,
  releaseApp,
  type ReleaseOptions,
} from "../reconciler/index.js";
import type { Deployer, Plan } from "../reconciler/plan/plan.js";

export interface SchemaCheck {
  /** False skips comparing the migration history with the types and with the database. */
  schemaCheck?: boolean;
}

/** Plans a deploy of the app, pending migrations included. It writes nothing. */
export function planDeploy(
  db: Queryable,
  manifest: Manifest,
  deployer?: Deployer,
  options: PlanOptions & SchemaCheck = {},
): Promise<Plan> {
  return planManifest(db, manifest, deployer, options);
}

/** Runs the app's pending migrations, then releases it. */
export function deployApp(
  deploy: Deploy,
  manifest: Manifest,
  options: ReleaseOptions & SchemaCheck = {},
): Promise<Outcome> {
  return releaseApp(deploy, manifest, options);
}
