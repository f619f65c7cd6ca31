import type { ExecutorDefinition, Target, Trigger } from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Conversion } from "./conversion.js";
import { inspectQuery } from "./graphql-document.js";
import { invokerOf, scriptOf, secretOf } from "./parts.js";

function triggerOf(trigger: CueValue): Trigger {
  switch (trigger.text("Kind")) {
    case "Event": {
      const condition = scriptOf(trigger.get("Condition"));
      return { kind: "event", events: [trigger.text("EventType")], condition };
    }
    case "Schedule":
      return {
        kind: "schedule",
        cron: trigger.text("Frequency"),
        timezone: trigger.text("Timezone"),
      };
    default:
      return { kind: "incomingWebhook" };
  }
}

function targetOf(target: CueValue, to: Conversion): Target {
  if (target.text("Kind") === "Webhook") {
    return {
      kind: "webhook",
      url: { js: target.get("URL").text("Expr") },
      body: scriptOf(target.get("Body")),
      headers: target.list("Headers").map((header) => {
        const value = header.get("Value");
        const secret = value.node.kind === "struct" ? secretOf(value) : undefined;
        return { name: header.text("Key"), value: secret ?? header.text("Value") };
      }),
      secret: secretOf(target.get("Secret")),
    };
  }
  inspectQuery(target, to.report);
  return {
    kind: "graphql",
    query: target.text("Query"),
    appName: target.text("AppName"),
    variables: scriptOf(target.get("Variables")),
    invoker: invokerOf(target.get("Invoker")),
  };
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
