import { type Command, Option } from "commander";
import { connectionFor } from "../environment.js";
import { loadAndWarn } from "../load.js";

const DRIFTED = 2;

export function addDriftCommand(program: Command): void {
  program
    .command("drift")
    .description("compare the code, the released revision and the database; exits with 2 on drift")
    .argument("[dir]", "the app's folder", ".")
    .option("--json", "print the report as data")
    .addOption(new Option("--markdown", "print it for a pull request").conflicts("json"))
    .action(async (directory: string, { json, markdown }: { json?: true; markdown?: true }) => {
      const { manifest, vaults } = await loadAndWarn(directory);
      const { withConnection } = await import("../../catalog/connection.js");
      const { detectDrift } = await import("../../provider/drift/index.js");
      const { driftMarkdown, driftText } = await import("../../provider/drift/report-text.js");
      const { databaseUrl } = connectionFor(directory);
      const report = await withConnection(databaseUrl, (db) => detectDrift(db, manifest, vaults));
      if (json) console.log(JSON.stringify(report, null, 2));
      else console.log(markdown ? driftMarkdown(report) : driftText(report));
      if (report.drifted) process.exitCode = DRIFTED;
    });
}
