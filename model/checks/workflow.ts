import { didYouMean } from "../errors.js";
import type { WorkflowDefinition } from "../manifest.js";
import { checkPlainName, repeated, type Reporter } from "./reporter.js";

export function checkWorkflow(workflow: WorkflowDefinition, report: Reporter): void {
  const { name, mainJob, jobs, retryPolicy } = workflow;
  checkPlainName("workflow name", name, report);
  const names = jobs.map((job) => job.name);
  for (const job of names.filter((one) => !/^[^\p{Cc}\p{Cs}]+$/u.test(one))) {
    report.at("jobs", job).error(`The job name ${JSON.stringify(job)} must be printable text.`);
  }
  for (const job of repeated(names)) report.at("jobs", job).error(`Two jobs are named "${job}".`);
  if (!names.includes(mainJob)) {
    report.at("mainJob").error(`There is no job "${mainJob}".${didYouMean(mainJob, names)}`);
  }
  if ((retryPolicy?.initialBackoffMs ?? 0) > (retryPolicy?.maxBackoffMs ?? Infinity)) {
    report.at("retryPolicy").error("The initial backoff must not be longer than the maximum.");
  }
}
