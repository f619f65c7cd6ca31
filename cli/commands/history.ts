import type { Command } from "commander";
import { connectionFor } from "../environment.js";
import { report } from "../local/output.js";

export function addHistoryCommand(program: Command): void {
  program
    .command("history")
    .description("list the database's revisions")
    .option("--json", "print each with its changes and SQL")
    .action(async (options: { json?: true }) => {
      const { withConnection } = await import("../../catalog/connection.js");
      const { readRevisions } = await import("../../catalog/revisions.js");
      const revisions = await withConnection(connectionFor(".").databaseUrl, readRevisions);
      if (options.json) console.log(JSON.stringify(revisions, null, 2));
      else if (revisions.length === 0) report("Nothing has been deployed to this database.");
      for (const { app, number, releasedAt, summary } of options.json ? [] : revisions) {
        console.log(`${app} ${number}  ${releasedAt.toISOString().slice(0, 19)}Z  ${summary}`);
      }
    });
}
