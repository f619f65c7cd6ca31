import type { StoredExecution } from "../../../catalog/executions.js";
import type { JobDetail, JobSummary } from "../../../catalog/jobs.js";
import type { RunReport, RunSummary, StepReport } from "../../workflows/reports.js";
import type { Sent } from "./app.js";

export type ExecutionView = StoredExecution;
export type JobView = Sent<JobSummary>;
export type JobDetailView = Sent<JobDetail>;
export interface QueueView {
  jobs: JobView[];
  /** Whether older ones were left out. */
  more: boolean;
}
export type RunView = RunSummary;

/** Inputs and outputs are JSON text, which keeps a number's digits. */
type WithTexts<Report> = Omit<Report, "input" | "output"> & { input: string; output: string };

export type StepView = WithTexts<StepReport>;
export type RunDetailView = Omit<WithTexts<RunReport>, "jobExecutions"> & { steps: StepView[] };
