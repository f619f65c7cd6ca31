import type { SourceLocation, Subject } from "../../model/errors.js";
import type { Approver, Script, StateFlowDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import { isPlainObject } from "../field-metadata.js";
import type { StateFlowConfig } from "../state-flow.js";
import type { Context } from "./context.js";
import { PolicyReader } from "./convert-permission.js";

function convertResource(given: unknown): unknown {
  const nameOf = (type: unknown): unknown => (isPlainObject(type) ? type.name : type);
  if (given === undefined) return undefined;
  if (!isPlainObject(given) || "name" in given) return { type: nameOf(given) };
  const { type, as: field, ...unknown } = given;
  return { ...unknown, type: nameOf(type), field };
}

function convertApprover(
  given: unknown,
  reader: PolicyReader,
  bundle: (condition: unknown) => Script,
): Approver {
  if (typeof given === "string") return { id: given };
  if (!isPlainObject(given)) return { conditions: reader.conditions(given) };
  reader.checkKeys(given, ["id", "conditions", "condition"]);
  return {
    id: given.id as string | undefined,
    conditions: reader.conditions(given.conditions ?? []),
    condition: given.condition === undefined ? undefined : bundle(given.condition),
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
      const here = (): SourceLocation | undefined => locate(["states", position, "approvers", n]);
      const label = `An approver's condition in ${flow.name}`;
      // As a hook is, it is synchronous and its result is taken as it stands.
      return convertApprover(given, new PolicyReader(context, here), (condition) =>
        context.bundler.bundle(condition, { role: "hook", label, locate: here }),
      );
    });
    return { ...state, approvers };
  };
  const states: unknown = Array.isArray(flow.states) ? flow.states.map(convertState) : flow.states;
  const resource = convertResource(flow.resource);
  const definition = { ...flow, namespace, resource, states } as StateFlowDefinition;
  context.locators.set(memberKey("stateFlow", definition), locate);
  return definition;
}
