import { median, spread } from "./rounds.js";

/** One line of the table. */
export interface Comparison {
  work: string;
  /** Such as `s` or `requests/s`. */
  unit: string;
  /** One figure for each round. */
  ours: number[];
  beside?: { name: string; figures: number[] };
  /** A bound on our median divided by the peer's, or on our median itself if there is no peer. */
  target: { atLeast: number } | { atMost: number };
}

const HEADINGS = ["Work", "Selvage", "Beside", "Its figure", "Ratio", "Target", "Met"];

export function figure(value: number): string {
  return value.toLocaleString(
    "en",
    Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );
}

function summary(figures: number[], unit: string): string {
  const range = figures.length > 1 ? ` ±${(spread(figures) * 100).toFixed(0)}%` : "";
  return `${figure(median(figures))} ${unit}${range}`;
}

function cellsOf({ work, unit, ours, beside, target }: Comparison): string[] {
  const result = median(ours) / (beside ? median(beside.figures) : 1);
  const [sign, bound, met] =
    "atLeast" in target
      ? ["≥", target.atLeast, result >= target.atLeast]
      : ["≤", target.atMost, result <= target.atMost];
  return [
    work,
    summary(ours, unit),
    ...(beside ? [beside.name, summary(beside.figures, unit), `${figure(result)}×`] : ["", "", ""]),
    `${sign} ${figure(bound)}${beside ? "×" : ` ${unit}`}`,
    met ? "yes" : "NO",
  ];
}

/** As Markdown. */
export function formatTable(comparisons: Comparison[]): string {
  const rows = comparisons.map(cellsOf);
  const widths = HEADINGS.map((heading, column) =>
    Math.max(heading.length, ...rows.map((cells) => cells[column]?.length ?? 0)),
  );
  return [HEADINGS, widths.map((width) => "-".repeat(width)), ...rows]
    .map((cells) => cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)))
    .map((cells) => `| ${cells.join(" | ")} |`)
    .join("\n");
}
