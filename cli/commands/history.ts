import type { Command } from "commander";
import { connectionFor } from "../environment.js";
import { appOption, jsonOption, revisionNumber } from "../options.js";
import { print, printJson, report } from "../terminal/output.js";
import { paintRevision, paintRevisions } from "../terminal/paint.js";

export function addHistoryCommand(program: Command): void {
  program
    .command("history")
    .description("list the database's revisions, or show one in full")
    .argument("[revision]", "the revision to show", revisionNumber)
    .addOption(appOption())
    .addOption(jsonOption("the revisions"))
    .action(async (number: number | undefined, { app, json }: { app?: string; json?: true }) => {
      const { withConnection } = await import("../../catalog/connection.js");
      const { readRevisions } = await import("../../catalog/revisions.js");
      const history = await import("../../provider/rollback/history.js");
      const views = await import("../../provider/rollback/history-text.js");
      await withConnection(connectionFor(".").databaseUrl, async (db) => {
        if (number !== undefined) {
          const revision = await history.readRevisionDetail(db, app, number);
          if (json) printJson(revision);
          else print(views.revisionText(revision), paintRevision);
          return;
        }
        const revisions = await (app ? history.readAppHistory(db, app) : readRevisions(db));
        if (json) printJson(revisions);
        else if (revisions.length === 0) report("Nothing has been deployed to this database.");
        else print(revisions.map(views.revisionLine).join("\n"), paintRevisions);
      });
    });
}
