import type { Command } from "commander";
import { dirArgument, jsonOption } from "../options.js";
import { print, printJson } from "../terminal/output.js";

export function addDoctorCommand(program: Command): void {
  program
    .command("doctor")
    .summary("check the tools, the app, the database and the settings")
    .description(
      "check the tools, the app, the database and the settings; change nothing, and exit with 1 if a check fails",
    )
    .addArgument(dirArgument())
    .addOption(jsonOption("the checks"))
    .action(async (directory: string, { json }: { json?: true }) => {
      const { examine } = await import("../doctor/index.js");
      const { checksText, paintChecks } = await import("../doctor/text.js");
      const checks = await examine(directory);
      const ok = checks.every(({ status }) => status !== "failed");
      if (json) printJson({ ok, checks });
      else print(checksText(checks), paintChecks);
      if (!ok) process.exitCode = 1;
    });
}
