import { stringifyExactJson } from "../../model/values/exact-json.js";
import { printable } from "../../model/wording.js";
import type { RunReport, RunSummary, StepReport, WorkflowSummary } from "./reports.js";
import { type Failure, RUN_STATUSES } from "./store.js";

const STATUS_WIDTH = Math.max(...RUN_STATUSES.map((status) => status.length));

/** Users' text stays on its line, so that it cannot pass for a line of ours. */
function line(text: string): string {
  return printable(text).replaceAll("\n", "\\n");
}

export function failureText({ code, message, job, place }: Failure): string {
  const where = [job && `in the job "${job}"`, place && `at ${place}`].filter(Boolean).join(" ");
  return line(`${message} [${code}]${where && ` ${where}`}`);
}

export function workflowLine({ name, jobs, runs }: WorkflowSummary): string {
  const counts = RUN_STATUSES.filter((status) => runs[status] > 0).map(
    (status) => `${runs[status]} ${status}`,
  );
  return line(`${name}  jobs: ${jobs.join(", ")}  runs: ${counts.join(", ") || "none"}`);
}

export function runLine({ id, status, createdAt, workflowName }: RunSummary): string {
  return line(`${id}  ${status.padEnd(STATUS_WIDTH)}  ${createdAt}  ${workflowName}`);
}

function stepLine({
  path,
  kind,
  name,
  status,
  input,
  error,
  startedAt,
  finishedAt,
}: StepReport): string {
  const detail = [
    kind === "wait" ? `wait ${JSON.stringify(name)} ${stringifyExactJson(input)}` : name,
    finishedAt !== null && `(${Date.parse(finishedAt) - Date.parse(startedAt)} ms)`,
    error?.job === name && error.message,
  ];
  return line(
    `  ${status.padEnd(9)}${"  ".repeat(path.length)}${detail.filter(Boolean).join(" ")}`,
  );
}

export function runText(run: RunReport): string {
  const facts: [string, string | number | null][] = [
    ["revision", run.revision],
    ["acts as", run.userId ?? "nobody"],
    ["started", run.startedAt],
    ["finished", run.finishedAt],
    ["retries", run.retries || null],
    ["retry at", run.retryAt],
    ["input", stringifyExactJson(run.input)],
    ["output", run.status === "SUCCESS" ? stringifyExactJson(run.output) : null],
    ["error", run.error && failureText(run.error)],
  ];
  return [
    runLine(run),
    ...facts.flatMap(([label, value]) =>
      value === null ? [] : line(`  ${label.padEnd(9)}${value}`),
    ),
    ...(run.jobExecutions.length > 0 ? ["Steps:", ...run.jobExecutions.map(stepLine)] : []),
  ].join("\n");
}
