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

/** The key at fault and why, for a schedule that can never tick. */
export function scheduleFault({ cron, timezone }: ScheduleTrigger): [string, string] | undefined {
  try {
    nextTick({ kind: "schedule", cron }, new Date());
  } catch (error) {
    return ["cron", `The schedule ${JSON.stringify(cron)} is wrong: ${messageOf(error)}.`];
  }
  if (timezone === undefined || isTimeZone(timezone)) return undefined;
  return ["timezone", `${JSON.stringify(timezone)} is not a time zone such as "Europe/Paris".`];
}

export function checkExecutor(
  { name, trigger, target }: ExecutorDefinition,
  report: Reporter,
): void {
  checkPlainName("executor name", name, report);
  const fault = trigger.kind === "schedule" && scheduleFault(trigger);
  if (fault) report.at("trigger", fault[0]).warning(fault[1]);
  const status = trigger.kind === "incomingWebhook" ? trigger.response?.statusCode : undefined;
  if (status !== undefined && (status < 200 || status > 599)) {
    report
      .at("trigger", "response", "statusCode")
      .error(`The status code must be from 200 to 599, and is ${status}.`);
  }
  if (target.kind === "webhook")
    checkHeaders(target.headers, report.at("target", "headers").lenient());
}
