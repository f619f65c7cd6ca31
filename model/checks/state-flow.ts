import { didYouMean } from "../errors.js";
import type { State, StateFlowDefinition } from "../manifest.js";
import { checkConditions } from "./permission.js";
import { checkRenames } from "./renames.js";
import { repeated, type Reporter, UUID } from "./reporter.js";

function reachableStates(states: State[]): Set<string> {
  const reached = new Set(states.slice(0, 1).map((state) => state.name));
  // A Set's iterator also visits what is added while it runs.
  for (const name of reached) {
    const transitions = states.find((state) => state.name === name)?.transitions ?? [];
    for (const { destination } of transitions) reached.add(destination);
  }
  return reached;
}

function checkState(state: State, names: string[], report: Reporter): void {
  const { transitions = [], approvers = [] } = state;
  for (const action of repeated(transitions.map((transition) => transition.action))) {
    report.error(`The state "${state.name}" offers the action "${action}" twice.`);
  }
  transitions.forEach(({ action, destination }, position) => {
    if (names.includes(destination)) return;
    report
      .at("transitions", position)
      .error(
        `The action "${action}" leads to "${destination}", which is not a state of this flow.${didYouMean(destination, names)}`,
      );
  });
  approvers.forEach((approver, position) => {
    const here = report.at("approvers", position);
    if (Object.keys(approver).length === 0) here.error("An approver needs an id or a condition.");
    checkConditions(approver.conditions ?? [], [], undefined, here);
  });
}

export function checkStateFlow(flow: StateFlowDefinition, report: Reporter): void {
  const names = flow.states.map((state) => state.name);
  if (flow.name.trim() === "") report.error("A flow needs a name.");
  if (flow.id !== undefined && !UUID.test(flow.id)) {
    report.at("id").error(`The flow's id ${JSON.stringify(flow.id)} is not a UUID.`);
  }
  if (names.length === 0) report.error(`The flow "${flow.name}" needs at least one state.`);
  for (const name of repeated(names)) {
    report.at("states", name).error(`Two states are named "${name}".`);
  }
  checkRenames(
    "state",
    flow.states.map((state) => ({ ...state, report: report.at("states", state.name) })),
    (name) => name.trim() !== "",
  );
  const reachable = reachableStates(flow.states);
  for (const state of flow.states) {
    const here = report.at("states", state.name);
    checkState(state, names, here);
    if (!reachable.has(state.name)) here.warning(`No action leads to the state "${state.name}".`);
  }
}
