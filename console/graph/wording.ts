// Conditions and ids in words, for permissions and for approvers.
import type { AppView, Condition, Operand } from "../../runtime/console/contract/app.js";

const VERBS: Record<Condition["operator"], string> = {
  "=": "is",
  "!=": "is not",
  in: "is among",
  "not in": "is not among",
  hasAny: "shares an item with",
  "not hasAny": "shares no item with",
};

export function listed(items: string[], type: "conjunction" | "disjunction"): string {
  return new Intl.ListFormat("en", { type }).format(items);
}

function operandText(operand: Operand): string {
  if ("user" in operand) return `the user’s ${operand.user}`;
  if ("record" in operand) return `the record’s ${operand.record}`;
  if ("oldRecord" in operand) return `the old ${operand.oldRecord}`;
  if ("newRecord" in operand) return `the new ${operand.newRecord}`;
  const { value } = operand;
  if (!Array.isArray(value)) return JSON.stringify(value);
  return `[${value.map((item) => JSON.stringify(item)).join(", ")}]`;
}

function conditionText({ left, operator, right }: Condition): string {
  const asksSignIn = "user" in left && left.user === "_loggedIn" && ["=", "!="].includes(operator);
  if (asksSignIn && "value" in right && typeof right.value === "boolean") {
    return `the user is ${right.value === (operator === "=") ? "signed in" : "anonymous"}`;
  }
  return `${operandText(left)} ${VERBS[operator]} ${operandText(right)}`;
}

export function conditionsText(conditions: Condition[]): string {
  return conditions.map(conditionText).join(" and ");
}

export function userName({ machineUsers }: AppView, id: string): string | undefined {
  return machineUsers.find((user) => user.id === id.toLowerCase())?.name;
}

/** An id is a user's own, or one that users hold, such as a role's. */
export function holderText(app: AppView, id: string): string {
  const name = userName(app, id);
  return name === undefined ? `the user is or holds ${id}` : `the user is ${name}`;
}
