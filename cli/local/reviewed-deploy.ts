import { describeDatabase, type Queryable, withConnection } from "../../catalog/connection.js";
import type { Outcome } from "../../provider/reconciler/index.js";
import { assertNotRefused, planText } from "../../provider/reconciler/plan-text.js";
import type { Plan } from "../../provider/reconciler/plan/plan.js";
import { confirm } from "./confirm.js";

export interface Review {
  yes?: true;
  dryRun?: true;
}

interface Change {
  plan(db: Queryable): Promise<Plan>;
  deploy(db: Queryable, onPlan?: (plan: Plan) => void): Promise<Outcome>;
}

function show(plan: Plan): void {
  console.log(planText(plan));
}

/** Shows a change's plan, asks unless told not to, and deploys it. */
export async function reviewAndDeploy(
  databaseUrl: string,
  { yes, dryRun }: Review,
  change: Change,
): Promise<void> {
  if (dryRun || !yes) {
    const plan = await withConnection(databaseUrl, (db) => change.plan(db));
    if (dryRun) show(plan);
    assertNotRefused(plan.entries);
    if (dryRun) return;
    show(plan);
    if (plan.entries.length === 0) return;
    await confirm(`Apply this to ${describeDatabase(databaseUrl)}?`);
  }
  // With nobody to ask, the deploy's own plan is shown, so that the rows are checked only once.
  const outcome = await withConnection(databaseUrl, (db) =>
    change.deploy(db, yes ? show : undefined),
  );
  if (outcome.changed) console.log(`Revision ${outcome.revision}: ${outcome.summary}`);
}
