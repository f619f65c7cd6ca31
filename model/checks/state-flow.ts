import { GRAPHQL_NAME } from "../api-names.js";
import { didYouMean } from "../errors.js";
import type { Manifest, State, StateFlowDefinition } from "../manifest.js";
import { memberKey } from "../members.js";
import { fieldOf, type TypeIndex } from "../relations.js";
import { stateFieldName, stateFlowId } from "../state-flows.js";
import { isUuid, SCALARS } from "../values/scalars.js";
import { checkConditions } from "./permission.js";
import { noSuchType } from "./references.js";
import { checkRenames } from "./renames.js";
import { repeated, type Reporter } from "./reporter.js";

function reachableStates(states: State[]): Set<string> {
  const reached = new Set(states.slice(0, 1).map((state) => state.name));
  // A Set's iterator also visits what is added while it runs.
  for (const name of reached) {
    const transitions = states.find((state) => state.name === name)?.transitions ?? [];
    for (const { destination } of transitions) reached.add(destination);
  }
  return reached;
}

/** These texts are stored with each record's state. */
function checkText(what: string, text: string | undefined, report: Reporter): void {
  if (text === undefined || SCALARS.string.read(text, {}) !== undefined) return;
  report.error(`The ${what} ${JSON.stringify(text)} must be ${SCALARS.string.expected({})}.`);
}

function checkRemovedStates(
  { states, removedStates = [] }: StateFlowDefinition,
  report: Reporter,
): void {
  const names = states.map((state) => state.name);
  for (const name of repeated(removedStates.map((removed) => removed.name))) {
    report.at("removedStates", name).error(`The state "${name}" is removed twice.`);
  }
  for (const { name, destination } of removedStates) {
    const here = report.at("removedStates", name);
    const heir = states.find(({ renamedFrom }) => renamedFrom === name);
    checkText("name", name, here);
    if (names.includes(name)) here.error(`The removed state "${name}" is still listed.`);
    else if (heir) here.error(`The state "${name}" is both removed and renamed to "${heir.name}".`);
    if (names.includes(destination)) continue;
    here.error(
      `The records in "${name}" are sent to "${destination}", which is not a state of this flow.${didYouMean(destination, names)}`,
    );
  }
}

function checkState(state: State, names: string[], report: Reporter): void {
  const { transitions = [], approvers = [] } = state;
  if (state.name.trim() === "") report.error("A state needs a name.");
  checkText("name", state.name, report);
  checkText("former name", state.renamedFrom, report);
  checkText("description", state.description, report);
  for (const { action } of transitions) checkText("action", action, report);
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
    checkText("id", approver.id, here);
    if (Object.keys(approver).length === 0) here.error("An approver needs an id or a condition.");
    checkConditions(approver.conditions ?? [], [], undefined, here);
  });
}

export function checkStateFlow(flow: StateFlowDefinition, report: Reporter): void {
  const names = flow.states.map((state) => state.name);
  if (flow.name.trim() === "") report.error("A flow needs a name.");
  checkText("name", flow.name, report);
  checkText("description", flow.description, report);
  if (flow.id !== undefined && !isUuid(flow.id)) {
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
  checkRemovedStates(flow, report);
  const reachable = reachableStates(flow.states);
  for (const state of flow.states) {
    const here = report.at("states", state.name);
    checkState(state, names, here);
    if (!reachable.has(state.name)) here.warning(`No action leads to the state "${state.name}".`);
  }
}

/** What depends on the app's types and its other flows. */
export function checkFlowsTogether(
  { stateFlows }: Manifest,
  index: TypeIndex,
  about: (key: string) => Reporter,
): void {
  const ids = new Map<string, string>();
  const fields = new Set<string>();
  for (const flow of stateFlows) {
    const report = about(memberKey("stateFlow", flow));
    const rival = ids.get(stateFlowId(flow));
    if (rival !== undefined && flow.id !== undefined) {
      report.at("id").error(`The flow "${rival}" has this id too.`);
    }
    ids.set(stateFlowId(flow), flow.name);
    if (!flow.resource) continue;
    const here = report.at("resource");
    const type = index.find(flow.namespace, flow.resource.type);
    const name = stateFieldName(flow);
    if (!GRAPHQL_NAME.test(name)) here.error(`${JSON.stringify(name)} is not a GraphQL name.`);
    if (!type) {
      here.error(noSuchType(index, flow.resource.type));
      continue;
    }
    const others = [...index.links(type), ...(type.files ?? [])];
    const key = `${memberKey("type", type)}.${name}`;
    if (fieldOf(type, name) ?? others.find((other) => other.name === name) ?? fields.has(key)) {
      here.error(
        `${type.name} already has a field "${name}": give the state's field another name.`,
      );
    }
    fields.add(key);
  }
}
