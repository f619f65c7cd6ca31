import { labelOf } from "../../model/members.js";
import { printableLine } from "../../model/wording.js";
import type { Difference, DriftReport } from "./index.js";

/** GitHub refuses a comment of more than 65,536 characters. */
const MAX_BLOCK_LENGTH = 15_000;

interface Section {
  title: string;
  lines: string[];
  advice?: string;
}

function linesOf(differences: Difference[]): string[] {
  return differences.flatMap(({ key, action, details, byHand = [] }) => [
    `${labelOf(key)}${action ? ` (${action})` : ""}`,
    ...details.map((detail) => `  ${detail}`),
    ...byHand.map((advice) => `  By hand: ${advice}`),
  ]);
}

function codeTitle({ revision, codeRevision }: DriftReport): string {
  if (revision === 0) return "The code has never been released here";
  return codeRevision === null
    ? `The code moved: it differs from revision ${revision}`
    : `The release moved: the code is that of revision ${codeRevision}, and revision ${revision} is released`;
}

/** Only `lines` hold users' text. */
function sectionsOf(report: DriftReport): Section[] {
  const sections = [
    { title: codeTitle(report), lines: linesOf(report.code) },
    {
      title: `The database moved: it differs from revision ${report.revision}`,
      lines: linesOf(report.database),
      advice: "A deploy repairs this, apart from what is marked to do by hand.",
    },
    {
      title: "A deploy is under way, or did not finish",
      lines: linesOf(report.unfinished),
      advice: "The next deploy finishes or undoes it.",
    },
    {
      title: "Not Selvage's, and left alone",
      lines: report.foreign.map(({ kind, name }) => `${kind} ${name}`),
    },
  ];
  return sections
    .filter(({ lines }) => lines.length > 0)
    .map((section) => ({ ...section, lines: section.lines.map(printableLine) }));
}

function verdict({ drifted, revision }: DriftReport): string {
  return drifted ? "has drifted" : `is in sync, at revision ${revision}`;
}

export function driftText(report: DriftReport): string {
  const sections = sectionsOf(report).map(({ title, lines, advice }) =>
    [`${title}:`, ...lines.map((line) => `  ${line}`), ...(advice ? [advice] : [])].join("\n"),
  );
  return [`${printableLine(report.app)} ${verdict(report)}.`, ...sections].join("\n\n");
}

/** More backticks than any run in `text`, so that nothing in it can end the code that holds it. */
function fenceFor(text: string, least: number): string {
  const runs = text.match(/`+/g) ?? [];
  return "`".repeat(runs.reduce((most, run) => Math.max(most, run.length + 1), least));
}

function codeBlock(lines: string[]): string {
  const whole = lines.join("\n");
  const cut = whole.length > MAX_BLOCK_LENGTH;
  const text = cut ? `${whole.slice(0, MAX_BLOCK_LENGTH)}\n… (--json lists the rest)` : whole;
  const fence = fenceFor(text, 3);
  return `${fence}text\n${text}\n${fence}`;
}

/** Users' text appears only as code, where no link, mention or HTML takes effect. */
export function driftMarkdown(report: DriftReport): string {
  const app = printableLine(report.app);
  const ticks = fenceFor(app, 1);
  const sections = sectionsOf(report).flatMap(({ title, lines, advice }) => [
    `### ${title}`,
    codeBlock(lines),
    ...(advice ? [advice] : []),
  ]);
  return [`## ${ticks} ${app} ${ticks} ${verdict(report)}`, ...sections].join("\n\n");
}
