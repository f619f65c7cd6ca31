import type { Command } from "commander";
import { connectionFor } from "../environment.js";
import { revisionNumber } from "../local/options.js";
import { report } from "../local/output.js";

export function addHistoryCommand(program: Command): void {
  program
    .command("history")
    .description("list the database's revisions, or show one in full")
    .argument("[revision]", "the revision to show", revisionNumber)
    .option("--app <name>", "the app, if the database has several")
    .option("--json", "print it as data")
    .action(async (number: number | undefined, { app, json }: { app?: string; json?: true }) => {
      const { withConnection } = await import("../../catalog/connection.js");
      const { readRevisions } = await import("../../catalog/revisions.js");
      const history = await import("../../provider/rollback/history.js");
      const views = await import("../../provider/rollback/history-text.js");
      await withConnection(connectionFor(".").databaseUrl, async (db) => {
        if (number !== undefined) {
          const revision = await history.readRevisionDetail(db, app, number);
          console.log(json ? JSON.stringify(revision, null, 2) : views.revisionText(revision));
          return;
        }
        const revisions = await (app ? history.readAppHistory(db, app) : readRevisions(db));
        if (json) console.log(JSON.stringify(revisions, null, 2));
        else if (revisions.length === 0) report("Nothing has been deployed to this database.");
        else console.log(revisions.map(views.revisionLine).join("\n"));
      });
    });
}
