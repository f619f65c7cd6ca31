import { type Command, InvalidArgumentError, Option } from "commander";
import { messageOf, SelvageError } from "../../model/errors.js";
import type { Workflows } from "../../runtime/workflows/client.js";
import type { RunFilter } from "../../runtime/workflows/reports.js";
import { RUN_STATUSES } from "../../runtime/workflows/store.js";
import { connectionFor, variablesFor } from "../environment.js";
import { appOption, jsonOption, wholeNumber } from "../options.js";
import { print, printData, report } from "../terminal/output.js";
import { paintRuns } from "../terminal/paint.js";

interface Options {
  app?: string;
  json?: true;
  wait?: true;
}

/** How long a run may stay unstarted before the user is told what starts it. */
const HINT_MS = 5000;

function checkedJson(text: string): string {
  try {
    JSON.parse(text);
    return text;
  } catch (error) {
    throw new InvalidArgumentError(`It must be JSON (${messageOf(error)}).`);
  }
}

async function valueOf(text: string | undefined): Promise<unknown> {
  const { fromJson } = await import("../../runtime/workflows/json.js");
  return fromJson(text ?? null);
}

async function printExactJson(value: unknown): Promise<void> {
  const { stringifyExactJson } = await import("../../model/values/exact-json.js");
  printData(stringifyExactJson(value));
}

async function using(
  { app }: Options,
  work: (workflows: Workflows) => Promise<void>,
): Promise<void> {
  const { withWorkflows } = await import("../../runtime/workflows/client.js");
  const { databaseUrl } = connectionFor(".");
  await withWorkflows({ databaseUrl, app, origin: variablesFor(".")("SELVAGE_URL") }, work);
}

/** Prints the id at once, or with `--wait` the run once it has ended. */
async function follow(workflows: Workflows, id: string, { wait, json }: Options): Promise<void> {
  if (!wait) {
    if (json) await printExactJson({ id });
    else printData(id);
    return;
  }
  const { failureText, runText } = await import("../../runtime/workflows/report-text.js");
  const since = Date.now();
  let said = "";
  const run = await workflows.wait(id, ({ status }) => {
    const stuck = status === "PENDING" && Date.now() - since > HINT_MS;
    const news = `Run ${id} is ${status}.${stuck ? ' It starts when "selvage serve" or "selvage dev" is running and has a free slot.' : ""}`;
    if (news !== said) report((said = news));
  });
  if (json) await printExactJson(run);
  else print(runText(run), paintRuns);
  if (!run.error) return;
  const message = `The run failed: ${failureText(run.error)}. "selvage workflow resume ${id}" goes on from there.`;
  throw new SelvageError("WORKFLOW_FAILED", message);
}

async function showRuns(
  workflows: Workflows,
  id: string | undefined,
  options: Options & RunFilter,
): Promise<void> {
  const { runLine, runText } = await import("../../runtime/workflows/report-text.js");
  const found = await (id === undefined ? workflows.runs(options) : workflows.run(id));
  if (options.json) await printExactJson(found);
  else if (!Array.isArray(found)) print(runText(found), paintRuns);
  else if (found.length === 0) report("No run matches.");
  else print(found.map(runLine).join("\n"), paintRuns);
}

async function showWorkflows(workflows: Workflows, { json }: Options): Promise<void> {
  const { workflowLine } = await import("../../runtime/workflows/report-text.js");
  const found = await workflows.list();
  if (json) await printExactJson(found);
  else if (found.length === 0) report("The app has no workflows.");
  else print(found.map(workflowLine).join("\n"));
}

export function addWorkflowCommand(program: Command): void {
  const workflow = program
    .command("workflow")
    .description("start, inspect and resume workflow runs");
  const command = (name: string, description: string): Command =>
    workflow.command(name).description(description).addOption(appOption()).addOption(jsonOption());
  const following = (name: string, description: string): Command =>
    command(name, description).option("--wait", "print the run when it ends, and fail if it did");

  command("list", "list the app's workflows").action((options: Options) =>
    using(options, (workflows) => showWorkflows(workflows, options)),
  );
  following("start", "queue a run, and print its id")
    .argument("<name>", "the workflow")
    .option("--machine-user <name>", "whom the run acts as; nobody when absent")
    .option("--arg <json>", "the main job's input", checkedJson)
    .action((name: string, options: Options & { machineUser?: string; arg?: string }) =>
      using(options, async (workflows) => {
        const request = { name, machineUser: options.machineUser, arg: await valueOf(options.arg) };
        await follow(workflows, await workflows.start(request), options);
      }),
    );
  command("executions", "list the latest runs, or show one with its steps")
    .argument("[id]", "the run to show")
    .option("--workflow <name>", "only those of this workflow")
    .addOption(new Option("--status <status>", "only those with this status").choices(RUN_STATUSES))
    .option("--limit <n>", "the most to list", wholeNumber(1, 100_000), 50)
    .action((id: string | undefined, options: Options & RunFilter) =>
      using(options, (workflows) => showRuns(workflows, id, options)),
    );
  following("resume", "go on with a failed run, skipping its finished steps")
    .argument("<id>", "the run's id")
    .action((id: string, options: Options) =>
      using(options, async (workflows) => {
        await workflows.resume(id);
        await follow(workflows, id, options);
      }),
    );
  following("resolve", "answer the wait point at which a run waits")
    .argument("<id>", "the run's id")
    .argument("<key>", "the wait point")
    .option("--result <json>", "what the wait gives the job", checkedJson)
    .action((id: string, key: string, options: Options & { result?: string }) =>
      using(options, async (workflows) => {
        await workflows.resolve(id, key, await valueOf(options.result));
        await follow(workflows, id, options);
      }),
    );
}
