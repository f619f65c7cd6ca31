import { type Command, Option } from "commander";
import { connectionFor } from "../environment.js";
import { loadAndWarn } from "../load.js";

export function addPlanCommand(program: Command): void {
  program
    .command("plan")
    .description("show what a deploy would change; it writes nothing")
    .argument("[dir]", "the app's folder", ".")
    .option("--json", "print the plan as data")
    .addOption(new Option("--sql", "print only the DDL").conflicts("json"))
    .action(async (directory: string, options: { json?: true; sql?: true }) => {
      const { manifest } = await loadAndWarn(directory);
      const { withConnection } = await import("../../catalog/connection.js");
      const { planManifest } = await import("../../provider/reconciler/index.js");
      const views = await import("../../provider/reconciler/plan-text.js");
      const { databaseUrl } = connectionFor(directory);
      const plan = await withConnection(databaseUrl, (db) => planManifest(db, manifest));
      if (options.json) console.log(views.planJson(plan));
      else if (!options.sql) console.log(views.planText(plan));
      views.assertNotRefused(plan.entries);
      // Only now, so that the SQL of a refused plan is never run by mistake.
      if (options.sql) console.log(views.planSql(plan));
    });
}
