import type { Command } from "commander";
import type { Rollback } from "../../provider/rollback/index.js";
import type { Review } from "../deploy/review.js";
import { connectionFor } from "../environment.js";
import {
  allowOption,
  appOption,
  checkSecondsOption,
  jsonOption,
  revisionNumber,
  yesOption,
} from "../options.js";
import { report } from "../terminal/output.js";

export function addRollbackCommand(program: Command): void {
  program
    .command("rollback")
    .description("release an earlier revision's definitions again")
    .argument("<revision>", "the revision to go back to", revisionNumber)
    .addOption(appOption())
    .addOption(yesOption())
    .option("--dry-run", "show the plan and stop")
    .addOption(allowOption())
    .addOption(checkSecondsOption())
    .addOption(jsonOption("the outcome and the plan"))
    .action(async (revision: number, options: Review & Omit<Rollback, "revision">) => {
      const { planRollback, rollBack } = await import("../../provider/rollback/index.js");
      const { reviewAndDeploy } = await import("../deploy/review.js");
      const rollback = { ...options, revision };
      await reviewAndDeploy(connectionFor(".").databaseUrl, options, {
        plan: (db) => planRollback(db, rollback),
        deploy: (db, onPlan) => rollBack(db, { ...rollback, onProgress: report, onPlan }),
      });
    });
}
