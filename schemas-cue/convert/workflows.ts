import { DURATION_FORM, millisecondsOf } from "../../model/durations.js";
import type { RetryPolicy, WorkflowDefinition } from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Conversion } from "./conversion.js";
import { functionOf } from "./parts.js";

function retryPolicyOf(policy: CueValue, to: Conversion): RetryPolicy {
  const duration = (value: CueValue): number | undefined => {
    const milliseconds = millisecondsOf(value.node.value);
    if (value.given && milliseconds === undefined)
      to.report.error(value, `Expected ${DURATION_FORM}.`);
    return milliseconds;
  };
  return {
    maxRetries: policy.number("MaxRetries") ?? 0,
    initialBackoffMs: duration(policy.get("InitialBackoff")),
    maxBackoffMs: duration(policy.get("MaxBackoff")),
    backoffMultiplier: policy.number("BackoffMultiplier"),
  };
}

export function workflowOf(app: string, workflow: CueValue, to: Conversion): WorkflowDefinition {
  const policy = workflow.get("RetryPolicy");
  return to.from(workflow, {
    namespace: app,
    name: workflow.text("Name"),
    description: workflow.text("Description"),
    mainJob: workflow.text("MainJob"),
    jobs: workflow
      .get("Jobs")
      .entries()
      .map(([name, job]) => to.from(job, { name, script: functionOf(job, to.report) })),
    retryPolicy: policy.given ? retryPolicyOf(policy, to) : undefined,
    maxConcurrentExecutions: workflow.get("ConcurrencyPolicy").number("MaxConcurrentExecutions"),
  });
}
