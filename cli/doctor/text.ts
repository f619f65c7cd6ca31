import { counted } from "../../model/wording.js";
import { COLORS } from "../terminal/colors.js";
import { byPatterns } from "../terminal/paint.js";
import type { Check } from "./verdict.js";

const STATUS_WIDTH = "warning  ".length;
const { bold, cyan, dim, green, red, yellow } = COLORS;

export const paintChecks = byPatterns(
  [/^ok\b/, green],
  [/^warning\b/, yellow],
  [/^failed\b/, (text) => bold(red(text))],
  [/^skipped\b.*/, dim],
  [/(?<=^ +)→ .*/, cyan],
);

export function checksText(checks: Check[]): string {
  const width = Math.max(...checks.map(({ name }) => name.length)) + 2;
  const margin = `\n${" ".repeat(STATUS_WIDTH + width)}`;
  const lines = checks.map((check) => {
    const text = "remedy" in check ? `${check.message}\n→ ${check.remedy}` : check.message;
    const head = check.status.padEnd(STATUS_WIDTH) + check.name.padEnd(width);
    return head + text.split("\n").join(margin);
  });
  const count = (status: string): number => checks.filter((one) => one.status === status).length;
  const tally = `${counted(count("failed"), "failure")}, ${counted(count("warning"), "warning")}.`;
  return [...lines, "", tally].join("\n");
}
