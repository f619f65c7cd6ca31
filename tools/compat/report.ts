import { messageOf } from "../../model/errors.js";
import { printableLine } from "../../model/wording.js";

const STAGES = [
  "Load",
  "Deploy",
  "Second plan",
  "Drift",
  "Seed",
  "Second seed",
  "Queries",
] as const;

export type Stage = (typeof STAGES)[number];

/** How far one app got, and what there is to say about it. */
export class Report {
  readonly cells = new Map<Stage, string>();
  /** Warnings, and the causes of failures. */
  readonly notes = new Set<string>();
  failed = false;

  constructor(readonly name: string) {}

  /** Runs a stage, which yields its cell or throws. Returns whether it passed. */
  async stage(stage: Stage, work: () => Promise<string>): Promise<boolean> {
    try {
      this.cells.set(stage, await work());
      return true;
    } catch (error) {
      this.cells.set(stage, "FAILED");
      this.notes.add(`${stage} failed: ${messageOf(error)}`);
      this.failed = true;
      return false;
    }
  }
}

/** A Markdown table that also lines up in a terminal. A stage that was not reached has a dash. */
export function tableOf(reports: Report[]): string {
  const header = ["App", ...STAGES];
  const rows = reports.map(({ name, cells }) => [
    printableLine(name).replaceAll("|", "\\|"),
    ...STAGES.map((stage) => cells.get(stage) ?? "-"),
  ]);
  const widths = header.map((_, column) =>
    Math.max(...[header, ...rows].map((row) => row[column]?.length ?? 0)),
  );
  return [header, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(" | ")} |`)
    .join("\n");
}
