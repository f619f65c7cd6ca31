// What becomes of the records in a flow's states. A flow is known by its id, whatever its name.
import pg from "pg";
import type { Move } from "../../../catalog/revisions.js";
import type { CreatedFlow, Relocation } from "../../../catalog/state-flows.js";
import { hasLogicTables } from "../../../catalog/version.js";
import type { AppDefinition, Manifest, StateFlowDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { stateFlowId } from "../../../model/state-flows.js";
import type { Inspection } from "../inspect.js";
import type { WayBack } from "./lineage.js";
import type { DataCheck, EntryPlan, Fault, FlowWork } from "./plan.js";

/** What a revision's renames of states are `within`. No namespace has a colon. */
export function statesOf(flowId: string): Move["within"] {
  return ["stateFlow:", flowId];
}

type Shape = Pick<StateFlowDefinition, "states" | "removedStates">;

function shapeOf({ states }: CreatedFlow): Shape {
  return { states: states.map((name) => ({ name })) };
}

function namesOf(flow: Shape | undefined): string[] {
  return flow?.states.map(({ name }) => name) ?? [];
}

function inStates(flowId: string, test: string, fault: Fault): DataCheck {
  const sql = `SELECT record AS id FROM _selvage.states WHERE flow = ${pg.escapeLiteral(flowId)} AND ${test}`;
  return { ...fault, sql, only: "before" };
}

/** A hint is carried out once, so that a swap settles. */
function hintedRenames(before: Shape | undefined, after: Shape): Omit<Relocation, "kind">[] {
  return after.states.flatMap(({ name: to, renamedFrom: from }) => {
    if (from === undefined) return [];
    // A flow that comes back has only its retained states to go by.
    if (!before) return namesOf(after).includes(from) ? [] : { from, to };
    const isNew = before.states.find(({ name }) => name === to)?.renamedFrom !== from;
    return isNew && namesOf(before).includes(from) ? { from, to } : [];
  });
}

function relocationsOf(
  id: string,
  before: Shape | undefined,
  after: Shape,
  back: WayBack | undefined,
): Relocation[] {
  const renames = back
    ? back.moves.filter(({ within }) => within.join() === statesOf(id).join())
    : hintedRenames(before, after);
  return [
    ...renames.map(({ from, to }): Relocation => ({ from, to, kind: "renamed" })),
    ...(after.removedStates ?? [])
      .filter(({ name }) => !renames.some(({ from }) => from === name))
      .map(({ name, destination }): Relocation => ({
        from: name,
        to: destination,
        kind: "removed",
      })),
  ];
}

/** The flow goes on as `after`. */
function planChange(id: string, before: Shape | undefined, after: Shape, back?: WayBack): FlowWork {
  const relocations = relocationsOf(id, before, after, back);
  const kept = [...namesOf(after), ...relocations.map(({ from }) => from)];
  const gone = namesOf(before).filter((name) => !kept.includes(name));
  const fix = back
    ? "A rollback takes no new hints, so move those records first."
    : "Move them on first, or say where they go with removedStates or renamedFrom.";
  const inUse = (test: string, problem: string): DataCheck =>
    inStates(id, test, { code: "STATE_IN_USE", problem, fix });
  const known = [...kept, ...gone].map(pg.escapeLiteral).join(", ");
  return {
    id,
    relocations,
    guards: [
      ...gone.map((name) =>
        inUse(
          `step = ${pg.escapeLiteral(name)}`,
          `would be left in the removed state ${JSON.stringify(name)}`,
        ),
      ),
      inUse(`step NOT IN (${known})`, "would be left in a state that the flow does not list"),
    ],
  };
}

function planRemoval(id: string, name: string): FlowWork {
  const guard = inStates(id, "true", {
    code: "FLOW_IN_USE",
    problem: `would be left in the removed flow ${JSON.stringify(name)}`,
    fix: `If it is only renamed, give it the id "${id}". Otherwise their states leave the API, and are kept for when it comes back.`,
  });
  return { id, relocations: [], guards: [guard] };
}

function movedChecks({ id, relocations }: FlowWork): DataCheck[] {
  return relocations.map(({ from, to }) =>
    inStates(id, `step = ${pg.escapeLiteral(from)}`, {
      code: "STATES_MOVED",
      problem: `will move from the state ${JSON.stringify(from)} to ${JSON.stringify(to)}`,
      fix: "The history of each will say so.",
    }),
  );
}

function servesNamespace(app: AppDefinition | undefined, { namespace }: CreatedFlow): boolean {
  return app?.stateFlowServices?.some((service) => service.namespace === namespace) ?? false;
}

/** Adds to `plans`, the first of which is the app's own, what their flows need. */
export function planFlows(
  manifest: Manifest,
  plans: [EntryPlan, ...EntryPlan[]],
  inspection: Inspection,
  { replaces, back }: { replaces: string[]; back?: WayBack },
): void {
  const [own] = plans;
  const planOf = (flow: StateFlowDefinition): EntryPlan =>
    plans.find(({ key }) => key === memberKey("stateFlow", flow)) ?? own;
  const add = (plan: EntryPlan, work: FlowWork): void => {
    (plan.flows ??= []).push(work);
    if (!hasLogicTables(inspection.catalogVersion)) return;
    plan.checks = [...plan.checks, ...work.guards, ...movedChecks(work)];
  };
  const ours = [manifest.app.name, ...replaces];
  const released = [...inspection.released.values()].flatMap(({ app, entry }) =>
    entry.kind === "stateFlow" ? { app, flow: entry.definition } : [],
  );
  const byId = (flows: StateFlowDefinition[]): Map<string, StateFlowDefinition> =>
    new Map(flows.map((flow) => [stateFlowId(flow), flow]));
  const before = byId(released.filter(({ app }) => ours.includes(app)).map(({ flow }) => flow));
  const after = byId(manifest.stateFlows);
  const created = new Map(inspection.createdFlows.map((flow) => [flow.id, flow]));

  for (const [id, flow] of after) {
    const plan = planOf(flow);
    if (plan.action !== "create" && plan.action !== "update") continue;
    const rival = released.find((one) => !ours.includes(one.app) && stateFlowId(one.flow) === id);
    if (rival) {
      const message = `The app "${rival.app}" has a flow with the id ${id}. Give this one another.`;
      plan.refusals.push({ code: "NOT_OWNED", message });
    }
    const adopted = before.has(id) ? undefined : created.get(id);
    if (adopted) {
      const message = `It takes the place of the flow ${JSON.stringify(adopted.name)}, which newStateFlow created with this id, and takes over its records.`;
      plan.hazards.push({ code: "FLOW_ADOPTED", message });
    }
    add(plan, planChange(id, adopted ? shapeOf(adopted) : before.get(id), flow, back));
  }
  for (const [id, flow] of before) {
    if (after.has(id)) continue;
    // A created flow that it had taken the place of is served again.
    const heir = created.get(id);
    const goesOn = heir && servesNamespace(manifest.app, heir);
    add(
      planOf(flow),
      goesOn ? planChange(id, flow, shapeOf(heir), back) : planRemoval(id, flow.name),
    );
  }
  const settings = inspection.released.get(own.key)?.entry;
  for (const [id, flow] of created) {
    const wasServed = settings?.kind === "app" && servesNamespace(settings.definition, flow);
    if (!wasServed || servesNamespace(manifest.app, flow) || before.has(id) || after.has(id))
      continue;
    add(own, planRemoval(id, flow.name));
  }
}
