import type { State, StateFlowDefinition } from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Conversion } from "./conversion.js";
import { scriptOf } from "./parts.js";
import { conditionsOf } from "./permissions.js";

function stateOf(state: CueValue, to: Conversion): State {
  return to.from(state, {
    name: state.text("Name"),
    description: state.text("Description"),
    renamedFrom: state.text("RenamedFrom"),
    approvers: state.list("Approvers").map((approver) => ({
      id: approver.text("Id"),
      conditions: conditionsOf(approver, to),
      condition: scriptOf(approver.get("Condition")),
    })),
    transitions: state.list("Transitions").map((transition) => ({
      action: transition.text("Action"),
      destination: transition.text("Destination"),
    })),
  });
}

export function flowOf(namespace: string, flow: CueValue, to: Conversion): StateFlowDefinition {
  const resource = flow.get("Resource");
  return to.from(flow, {
    namespace,
    name: flow.text("Name"),
    id: flow.text("Id"),
    description: flow.text("Description"),
    states: flow.list("States").map((state) => stateOf(state, to)),
    resource: resource.given
      ? { type: resource.text("Type"), field: resource.text("As") }
      : undefined,
    removedStates: flow
      .list("RemovedStates")
      .map((state) =>
        to.from(state, { name: state.text("Name"), destination: state.text("Destination") }),
      ),
  });
}
