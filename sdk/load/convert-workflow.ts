import { DURATION_FORM, millisecondsOf } from "../../model/durations.js";
import type { SourceLocation } from "../../model/errors.js";
import type { RetryPolicy, Script, WorkflowDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import type { AnyFunction } from "../bundle/closures.js";
import { SERVICE_GLOBALS } from "../bundle/environment.js";
import { Reach } from "../bundle/reach.js";
import type { JobDeclaration, Workflow } from "../workflow.js";
import type { Context } from "./context.js";
import type { Steps } from "./places.js";

const CALL_BY_NAME = /\btriggerJobFunction(?:\?\.)?\((["'`])(.*?)\1/g;

/** Turns one app's workflows into definitions. A job that several share is bundled once. */
export class WorkflowConverter {
  private readonly byName = new Map<string, JobDeclaration>();
  private readonly bundled = new Map<JobDeclaration, { script: Script; calls: JobDeclaration[] }>();

  constructor(
    private readonly context: Context,
    private readonly app: string,
    exportedJobs: object[],
  ) {
    for (const job of exportedJobs) this.declarationOf(job);
  }

  convert(workflow: Workflow): WorkflowDefinition {
    const { name, description, mainJob, concurrencyPolicy } = workflow;
    const locate = (steps: Steps): SourceLocation | undefined =>
      this.context.places.of(workflow, "workflow", steps);
    const main = this.declarationOf(mainJob);
    if (!main) {
      const message = `The mainJob of ${name} must be the result of createWorkflowJob().`;
      this.context.report("error", message, locate(["mainJob"]));
    }
    // A Set's iterator also visits what is added while it runs.
    const reached = new Set(main ? [main] : []);
    for (const job of reached) for (const next of this.bundle(job).calls) reached.add(next);
    this.context.locators.set(memberKey("workflow", { namespace: this.app, name }), (path) => {
      const job = path[0] === "jobs" && this.byName.get(String(path[1]))?.job;
      if (job) return this.context.places.of(job, "job");
      return locate(path[0] === "maxConcurrentExecutions" ? ["concurrencyPolicy"] : path);
    });
    return {
      ...{ namespace: this.app, name, description, mainJob: mainJob.name },
      jobs: [...reached].map((one) => ({ name: one.job.name, script: this.bundle(one).script })),
      retryPolicy: this.retryPolicy(workflow, locate),
      maxConcurrentExecutions: concurrencyPolicy?.maxConcurrentExecutions,
    };
  }

  private retryPolicy(
    { retryPolicy }: Workflow,
    locate: (steps: Steps) => SourceLocation | undefined,
  ): RetryPolicy | undefined {
    if (!retryPolicy) return undefined;
    const { initialBackoff, maxBackoff, ...rest } = retryPolicy;
    const read = (key: string, given: unknown): number | undefined => {
      const milliseconds = millisecondsOf(given);
      if (given !== undefined && milliseconds === undefined) {
        const message = `${key} must be ${DURATION_FORM}.`;
        this.context.report("error", message, locate(["retryPolicy", key]));
      }
      return milliseconds;
    };
    return {
      ...rest,
      initialBackoffMs: read("initialBackoff", initialBackoff),
      maxBackoffMs: read("maxBackoff", maxBackoff),
    };
  }

  /** The job that a value is, or is the `trigger` of. */
  private declarationOf(value: unknown): JobDeclaration | undefined {
    const { places } = this.context;
    const found = places.hiddenOf(value, "job") ?? places.hiddenOf(value, "job trigger");
    if (!found) return undefined;
    const declaration = found as JobDeclaration;
    const { job } = declaration;
    if ((this.byName.get(job.name) ?? declaration) === declaration) {
      this.byName.set(job.name, declaration);
    } else {
      this.context.report("error", `Two jobs are named "${job.name}".`, places.of(job, "job"));
    }
    return declaration;
  }

  private bundle(declaration: JobDeclaration): { script: Script; calls: JobDeclaration[] } {
    const known = this.bundled.get(declaration);
    if (known) return known;
    const { app, bundler, places } = this.context;
    const { job, entry } = declaration;
    const script = bundler.bundle(entry, {
      role: "service",
      label: `The job ${job.name}`,
      locate: () => places.of(job, "job", ["body"]),
    });
    const { values } = new Reach(app.heap, SERVICE_GLOBALS, entry as AnyFunction);
    const named = [...(bundler.bundles[script.bundle] ?? "").matchAll(CALL_BY_NAME)];
    const calls = [
      ...[...values.keys()].flatMap((value) => this.declarationOf(value) ?? []),
      ...named.flatMap(([, , name = ""]) => this.byName.get(name) ?? []),
    ];
    this.bundled.set(declaration, { script, calls });
    return { script, calls };
  }
}
