import type { Command } from "commander";
import type { Queryable } from "../../catalog/connection.js";
import type { JobChoice, JobFilter, JobSummary } from "../../catalog/jobs.js";
import { SelvageError } from "../../model/errors.js";
import { counted, printable } from "../../model/wording.js";
import { connectionFor, variablesFor } from "../environment.js";
import { appOption, jsonOption, wholeNumber } from "../options.js";
import { print, printData, printJson, report } from "../terminal/output.js";
import { paintJobs } from "../terminal/paint.js";

type Catalog = typeof import("../../catalog/jobs.js");

interface Options {
  app?: string;
  json?: true;
}

async function withJobs(
  named: string | undefined,
  work: (db: Queryable, app: string, jobs: Catalog) => Promise<void>,
): Promise<void> {
  const { withConnection } = await import("../../catalog/connection.js");
  const { readReleasedApps } = await import("../../catalog/served-app.js");
  const { chooseApp } = await import("../../runtime/revisions/choose-app.js");
  const jobs = await import("../../catalog/jobs.js");
  await withConnection(connectionFor(".").databaseUrl, async (db) => {
    const app = chooseApp(await readReleasedApps(db), named)?.app;
    if (app === undefined) {
      const which = named === undefined ? "No app is" : `The app ${JSON.stringify(named)} is not`;
      throw new SelvageError("APP_NOT_DEPLOYED", `${which} deployed to this database.`);
    }
    await jobs.requireJobTables(db);
    await work(db, app, jobs);
  });
}

function jobText({
  id,
  name,
  status,
  attempts,
  maxAttempts,
  queuedAt,
  runAt,
  error,
}: JobSummary): string {
  const due =
    runAt && status !== "running" && runAt > new Date() ? `, due ${runAt.toISOString()}` : "";
  const line = `${id} ${name}: ${status}, ${attempts} of ${maxAttempts} attempts, queued ${queuedAt.toISOString()}${due}`;
  return printable(error === null ? line : `${line}\n${error}`).replaceAll("\n", "\n  ");
}

function choiceOf(id: string | undefined, { all, name }: { all?: true; name?: string }): JobChoice {
  if (id === undefined ? all : !all && name === undefined) return { id, name };
  throw new SelvageError(
    "JOB_CHOICE_INVALID",
    "Give either a job's id, or --all with an optional --name.",
  );
}

export function addJobCommand(program: Command): void {
  const parent = program.command("jobs").description("list, retry and discard executors' jobs");
  const command = (name: string, description: string): Command =>
    parent.command(name).description(description).addOption(appOption());

  command("list", "list the jobs that wait, run or have failed, newest first")
    .option("--failed", "only those that will not be tried again")
    .option("--name <name>", "only those of this executor or workflow")
    .option("--limit <n>", "the most to list", wholeNumber(1, 999_999_999), 100)
    .addOption(jsonOption("the jobs"))
    .action((options: JobFilter & Options & { limit: number }) =>
      withJobs(options.app, async (db, app, { listJobs }) => {
        const found = await listJobs(db, app, { ...options, limit: options.limit + 1 });
        const jobs = found.slice(0, options.limit);
        if (options.json) printJson(jobs);
        else if (jobs.length > 0) print(jobs.map(jobText).join("\n"), paintJobs);
        else report(options.failed ? "No job has failed." : "There are no jobs.");
        if (found.length > jobs.length) report("There are more: raise --limit to see them.");
      }),
    );

  command("show", "print a job, with what set it off")
    .argument("<id>", "the job's id")
    .addOption(jsonOption("the job"))
    .action((id: string, options: Options) =>
      withJobs(options.app, async (db, app, { readJob }) => {
        const job = await readJob(db, app, id);
        if (options.json) printJson(job);
        else print(`${jobText(job)}\n${job.payload}`, paintJobs);
      }),
    );

  for (const [verb, description, change, done] of [
    ["retry", "run a job again, now", "retryJobs", "Queued"],
    ["discard", "delete a job that has failed or waits", "discardJobs", "Discarded"],
  ] as const) {
    command(verb, description)
      .argument("[id]", "the job's id")
      .option("--all", "every failed job")
      .option("--name <name>", "with --all, only those of this executor or workflow")
      .addOption(jsonOption("the count"))
      .action((id: string | undefined, options: Options & { all?: true; name?: string }) => {
        const choice = choiceOf(id, options);
        return withJobs(options.app, async (db, app, jobs) => {
          const changed = await jobs[change](db, app, choice);
          report(`${done} ${counted(changed, "job")}.`);
          if (options.json) printJson({ [done.toLowerCase()]: changed });
        });
      });
  }

  command("webhook-url", "print the secret URL of an executor's incoming webhook")
    .argument("<executor>", "the executor")
    .option("--rotate", "replace the secret first, which ends the old URL")
    .action((executor: string, options: { app?: string; rotate?: true }) =>
      withJobs(options.app, async (db, app) => {
        const { webhookPath } = await import("../../catalog/job-webhooks.js");
        const path = await webhookPath(db, app, executor, options.rotate);
        const read = variablesFor(".");
        const base = read("SELVAGE_PUBLIC_URL") ?? read("SELVAGE_URL");
        if (!base) report("SELVAGE_URL is not set, so this is only the path on the runtime.");
        printData((base ?? "").replace(/\/+$/, "") + path);
      }),
    );
}
