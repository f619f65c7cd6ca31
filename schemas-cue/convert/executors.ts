import type { ExecutorDefinition, Target, Trigger } from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Conversion } from "./conversion.js";
import { inspectQuery } from "./graphql-document.js";
import { functionOf, headerValueOf, invokerOf, scriptOf, secretOf } from "./parts.js";

function triggerOf(trigger: CueValue): Trigger {
  switch (trigger.text("Kind")) {
    case "Event": {
      const source = trigger.get("Source");
      return {
        kind: "event",
        events: [trigger.text("EventType")],
        source: source.given
          ? { namespace: source.text("Namespace"), name: source.text("Name") }
          : undefined,
        condition: scriptOf(trigger.get("Condition")),
      };
    }
    case "Schedule":
      return {
        kind: "schedule",
        cron: trigger.text("Frequency"),
        timezone: trigger.text("Timezone"),
      };
    default: {
      const given = trigger.get("Response");
      const response = {
        body: scriptOf(given.get("Body")),
        statusCode: given.number("StatusCode"),
      };
      return { kind: "incomingWebhook", response: given.given ? response : undefined };
    }
  }
}

function targetOf(target: CueValue, to: Conversion): Target {
  const kind = target.text("Kind");
  const invoker = invokerOf(target.get("Invoker"));
  switch (kind) {
    case "Webhook":
      return {
        kind: "webhook",
        url: { js: target.get("URL").text("Expr") },
        body: scriptOf(target.get("Body")),
        headers: target.list("Headers").map((header) =>
          to.from(header, {
            name: header.text("Key"),
            value: headerValueOf(header.get("Value")),
          }),
        ),
        secret: secretOf(target.get("Secret")),
      };
    case "Function":
    case "JobFunction": {
      const script = functionOf(target.get("Script"), to.report);
      return { kind: kind === "Function" ? "function" : "jobFunction", script, invoker };
    }
    case "StartWorkflow": {
      const args = scriptOf(target.get("Args"));
      return { kind: "workflow", workflow: target.text("Workflow"), args, invoker };
    }
    default:
      inspectQuery(target, to.report);
      return {
        kind: "graphql",
        query: target.text("Query"),
        appName: target.text("AppName"),
        variables: scriptOf(target.get("Variables")),
        invoker,
      };
  }
}

/** The Manifest does not tell a flag that is false from one that is absent, so this is checked here. */
export function checkSourcePublishes(
  executor: CueValue,
  sources: Record<"tailordb" | "pipeline", [namespace: string, value: CueValue][]>,
  to: Conversion,
): void {
  const source = executor.get("Trigger").get("Source");
  const [service] = executor.get("Trigger").text("EventType").split(".");
  if (service !== "tailordb" && service !== "pipeline") return;
  for (const [namespace, value] of sources[service]) {
    const flag =
      service === "tailordb"
        ? value.get("Settings").get("PublishRecordEvents")
        : value.get("PublishExecutionEvents");
    const name = value.text("Name");
    const named =
      name === source.text("Name") && ["", namespace].includes(source.text("Namespace"));
    if (!named || flag.node.value !== false) continue;
    to.report.error(source, `${name} has ${String(flag.key)}: false, so this would never run.`);
  }
}

export function executorOf(
  appName: string,
  executor: CueValue,
  to: Conversion,
): ExecutorDefinition {
  return to.from(executor, {
    namespace: appName,
    name: executor.text("Name"),
    description: executor.text("Description"),
    disabled: executor.flag("Disabled"),
    trigger: triggerOf(executor.get("Trigger")),
    target: targetOf(executor.get("Target"), to),
  });
}
