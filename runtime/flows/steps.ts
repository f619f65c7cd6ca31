// A flow's states as clients write and read them, which is also how a created flow is stored.
import type { State } from "../../model/manifest.js";

export interface Step {
  /** What `destination` and `currentState` hold. */
  id: string;
  name: string;
  description?: string;
  approvers: { id?: string; condition?: string }[];
  transitions: { action: string; destination: string }[];
}

export function stepOf({ name, description, approvers = [], transitions = [] }: State): Step {
  const shown = approvers.map(({ id, condition }) => {
    if (!condition || "bundle" in condition) return { id };
    return { id, condition: "cel" in condition ? condition.cel : condition.js };
  });
  return { id: name, name, description, approvers: shown, transitions };
}

/** A created flow's conditions are CEL. */
export function stateOf({ id, description, approvers, transitions }: Step): State {
  return {
    name: id,
    description,
    approvers: approvers.map(({ id: approver, condition }) => ({
      ...(approver !== undefined && { id: approver }),
      ...(condition !== undefined && { condition: { cel: condition } }),
    })),
    transitions,
  };
}
