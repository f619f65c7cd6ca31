// Logic as its author thinks of it, in words that never hold a header's value.
import type {
  Approver,
  PipelineStep,
  SecretReference,
  Target,
  Trigger,
} from "../../../model/manifest.js";
import { describeCondition } from "./describe-permission.js";

export function describeSecret({ vault, key }: SecretReference): string {
  return `secret ${vault}/${key}`;
}

/** As in `tailordb.type_record.created of Order, with a condition`. */
export function describeTrigger(trigger: Trigger): string {
  switch (trigger.kind) {
    case "event": {
      const { events, source, condition } = trigger;
      const of = source ? ` of ${source.name}` : "";
      return `${events.join(", ")}${of}${condition ? ", with a condition" : ""}`;
    }
    case "schedule":
      return `schedule "${trigger.cron}" in ${trigger.timezone ?? "UTC"}`;
    case "incomingWebhook":
      return "incoming webhook";
  }
}

/** As in `workflow billing, as admin`. */
export function describeTarget(target: Target): string {
  if (target.kind === "webhook") return "webhook";
  const names = { function: "function", jobFunction: "job function", graphql: "GraphQL" };
  const what = target.kind === "workflow" ? `workflow ${target.workflow}` : names[target.kind];
  return target.invoker ? `${what}, as ${target.invoker.machineUser}` : what;
}

/** As in `GET /rates of fx, for each`. */
export function describeStep({ operation, service, invoker, test, forEach }: PipelineStep): string {
  const request = service?.query
    ? "GraphQL"
    : `${service?.method ?? "GET"} ${service?.path ?? "/"}`;
  return [
    service ? `${request} of ${service.name}` : operation ? "GraphQL" : "scripts only",
    invoker && `as ${invoker.machineUser}`,
    test && "conditional",
    forEach && "for each",
  ]
    .filter(Boolean)
    .join(", ");
}

export function describeApprover({ id, conditions = [], condition }: Approver): string {
  const script =
    condition &&
    ("bundle" in condition
      ? `function ${condition.bundle.slice(0, 8)}`
      : JSON.stringify(Object.values(condition)[0]));
  return (
    [id, ...conditions.map(describeCondition), script].filter(Boolean).join(" and ") || "everyone"
  );
}
