import { type Command, Option } from "commander";
import type { Queryable } from "../../catalog/connection.js";
import type { Inspection } from "../../provider/reconciler/inspect.js";
import { connectionFor } from "../environment.js";
import { withInspectedApp } from "../inspected-app.js";
import {
  allowOption,
  checkSecondsOption,
  dirArgument,
  jsonOption,
  schemaCheckOption,
} from "../options.js";
import { printData, report } from "../terminal/output.js";

interface PlanOptions {
  json?: true;
  sql?: true;
  allow?: string[];
  checkSeconds?: number;
  schemaCheck: boolean;
}

async function inspect(db: Queryable): Promise<Inspection> {
  return (await import("../../provider/reconciler/inspect.js")).inspect(db);
}

async function plan(directory: string, options: PlanOptions): Promise<void> {
  const { allow = [], checkSeconds, schemaCheck } = options;
  const modules = Promise.all([
    import("../../provider/migrations/index.js"),
    import("../../provider/reconciler/index.js"),
    import("../../provider/reconciler/plan-text.js"),
    import("../../provider/secrets/index.js"),
    import("../terminal/plan-view.js"),
  ]);
  await withInspectedApp(directory, inspect, async ({ manifest, vaults }, opened, inspected) => {
    const [{ planDeploy }, reconciler, views, { withVaultChanges }, { printPlan }] = await modules;
    reconciler.checkConsent(allow);
    const [db, inspection] = await Promise.all([opened, inspected]);
    const { secret } = connectionFor(directory);
    const deployer = { ...reconciler.presentDeployer(manifest, inspection), allow, checkSeconds };
    const planned = await planDeploy(db, manifest, deployer, { inspection, schemaCheck });
    if (!options.sql) {
      const whole = await withVaultChanges(db, planned, deployer, { vaults, secret });
      if (options.json) printData(views.planJson(whole));
      else printPlan(whole);
      views.assertNotRefused(whole.entries);
      return;
    }
    // First, so that the SQL of a refused plan is never run by mistake.
    views.assertNotRefused(planned.entries);
    if (vaults?.length) report('The file sets no secrets: use "selvage secret set" for those.');
    const { sqlFile } = await import("../../provider/reconciler/apply/sql-file.js");
    printData(await sqlFile(manifest, planned, inspection, deployer));
  });
}

export function addPlanCommand(program: Command): void {
  program
    .command("plan")
    .description("show what a deploy would change; it writes nothing")
    .addArgument(dirArgument())
    .addOption(jsonOption("the plan"))
    .addOption(new Option("--sql", "print the deploy as a file for psql").conflicts("json"))
    .addOption(allowOption())
    .addOption(checkSecondsOption())
    .addOption(schemaCheckOption())
    .action(plan);
}
