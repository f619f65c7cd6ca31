import { entryText, planJson, planText } from "../../provider/reconciler/plan-text.js";
import type { Plan } from "../../provider/reconciler/plan/plan.js";
import { print } from "./output.js";
import { paintPlan } from "./paint.js";

export function printPlan(plan: Plan, show = print): void {
  show(planText(plan), (lines) => paintPlan(plan, plan.entries.map(entryText))(lines));
}

/** What `plan --json` prints, to be part of another result. */
export function planData(plan: Plan): unknown {
  return JSON.parse(planJson(plan));
}
