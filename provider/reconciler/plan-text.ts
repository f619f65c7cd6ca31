import { SelvageError } from "../../model/errors.js";
import { countKinds, labelOf } from "../../model/members.js";
import { type Action, type EntryPlan, PHASES, type Plan, type Step } from "./plan/plan.js";

const SIGNS: Record<Action, string> = {
  create: "+",
  update: "~",
  repair: "!",
  retire: "-",
  none: " ",
};
const PAST_TENSE = { create: "created", update: "updated", repair: "repaired", retire: "retired" };
const MAX_NAMED = 3;

/** Names and descriptions are the user's, and must not steer a terminal or end an SQL comment. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1));
}

function indent(text: string): string {
  return text.replace(/^/gm, "    ");
}

/** A type's steps in the order they run: within a phase, its transaction comes first. */
export function inRunningOrder(steps: Step[]): Step[] {
  const rank = (step: Step): number => PHASES.indexOf(step.phase) * 2 + (step.online ? 1 : 0);
  return steps.toSorted((a, b) => rank(a) - rank(b));
}

/** One member's change in the author's terms, then its SQL and its hazards. */
export function entryText(plan: EntryPlan): string {
  const body = [
    ...plan.changes.map(printable),
    ...inRunningOrder(plan.steps).map(({ sql }) => `${sql};`),
    ...plan.hazards.map(({ code, message }) => `[${code}] ${printable(message)}`),
  ];
  return [`${SIGNS[plan.action]} ${printable(labelOf(plan.key))}`, ...body.map(indent)].join("\n");
}

/** As in `updated type shop/Order; created 4 types`. */
export function summarize(entries: Pick<EntryPlan, "key" | "action">[]): string {
  const parts = Object.entries(PAST_TENSE).flatMap(([action, verb]) => {
    const keys = entries.filter((entry) => entry.action === action).map(({ key }) => key);
    if (keys.length === 0) return [];
    return `${verb} ${keys.length > MAX_NAMED ? countKinds(keys) : keys.map(labelOf).join(", ")}`;
  });
  return printable(parts.join("; ")) || "no changes";
}

export function planText(plan: Plan): string {
  if (plan.entries.length === 0) return `No changes: ${plan.app} is at revision ${plan.revision}.`;
  return plan.entries.map(entryText).join("\n");
}

export function planJson({ app, revision, entries }: Plan): string {
  const shown = entries.map(({ key, action, changes, steps, hazards, refusals }) => ({
    ...{ key, action, changes },
    steps: inRunningOrder(steps).map(({ phase, sql, lock }) => ({ phase, sql, lock })),
    ...{ hazards, refusals },
  }));
  return JSON.stringify({ app, revision, entries: shown }, null, 2);
}

/** The plan's DDL, to read. Running it would not record a revision. */
export function planSql(plan: Plan): string {
  const steps = plan.entries.flatMap((entry) => inRunningOrder(entry.steps));
  return PHASES.flatMap((phase) => {
    const statements = steps.filter((step) => step.phase === phase).map(({ sql }) => `${sql};`);
    if (statements.length === 0) return [];
    const body = phase === "release" ? ["BEGIN;", ...statements, "COMMIT;"] : statements;
    return [`-- ${phase}`, ...body].join("\n");
  }).join("\n\n");
}

/** Throws if any entry is refused, with every reason. */
export function assertNotRefused(entries: EntryPlan[]): void {
  const reasons = entries.flatMap(({ key, refusals }) =>
    refusals.map(({ code, message }) => `  ${printable(`${labelOf(key)}: [${code}] ${message}`)}`),
  );
  if (reasons.length === 0) return;
  throw new SelvageError("DEPLOY_REFUSED", ["This deploy is refused:", ...reasons].join("\n"));
}
