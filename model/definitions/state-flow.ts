import type { Condition } from "./permission.js";
import type { Script } from "./script.js";

/** Someone who may move a record out of a state. Every part that is given must hold. */
export interface Approver {
  /** A user's id, or an id that users hold as an attribute, such as a role's. */
  id?: string;
  /** Tests of the caller, as in a permission policy. */
  conditions?: Condition[];
  /** A further test of the caller and the state. */
  condition?: Script;
}

export interface Transition {
  action: string;
  /** A state's name. */
  destination: string;
}

export interface State {
  name: string;
  description?: string;
  /** The state's former name. */
  renamedFrom?: string;
  approvers?: Approver[];
  /** A state with none is final. */
  transitions?: Transition[];
}

export interface StateFlowDefinition {
  namespace: string;
  name: string;
  /** The UUID that clients know the flow by; derived from the namespace and name when absent. */
  id?: string;
  description?: string;
  /** The type of its records, which gains a field that yields the state: `state` when absent. */
  resource?: { type: string; field?: string };
  /** A record starts at the first. */
  states: State[];
  /** Where the records in a state that is no longer listed go. */
  removedStates?: { name: string; destination: string }[];
}
