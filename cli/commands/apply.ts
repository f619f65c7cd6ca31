import type { Command } from "commander";
import { SelvageError } from "../../model/errors.js";
import type { Review } from "../deploy/review.js";
import { connectionFor } from "../environment.js";
import { loadAndWarn } from "../load.js";
import { tuneForOneDeploy } from "../one-deploy.js";
import {
  allowOption,
  checkSecondsOption,
  dirArgument,
  jsonOption,
  schemaCheckOption,
  wholeNumber,
  yesOption,
} from "../options.js";
import { report } from "../terminal/output.js";

const DEFAULT_PARALLEL = 4;
const MAX_PARALLEL = 32;

interface ApplyOptions extends Review {
  allow?: string[];
  checkSeconds?: number;
  schemaCheck: boolean;
  databases?: string;
  parallel?: number;
}

async function apply(directory: string, options: ApplyOptions): Promise<void> {
  const { allow, checkSeconds, schemaCheck, databases, parallel = DEFAULT_PARALLEL } = options;
  if (databases === undefined && options.parallel !== undefined) {
    throw new SelvageError("OPTION_MISPLACED", "--parallel needs --databases.");
  }
  tuneForOneDeploy();
  const [
    { manifest, vaults },
    { directDeployer },
    { planDeploy },
    { deployWithSecrets, withVaultChanges },
  ] = await Promise.all([
    loadAndWarn(directory),
    import("../../provider/reconciler/index.js"),
    import("../../provider/migrations/index.js"),
    import("../../provider/secrets/index.js"),
  ]);
  const deployer = { ...directDeployer(allow), checkSeconds };
  if (databases !== undefined) {
    const { runRollout } = await import("../deploy/rollout.js");
    const secrets = { vaults, secret: [process.env.SELVAGE_SECRET].find(Boolean) };
    return runRollout(databases, options, { manifest, deployer, schemaCheck, parallel, secrets });
  }
  const { reviewAndDeploy } = await import("../deploy/review.js");
  const { databaseUrl, secret } = connectionFor(directory);
  await reviewAndDeploy(databaseUrl, options, {
    async plan(db) {
      const plan = await planDeploy(db, manifest, deployer, { schemaCheck });
      return withVaultChanges(db, plan, deployer, { vaults, secret });
    },
    deploy(db, onPlan) {
      const deploy = { db, onProgress: report, onPlan, ...deployer };
      return deployWithSecrets(deploy, manifest, { schemaCheck, vaults, secret });
    },
  });
}

export function addApplyCommand(program: Command): void {
  program
    .command("apply")
    .description("deploy an app without Pulumi")
    .addArgument(dirArgument())
    .addOption(yesOption())
    .option("--dry-run", "show the plan and stop")
    .addOption(allowOption())
    .addOption(checkSecondsOption())
    .addOption(schemaCheckOption())
    .option("--databases <file>", "deploy to every database in a list of URLs")
    .option(
      "--parallel <n>",
      `with --databases, how many at once (default: ${DEFAULT_PARALLEL})`,
      wholeNumber(1, MAX_PARALLEL),
    )
    .addOption(jsonOption("the outcome and the plan"))
    .action(apply);
}
