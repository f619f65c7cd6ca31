import { nextTick } from "../cron.js";
import { messageOf } from "../errors.js";
import type { ExecutorDefinition, ScheduleTrigger } from "../manifest.js";
import { checkPlainName, type Reporter } from "./reporter.js";
import { checkHeaders } from "./service.js";

function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat("en", { timeZone });
    return true;
  } catch {
    return false;
  }
}

function checkSchedule({ cron, timezone }: ScheduleTrigger, report: Reporter): void {
  try {
    nextTick({ kind: "schedule", cron }, new Date());
  } catch (error) {
    report.at("cron").error(`The schedule ${JSON.stringify(cron)} is wrong: ${messageOf(error)}.`);
  }
  if (timezone !== undefined && !isTimeZone(timezone)) {
    report
      .at("timezone")
      .error(`${JSON.stringify(timezone)} is not a time zone such as "Europe/Paris".`);
  }
}

export function checkExecutor(
  { name, trigger, target }: ExecutorDefinition,
  report: Reporter,
): void {
  checkPlainName("executor name", name, report);
  if (trigger.kind === "schedule") checkSchedule(trigger, report.at("trigger"));
  const status = trigger.kind === "incomingWebhook" ? trigger.response?.statusCode : undefined;
  if (status !== undefined && (status < 200 || status > 599)) {
    report
      .at("trigger", "response", "statusCode")
      .error(`The status code must be from 200 to 599, and is ${status}.`);
  }
  if (target.kind === "webhook") checkHeaders(target.headers, report.at("target", "headers"));
}
