// Counts and logs what has ended, without its path, query, variables or error text.
import type { ExecutionRecord } from "../../catalog/executions.js";
import type { Log } from "../errors.js";
import type { RequestFacts } from "../http/request-facts.js";
import { Counter, type Family, Histogram } from "./prometheus.js";
import type { ObserveSettings } from "./settings.js";
import { tracing } from "./spans.js";

export type JobOutcome = "succeeded" | "retried" | "failed" | "handed_back";

export class Monitor {
  private readonly requests = new Counter("selvage_http_requests_total", "Requests answered.", [
    "route",
    "status",
  ]);
  private readonly latency = new Histogram(
    "selvage_http_request_duration_seconds",
    "Time from a request's headers until its answer began.",
    "route",
  );
  private readonly errors = new Counter(
    "selvage_errors_total",
    "Answers that held an error of this code.",
    ["code"],
  );
  private readonly executions = new Counter(
    "selvage_executions_total",
    "Runs of resolvers, executors and workflow jobs.",
    ["kind", "name", "outcome"],
  );
  private readonly executionTimes = new Histogram(
    "selvage_execution_duration_seconds",
    "Time that runs of resolvers, executors and workflow jobs took.",
    "kind",
  );
  private readonly jobs = new Counter("selvage_job_attempts_total", "Attempts at queued jobs.", [
    "outcome",
  ]);

  constructor(
    readonly settings: ObserveSettings,
    private readonly log: Log,
  ) {}

  requestEnded(request: RequestFacts, status: number, codes: string[], elapsedMs: number): void {
    const { requestId, method, route } = request;
    this.requests.add(route, String(status));
    this.latency.add(route, elapsedMs / 1000);
    for (const code of codes) this.errors.add(code);
    if (request.probe) return;
    const traceId = tracing.tracer?.annotate(
      { "http.response.status_code": status, "selvage.error.codes": codes.join() || undefined },
      status >= 500 ? String(status) : undefined,
    );
    const { logRequests } = this.settings;
    const failed = status >= 400 || codes.length > 0;
    if (logRequests === "none" || (logRequests === "failed" && !failed)) return;
    const durationMs = Math.round(elapsedMs * 10) / 10;
    this.log(`${[method, route, status, ...codes].join(" ")} in ${durationMs} ms`, {
      level: status >= 500 ? "error" : "info",
      ...{ event: "request", requestId, traceId, method, route, status, durationMs },
      codes: codes.length > 0 ? codes : undefined,
    });
  }

  executionEnded(record: ExecutionRecord, requestId: string | undefined): void {
    const { id, kind, name, subject, durationMs, error } = record;
    this.executions.add(kind, name, error ? "failed" : "succeeded");
    this.executionTimes.add(kind, durationMs / 1000);
    if (!error || this.settings.logRequests === "none") return;
    const { code } = error;
    this.log(`The ${kind} ${name} failed with ${code}: see "selvage logs --id ${id}".`, {
      ...{ event: "execution", requestId, traceId: tracing.tracer?.annotate({}) },
      ...{ executionId: id, kind, name, subject: subject ?? undefined, code, durationMs },
    });
  }

  jobEnded(outcome: JobOutcome): void {
    this.jobs.add(outcome);
  }

  read(): Family[] {
    const { requests, latency, errors, executions, executionTimes, jobs } = this;
    return [requests, latency, errors, executions, executionTimes, jobs].map((one) => one.read());
  }
}
