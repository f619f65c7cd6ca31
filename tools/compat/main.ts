// `npm run compat -- DIR…`
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { Command } from "commander";
import { report as say } from "../../cli/terminal/output.js";
import { formatDiagnostic, messageOf } from "../../model/errors.js";
import { loadApp } from "../../provider/load-app.js";
import { withServer } from "../postgres/scratch-server.js";
import { interruptibly } from "../system/interrupt.js";
import { withDatabase } from "./database.js";
import { findApps } from "./find-apps.js";
import { Report, tableOf } from "./report.js";
import { type Source, sourceOf } from "./source.js";
import { runStages, type Trial } from "./stages.js";
import { workspacesOf } from "./workspaces.js";

function printNotes({ name, notes }: Report, source: Source | undefined): void {
  if (notes.size === 0) return;
  say(`${name}:`);
  for (const note of notes) say((source?.retell(note) ?? note).replace(/^/gm, "  "));
}

async function load(directory: string, scratch: string, report: Report): Promise<Trial[]> {
  const loaded: Trial[] = [];
  let source: Source | undefined;
  say(`Loading ${report.name}.`);
  await report.stage("Load", async () => {
    source = sourceOf(directory, scratch);
    const app = await loadApp(source.directory);
    loaded.push({ ...app, directory, source, report });
    for (const warning of app.warnings) report.notes.add(formatDiagnostic(warning));
    const { types, resolvers, executors } = app.manifest;
    return `${types.length} types, ${resolvers.length} resolvers, ${executors.length} executors`;
  });
  if (report.failed) printNotes(report, source);
  return loaded;
}

async function tryApps(
  apps: string[],
  server: string | undefined,
  signal: AbortSignal,
): Promise<Report[]> {
  const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "selvage-compat-")));
  const reports: Report[] = [];
  const trials: Trial[] = [];
  try {
    for (const directory of apps) {
      signal.throwIfAborted();
      const relative = path.relative("", directory);
      const report = new Report(relative.startsWith("..") ? directory : relative || ".");
      reports.push(report);
      trials.push(...(await load(directory, scratch, report)));
    }
    if (trials.length === 0) return reports;
    await withServer(server, async (serverUrl) => {
      for (const workspace of workspacesOf(trials)) {
        await withDatabase(serverUrl, async (databaseUrl) => {
          for (const trial of workspace) {
            signal.throwIfAborted();
            say(`Deploying ${trial.report.name}.`);
            await runStages(trial, databaseUrl);
            printNotes(trial.report, trial.source);
          }
        });
      }
    });
    return reports;
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

async function compat(folders: string[], { server }: { server?: string }): Promise<void> {
  // npm runs a script in the package's folder, wherever it was called from.
  const { INIT_CWD, npm_lifecycle_event: script } = process.env;
  if (script === "compat" && INIT_CWD) process.chdir(INIT_CWD);
  process.exitCode = 1;
  await interruptibly(async (signal) => {
    const reports = await tryApps(findApps(folders), server, signal);
    console.log(tableOf(reports));
    if (!reports.some(({ failed }) => failed)) process.exitCode = 0;
  });
}

new Command("npm run compat --")
  .description("load, deploy and seed apps on throwaway databases, and validate their queries")
  .argument("<dir...>", "an app's folder, or one with apps below it")
  .option("--server <url>", "a PostgreSQL server to make the databases on (default: embedded)")
  .action(compat)
  .parseAsync()
  .catch((error: unknown) => {
    say(messageOf(error));
  });
