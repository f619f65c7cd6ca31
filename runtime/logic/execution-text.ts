import type { ExecutionRecord } from "../../catalog/executions.js";
import { printable } from "../../model/wording.js";

/** Later lines are indented too, so that output cannot pass for an execution of its own. */
function labelled(label: string, text: string): string {
  return `  ${label.padEnd(7)}${printable(text).replaceAll("\n", `\n${" ".repeat(9)}`)}`;
}

export function executionLines(record: ExecutionRecord): string[] {
  const { startedAt, kind, name, durationMs, id, subject, output, error } = record;
  const outcome = `${error ? "failed after" : "ok in"} ${durationMs} ms`;
  const lines = [
    `${startedAt} ${kind} ${printable(name)}: ${outcome} (${subject ?? id})`,
    ...output.map(({ level, message }) => labelled(level, message)),
  ];
  if (error) lines.push(labelled("failed", `${error.message} [${error.code}]`));
  if (error?.place !== undefined) lines.push(labelled("at", error.place));
  return lines;
}
