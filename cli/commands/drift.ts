import { type Command, Option } from "commander";
import type { Queryable } from "../../catalog/connection.js";
import type { Survey } from "../../provider/drift/index.js";
import { withInspectedApp } from "../inspected-app.js";
import { dirArgument, jsonOption } from "../options.js";
import { print, printData, printJson } from "../terminal/output.js";
import { paintDrift } from "../terminal/paint.js";

const DRIFTED = 2;

async function drift(directory: string, options: { json?: true; markdown?: true }): Promise<void> {
  const detector = import("../../provider/drift/index.js");
  const survey = async (db: Queryable, idle: Promise<void>): Promise<Survey> =>
    (await detector).survey(db, idle);
  await withInspectedApp(directory, survey, async ({ manifest, vaults }, db, surveyed) => {
    const { detectDrift } = await detector;
    const { driftMarkdown, driftText } = await import("../../provider/drift/report-text.js");
    const report = await detectDrift(await db, manifest, vaults, surveyed);
    if (options.json) printJson(report);
    else if (options.markdown) printData(driftMarkdown(report));
    else print(driftText(report), paintDrift(report.drifted));
    if (report.drifted) process.exitCode = DRIFTED;
  });
}

export function addDriftCommand(program: Command): void {
  program
    .command("drift")
    .summary("compare the code, the released revision and the database")
    .description(
      "compare the code, the released revision and the database; exit with 0 in sync, 2 on drift, and 1 if it cannot be told",
    )
    .addArgument(dirArgument())
    .addOption(jsonOption("the report"))
    .addOption(new Option("--markdown", "print the report for a pull request").conflicts("json"))
    .action(drift);
}
