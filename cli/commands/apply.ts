import { createInterface } from "node:readline/promises";
import type { Command } from "commander";
import { SelvageError } from "../../model/errors.js";
import { connectionFor } from "../environment.js";
import { loadAndWarn } from "../load.js";
import { report } from "../local/output.js";

async function confirm(database: string): Promise<void> {
  if (!process.stdin.isTTY) {
    throw new SelvageError(
      "NOT_CONFIRMED",
      "Nothing was applied: with no terminal to ask at, pass --yes.",
    );
  }
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // Ctrl-C and Ctrl-D reject the question.
  const answer = await terminal.question(`Apply this to ${database}? [y/N] `).catch(() => "");
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim()))
    throw new SelvageError("NOT_CONFIRMED", "Nothing was applied.");
}

export function addApplyCommand(program: Command): void {
  program
    .command("apply")
    .description("deploy an app without Pulumi")
    .argument("[dir]", "the app's folder", ".")
    .option("-y, --yes", "do not ask first")
    .option(
      "--allow <code>",
      "consent to a hazard; may be repeated",
      (code: string, codes: string[] = []) => [...codes, code],
    )
    .action(async (directory: string, { yes, allow }: { yes?: true; allow?: string[] }) => {
      const { manifest } = await loadAndWarn(directory);
      const { describeDatabase, withConnection } = await import("../../catalog/connection.js");
      const reconciler = await import("../../provider/reconciler/index.js");
      const { assertNotRefused, planText } = await import("../../provider/reconciler/plan-text.js");
      const { databaseUrl } = connectionFor(directory);
      const deployer = reconciler.directDeployer(allow);
      const plan = await withConnection(databaseUrl, (db) =>
        reconciler.planManifest(db, manifest, deployer),
      );
      assertNotRefused(plan.entries);
      console.log(planText(plan));
      if (plan.entries.length === 0) return;
      if (!yes) await confirm(describeDatabase(databaseUrl));
      const outcome = await reconciler.applyManifest(databaseUrl, manifest, {
        allow,
        onProgress: report,
      });
      console.log(`Revision ${outcome.revision}: ${outcome.summary}`);
    });
}
