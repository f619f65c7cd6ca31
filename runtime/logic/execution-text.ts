import type { ExecutionRecord } from "../../catalog/executions.js";

/** Scripts print what callers send, which must not steer a terminal. */
export function printable(text: string): string {
  return text.replace(
    /(?![\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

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
