import { describeDatabase, type Queryable, withConnection } from "../../catalog/connection.js";
import { errorCode } from "../../model/errors.js";
import type { Outcome } from "../../provider/reconciler/index.js";
import { assertNotRefused, summarize } from "../../provider/reconciler/plan-text.js";
import type { Plan } from "../../provider/reconciler/plan/plan.js";
import { confirm } from "../terminal/confirm.js";
import { print, printJson, reportPainted } from "../terminal/output.js";
import { paintSuccess } from "../terminal/paint.js";
import { planData, printPlan } from "../terminal/plan-view.js";

export interface Review {
  yes?: true;
  dryRun?: true;
  json?: true;
}

interface Change {
  plan(db: Queryable): Promise<Plan>;
  deploy(
    db: Queryable,
    onPlan?: (plan: Plan) => void,
  ): Promise<Outcome & { secretsChanged?: true }>;
}

function isRefused({ entries }: Plan): boolean {
  return entries.some(({ refusals }) => refusals.length > 0);
}

function printUnapplied(plan: Plan): void {
  const { entries, revision } = plan;
  const status = isRefused(plan) ? "refused" : entries.length > 0 ? "pending" : "unchanged";
  printJson({ status, revision, summary: summarize(entries), plan: planData(plan) });
}

/** Shows a change's plan, asks unless told not to, and deploys it. */
export async function reviewAndDeploy(
  databaseUrl: string,
  { yes, dryRun, json }: Review,
  change: Change,
): Promise<void> {
  const say = json ? reportPainted : print;
  const preview = (): Promise<Plan> => withConnection(databaseUrl, (db) => change.plan(db));
  if (dryRun || !yes) {
    const plan = await preview();
    const goesOn = !dryRun && plan.entries.length > 0 && !isRefused(plan);
    if (json && !goesOn) printUnapplied(plan);
    else if (dryRun || !isRefused(plan)) printPlan(plan, say);
    assertNotRefused(plan.entries);
    if (!goesOn) return;
    await confirm(`Apply this to ${describeDatabase(databaseUrl)}?`);
  }
  let deployed: Plan | undefined;
  const onPlan = (plan: Plan): void => {
    deployed = plan;
    // With nobody to ask, the deploy's own plan is shown, so that the rows are checked only once.
    if (yes) printPlan(plan, say);
  };
  const { revision, summary, changed, secretsChanged } = await withConnection(databaseUrl, (db) =>
    change.deploy(db, (yes ?? json) ? onPlan : undefined),
  ).catch(async (error: unknown) => {
    // A deploy that is refused hands over no plan.
    if (json && errorCode(error) === "DEPLOY_REFUSED") {
      const plan = await preview().catch(() => undefined);
      if (plan && isRefused(plan)) printUnapplied(plan);
    }
    throw error;
  });
  if (changed) say(`Revision ${revision}: ${summary}`, paintSuccess);
  else if (secretsChanged) say(`Secrets: ${summary}`, paintSuccess);
  const status = changed || secretsChanged ? "applied" : "unchanged";
  if (json) printJson({ status, revision, summary, plan: deployed && planData(deployed) });
}
