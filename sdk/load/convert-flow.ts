import type { SourceLocation, Subject } from "../../model/errors.js";
import type { Approver, State, StateFlowDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import { isPlainObject } from "../field-metadata.js";
import type { StateFlowConfig } from "../state-flow.js";
import type { Context } from "./context.js";
import { PolicyReader } from "./convert-permission.js";

function convertApprover(given: unknown, reader: PolicyReader): Approver {
  if (typeof given === "string") return { id: given };
  if (!isPlainObject(given)) return { conditions: reader.conditions(given) };
  reader.checkKeys(given, ["id", "conditions"]);
  return {
    id: given.id as string | undefined,
    conditions: reader.conditions(given.conditions ?? []),
  };
}

/** Whatever is not of the right shape is passed on as it is, for the Manifest's checks to name. */
export function convertFlow(
  context: Context,
  namespace: string,
  flow: StateFlowConfig,
): StateFlowDefinition {
  const locate = (path: Subject["path"]): SourceLocation | undefined =>
    context.places.of(flow, "stateFlow", path);
  const convertState = (state: unknown, position: number): unknown => {
    if (!isPlainObject(state) || !Array.isArray(state.approvers)) return state;
    const approvers = state.approvers.map((given, n) => {
      const reader = new PolicyReader(context, () => locate(["states", position, "approvers", n]));
      return convertApprover(given, reader);
    });
    return { ...state, approvers };
  };
  const states: unknown = Array.isArray(flow.states) ? flow.states.map(convertState) : flow.states;
  const definition = { ...flow, namespace, states: states as State[] };
  context.locators.set(memberKey("stateFlow", definition), locate);
  return definition;
}
