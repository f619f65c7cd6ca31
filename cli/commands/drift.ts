import { type Command, Option } from "commander";
import type { Queryable } from "../../catalog/connection.js";
import type { Survey } from "../../provider/drift/index.js";
import { withInspectedApp } from "../inspected-app.js";

const DRIFTED = 2;

async function drift(directory: string, options: { json?: true; markdown?: true }): Promise<void> {
  const detector = import("../../provider/drift/index.js");
  const survey = async (db: Queryable): Promise<Survey> => (await detector).survey(db);
  await withInspectedApp(directory, survey, async ({ manifest, vaults }, db, surveyed) => {
    const { detectDrift } = await detector;
    const { driftMarkdown, driftText } = await import("../../provider/drift/report-text.js");
    const report = await detectDrift(await db, manifest, vaults, surveyed);
    if (options.json) console.log(JSON.stringify(report, null, 2));
    else console.log(options.markdown ? driftMarkdown(report) : driftText(report));
    if (report.drifted) process.exitCode = DRIFTED;
  });
}

export function addDriftCommand(program: Command): void {
  program
    .command("drift")
    .description("compare the code, the released revision and the database; exits with 2 on drift")
    .argument("[dir]", "the app's folder", ".")
    .option("--json", "print the report as data")
    .addOption(new Option("--markdown", "print it for a pull request").conflicts("json"))
    .action(drift);
}
