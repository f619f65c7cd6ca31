// Colours for the text views. A painter adds colour to a line and never changes what it says.
import type { Plan } from "../../provider/reconciler/plan/plan.js";
import { COLORS } from "./colors.js";

/** Takes a view's lines, already free of control characters. */
export type Painter = (lines: string[]) => string[];

type Style = (text: string) => string;

const { bold, cyan, dim, green, magenta, red, yellow } = COLORS;
const plain: Style = (text) => text;
const SIGNS: Record<string, Style> = { "+": green, "~": yellow, "-": red, "!": magenta };
const LABELS: Record<string, Style> = { error: red, warning: yellow, note: cyan };

/** A pattern that looks behind is slow on a line as long as a script's log can be. */
const LONGEST_MATCHED = 10_000;

/** Each line is painted by the first pattern that matches it, and only the match is painted. */
export function byPatterns(...rules: [RegExp, Style][]): Painter {
  const paint = (line: string): string => {
    if (line.length > LONGEST_MATCHED) return line;
    const rule = rules.find(([pattern]) => pattern.test(line));
    return rule ? line.replace(rule[0], (match) => rule[1](match)) : line;
  };
  return (lines) => lines.map(paint);
}

function bySign(line: string): string {
  return (SIGNS[line.trimStart().charAt(0)] ?? plain)(line);
}

function label(text: string): string {
  return text.replace(/^(.*?)(\w+):$/, (whole, place: string, name: string) => {
    return (place && bold(place)) + bold((LABELS[name] ?? plain)(whole.slice(place.length)));
  });
}

const SIGNED: [RegExp, Style] = [/^ *[-+~!] .*/, bySign];

/** What goes to standard error: `error:` and its like, after a place or not, and refusals' codes. */
export const paintMessage = byPatterns(
  [/^(?:\S.*?: )??(?:error|warning|note):(?= )/, label],
  [/(?<=^ {2}.*: )\[[A-Z_]+\]/, red],
);

export const paintChanges = byPatterns(SIGNED);

export const paintSuccess = byPatterns([/.+/, green]);

/** Goes by the plan's counts, since a line of SQL or of a description may look like any other. */
export function paintPlan({ entries }: Plan, texts: string[]): Painter {
  const hazard: Style = (line) => yellow(line.replace(/\[\w+\]/, (code) => bold(code)));
  const styles = entries.flatMap(({ changes, hazards }, at): Style[] => {
    const sql = (texts[at] ?? "").split("\n").length - 1 - changes.length - hazards.length;
    return [
      (line) => bold(bySign(line)),
      ...changes.map(() => bySign),
      ...Array.from({ length: sql }, () => dim),
      ...hazards.map(() => hazard),
    ];
  });
  return (lines) => lines.map((line, at) => (styles[at] ?? plain)(line));
}

export function paintDrift(drifted: boolean): Painter {
  const details = byPatterns([/^\S.*:$/, bold], [/(?<=^ +)By hand:/, yellow], SIGNED);
  return ([verdict = "", ...rest]) => [bold((drifted ? red : green)(verdict)), ...details(rest)];
}

export const paintRevisions: Painter = (lines) =>
  lines.map((line) =>
    line.replace(
      /^(\S+ \d+) {2}(\S+)/,
      (_, name: string, time: string) => `${bold(name)}  ${dim(time)}`,
    ),
  );

export const paintRevision: Painter = ([head = "", ...rest]) => {
  let section = "";
  const paint = (line: string): string => {
    if (/^\w+$/.test(line)) return bold((section = line));
    if (section === "SQL" && line !== "") return dim(line);
    return section === "Changes" ? bySign(line) : line;
  };
  return [...paintRevisions([head]), ...rest.map(paint)];
};

export const paintJobs = byPatterns(
  [/(?<=^\S+ \S+: )failed/, red],
  [/(?<=^\S+ \S+: )retrying/, yellow],
);

export const paintExecution = byPatterns(
  [/(?<=^\S.*: )failed(?= after \d)|(?<=^ {2})(?:failed|error)/, red],
  [/(?<=^\S.*: )ok(?= in \d)/, green],
  [/(?<=^ {2})warn/, yellow],
);

export const paintRuns = byPatterns(
  [/(?<=^\S* {2})(?:FAILED|error)\b/, red],
  [/(?<=^\S* {2})SUCCESS\b/, green],
);

export const paintRollout = byPatterns(
  [/(?<=^\S.*: )failed$/, red],
  [/(?<=^\S.*: )applied(?=, at )/, green],
  [/(?<=^\S.*: )pending(?=, at )/, yellow],
  SIGNED,
);
