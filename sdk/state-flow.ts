import { declared } from "./origin.js";
import type { UserConditions } from "./permission.js";
import type { TailorUser, Unchecked } from "./user.js";

export interface ApproverArgs {
  user: TailorUser;
  state: {
    id: string;
    name: string;
    currentState: string;
    resourceID: string;
    stateFlowID: string;
    version: number;
    createdByID: string | null;
    updatedByID: string | null;
  };
  /** The record of the flow's `resource`. */
  record: Unchecked;
  action: string;
}

/** Every part that is given must hold. */
interface ApproverParts {
  readonly id?: string;
  readonly conditions?: UserConditions;
  readonly condition?: (args: ApproverArgs) => boolean;
}

/** A db type, or its name. */
type TypeReference = string | { readonly name: string };

/** A user's id or an id that users hold, tests of the caller, or both together. */
export type ApproverConfig = string | UserConditions | ApproverParts;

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
  /** The type of its records, which gains the field `as`, or `state`. */
  resource?: TypeReference | { readonly type: TypeReference; readonly as?: string };
  /** A record starts at the first. */
  states: readonly StateConfig<Name>[];
  /** Where the records in a state that is no longer listed go. */
  removedStates?: readonly { name: string; destination: NoInfer<Name> }[];
}

export function defineStateFlow<const Name extends string>(
  flow: StateFlowConfig<Name>,
): StateFlowConfig<Name> {
  return declared(flow, "stateFlow");
}
