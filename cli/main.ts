#!/usr/bin/env node
import { createRequire } from "node:module";
import { Command } from "commander";
import { LoadError, messageOf, SelvageError } from "../model/errors.js";
import { addApplyCommand } from "./commands/apply.js";
import { addCheckCommand } from "./commands/check.js";
import { addDevCommand } from "./commands/dev.js";
import { addDriftCommand } from "./commands/drift.js";
import { addExportCommand } from "./commands/export.js";
import { addGenerateCommand } from "./commands/generate.js";
import { addHistoryCommand } from "./commands/history.js";
import { addImportCommand } from "./commands/import.js";
import { addInitCommand } from "./commands/init.js";
import { addJobCommand } from "./commands/jobs.js";
import { addLogsCommand } from "./commands/logs.js";
import { addMigrationCommand } from "./commands/migration.js";
import { addPlanCommand } from "./commands/plan.js";
import { addPullCommand } from "./commands/pull.js";
import { addPulumiCommand } from "./commands/pulumi.js";
import { addRetainedCommands } from "./commands/retained.js";
import { addRollbackCommand } from "./commands/rollback.js";
import { addSchemaCommand } from "./commands/schema.js";
import { addSecretCommand } from "./commands/secret.js";
import { addSeedCommand } from "./commands/seed.js";
import { addServeCommand } from "./commands/serve.js";
import { addStartCommand } from "./commands/start.js";
import { addTailordbCommand } from "./commands/tailordb.js";
import { addTokenCommands } from "./commands/token.js";
import { addTruncateCommand } from "./commands/truncate.js";
import { addVendorCommand } from "./commands/vendor.js";
import { addWorkflowCommand } from "./commands/workflow.js";

const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };

function describeFailure(error: unknown, verbose: boolean): unknown {
  if (verbose) return error;
  if (error instanceof LoadError) return error.message;
  const hint = error instanceof SelvageError ? "" : " (--verbose shows where)";
  return `error: ${messageOf(error)}${hint}`;
}

function withSubcommands(command: Command): Command[] {
  return [command, ...command.commands.flatMap(withSubcommands)];
}

const program = new Command("selvage")
  .description("Infrastructure as code for business data")
  .version(version);

for (const add of [
  addInitCommand,
  addPullCommand,
  addDevCommand,
  addStartCommand,
  addCheckCommand,
  addSchemaCommand,
  addGenerateCommand,
  addPlanCommand,
  addApplyCommand,
  addPulumiCommand,
  addDriftCommand,
  addHistoryCommand,
  addRollbackCommand,
  addRetainedCommands,
  addMigrationCommand,
  addSeedCommand,
  addImportCommand,
  addExportCommand,
  addTruncateCommand,
  addTailordbCommand,
  addServeCommand,
  addTokenCommands,
  addSecretCommand,
  addLogsCommand,
  addJobCommand,
  addWorkflowCommand,
  addVendorCommand,
]) {
  add(program);
}

let verbose = false;
// Everything after `pulumi` is Pulumi's.
for (const command of withSubcommands(program).filter((one) => one.name() !== "pulumi")) {
  command.option("--verbose", "show stack traces").on("option:verbose", () => (verbose = true));
}

// A reader such as `head` may stop early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

program.parseAsync().catch((error: unknown) => {
  console.error(describeFailure(error, verbose));
  process.exitCode = 1;
});
