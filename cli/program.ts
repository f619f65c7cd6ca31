import { createRequire } from "node:module";
import { Command } from "commander";
import { addApplyCommand } from "./commands/apply.js";
import { addCheckCommand } from "./commands/check.js";
import { addConsoleCommand } from "./commands/console.js";
import { addDevCommand } from "./commands/dev.js";
import { addDiagramCommand } from "./commands/diagram.js";
import { addDoctorCommand } from "./commands/doctor.js";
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
import { addHelp, addHelpCommand } from "./help/layout.js";
import { throwUsageErrors } from "./help/usage-error.js";

const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };

/** In the order of the help. A command loads what it needs only when it runs. */
const GROUPS: Record<string, ((program: Command) => void)[]> = {
  Start: [addInitCommand, addPullCommand, addDevCommand, addStartCommand, addDoctorCommand],
  "Work on an app": [
    addCheckCommand,
    addSchemaCommand,
    addDiagramCommand,
    addGenerateCommand,
    addVendorCommand,
  ],
  Deploy: [addPlanCommand, addApplyCommand, addPulumiCommand, addMigrationCommand, addDriftCommand],
  "Look back and recover": [addHistoryCommand, addRollbackCommand, addRetainedCommands],
  Records: [addSeedCommand, addImportCommand, addExportCommand, addTruncateCommand],
  "Serve and operate": [
    addServeCommand,
    addConsoleCommand,
    addTokenCommands,
    addSecretCommand,
    addLogsCommand,
    addJobCommand,
    addWorkflowCommand,
  ],
  Other: [addTailordbCommand, addHelpCommand],
};

export function withSubcommands(command: Command): Command[] {
  return [command, ...command.commands.flatMap(withSubcommands)];
}

export function createProgram(): Command {
  const program = new Command("selvage")
    .description("Infrastructure as code for business data")
    .version(version, "-V, --version", "print the version");
  for (const [heading, commands] of Object.entries(GROUPS)) {
    program.commandsGroup(`${heading}:`);
    for (const add of commands) add(program);
  }
  for (const command of withSubcommands(program)) {
    addHelp(command);
    throwUsageErrors(command);
    // Everything after `pulumi` is Pulumi's.
    if (command.name() === "pulumi") continue;
    command.option("--verbose", "show stack traces").helpOption("-h, --help", "show this help");
  }
  return program;
}
