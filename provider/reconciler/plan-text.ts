import { SelvageError } from "../../model/errors.js";
import { countKinds, labelOf } from "../../model/members.js";
import { printableLine } from "../../model/wording.js";
import { type Action, type EntryPlan, PHASES, type Plan, type Step, stepsIn } from "./plan/plan.js";

const SIGNS: Record<Action, string> = {
  create: "+",
  update: "~",
  repair: "!",
  retire: "-",
  none: " ",
};
const PAST_TENSE = { create: "created", update: "updated", repair: "repaired", retire: "retired" };
const MAX_NAMED = 3;

function indent(text: string): string {
  return text.replace(/^/gm, "    ");
}

function inRunningOrder(entries: EntryPlan[]): Step[] {
  return PHASES.flatMap((phase) => stepsIn(phase, entries));
}

function sizeOf(bytes: number): string {
  const units = ["kB", "MB", "GB", "TB"];
  const power = Math.min(Math.max(Math.floor(Math.log2(bytes || 1) / 10), 1), units.length);
  return `${Math.round(bytes / 1024 ** power)} ${units[power - 1] ?? ""}`;
}

/** When a step runs and what it holds, unless it touches nothing that exists. */
export function costOf({ phase, lock, tableBytes }: Step): string | undefined {
  if (tableBytes === undefined) return undefined;
  return `${phase}: ${lock === "none" ? "no" : lock} lock on the table (${sizeOf(tableBytes)})`;
}

function stepLines(steps: Step[]): string[] {
  return steps.flatMap((step, at) => {
    const cost = costOf(step);
    const previous = steps[at - 1];
    const heading = cost && cost !== (previous && costOf(previous)) ? [`-- ${cost}`] : [];
    return [
      ...heading,
      step.task ? step.sql : `${step.sql.replace(/[^\P{Cc}\n\t]/gu, printableLine)};`,
    ];
  });
}

/** One member's change in the author's terms, then its SQL and its hazards. */
export function entryText(plan: EntryPlan): string {
  const body = [
    ...plan.changes.map(printableLine),
    ...stepLines(inRunningOrder([plan])),
    ...plan.hazards.map(({ code, message }) => `[${code}] ${printableLine(message)}`),
  ];
  return [`${SIGNS[plan.action]} ${printableLine(labelOf(plan.key))}`, ...body.map(indent)].join(
    "\n",
  );
}

/** As in `updated type shop/Order; created 4 types`. */
export function summarize(entries: Pick<EntryPlan, "key" | "action">[]): string {
  const parts = Object.entries(PAST_TENSE).flatMap(([action, verb]) => {
    const keys = entries.filter((entry) => entry.action === action).map(({ key }) => key);
    if (keys.length === 0) return [];
    return `${verb} ${keys.length > MAX_NAMED ? countKinds(keys) : keys.map(labelOf).join(", ")}`;
  });
  return printableLine(parts.join("; ")) || "no changes";
}

export function planText(plan: Plan): string {
  if (plan.entries.length === 0) return `No changes: ${plan.app} is at revision ${plan.revision}.`;
  return plan.entries.map(entryText).join("\n");
}

export function planJson({ app, revision, entries }: Plan): string {
  const shown = entries.map((entry) => {
    const { key, action, changes, hazards, refusals } = entry;
    const steps = inRunningOrder([entry]).map(({ phase, sql, lock, task, table, tableBytes }) => ({
      phase,
      sql,
      lock,
      task,
      table,
      tableBytes,
    }));
    return { key, action, changes, steps, hazards, refusals };
  });
  return JSON.stringify({ app, revision, entries: shown }, null, 2);
}

/** Throws if any entry is refused, with every reason. */
export function assertNotRefused(entries: EntryPlan[]): void {
  const reasons = entries.flatMap(({ key, refusals }) =>
    refusals.map(
      ({ code, message }) => `  ${printableLine(`${labelOf(key)}: [${code}] ${message}`)}`,
    ),
  );
  if (reasons.length === 0) return;
  throw new SelvageError("DEPLOY_REFUSED", ["This deploy is refused:", ...reasons].join("\n"));
}
