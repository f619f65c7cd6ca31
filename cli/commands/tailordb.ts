import type { Command } from "commander";
import { addMigrationCommand } from "./migration.js";
import { addTruncateCommand } from "./truncate.js";

export function addTailordbCommand(program: Command): void {
  const group = program
    .command("tailordb")
    .description("run migration and truncate as Tailor spells them");
  addMigrationCommand(group);
  addTruncateCommand(group);
}
