import { declared } from "./origin.js";
import type { UserConditions } from "./permission.js";

/** A user's id or an id that users hold, tests of the caller, or both together. */
export type ApproverConfig =
  string | UserConditions | { readonly id?: string; readonly conditions?: UserConditions };

export interface StateConfig<Name extends string> {
  name: Name;
  description?: string;
  /** The state's former name. */
  renamedFrom?: string;
  approvers?: readonly ApproverConfig[];
  /** A state with none is final. */
  transitions?: readonly { action: string; destination: NoInfer<Name> }[];
}

export interface StateFlowConfig<Name extends string = string> {
  name: string;
  description?: string;
  /** The UUID that clients know the flow by; derived from its name when absent. */
  id?: string;
  /** A record starts at the first. */
  states: readonly StateConfig<Name>[];
}

export function defineStateFlow<const Name extends string>(
  flow: StateFlowConfig<Name>,
): StateFlowConfig<Name> {
  return declared(flow, "stateFlow");
}
