import { randomUUID } from "node:crypto";
import { GraphQLID, GraphQLList, GraphQLNonNull, GraphQLString } from "graphql";
import { checkMember } from "../../model/checks/index.js";
import type { StateFlowDefinition } from "../../model/manifest.js";
import { isAbsent } from "../../model/values/value.js";
import { ApiError, badInput, permissionDenied } from "../errors.js";
import { listOf } from "../graphql/leaf-types.js";
import type { Plan, RootField } from "../graphql/root-field.js";
import { canonicalGrantId } from "../permissions/grants.js";
import { SelectionCompiler } from "../read/selection.js";
import { conditionFault } from "./condition.js";
import { checked, type FlowParts, resultReader, rowById } from "./parts.js";
import { stateOf, type Step } from "./steps.js";

type Text = string | null | undefined;

interface StepInput {
  id?: Text;
  name?: Text;
  description?: Text;
  approvers?: { id?: Text; condition?: Text }[] | null;
  transitions?: Step["transitions"] | null;
}

interface FlowInput {
  id?: Text;
  namespace?: Text;
  name?: Text;
  description?: Text;
  stateTransitionModels?: (StepInput | null)[] | null;
}

/** Clients send an empty text for what they mean to leave out. */
function text(place: string, given: Text): string | undefined {
  return given ? (checked("string", place, given) ?? undefined) : undefined;
}

function readStep(given: StepInput | null, position: number): Step {
  const place = `stateTransitionModels[${position}]`;
  const name = text(`${place}.name`, given?.name);
  const id = text(`${place}.id`, given?.id) ?? name;
  if (!given || id === undefined) throw badInput(`${place}: a step needs a name.`);
  const approvers = (given.approvers ?? []).map((approver, at) => {
    const here = `${place}.approvers[${at}]`;
    const [held, condition] = [text(here, approver.id), text(here, approver.condition)];
    const fault = condition && conditionFault(condition);
    if (fault) throw badInput(`${here}.condition: ${fault}`);
    return { id: held && canonicalGrantId(held), condition };
  });
  const description = text(`${place}.description`, given.description);
  return { id, name: name ?? id, description, approvers, transitions: given.transitions ?? [] };
}

/** Where steps have ids, a destination may still be given by a name that only one step has. */
function withIdsAsDestinations(steps: Step[]): Step[] {
  const ids = new Set(steps.map(({ id }) => id));
  const idOf = (destination: string): string => {
    const [named, rival] = ids.has(destination) ? [] : steps.filter((s) => s.name === destination);
    return named && !rival ? named.id : destination;
  };
  return steps.map((step) => ({
    ...step,
    transitions: step.transitions.map((one) => ({ ...one, destination: idOf(one.destination) })),
  }));
}

function assertSound(definition: StateFlowDefinition): void {
  const findings = checkMember({ kind: "stateFlow", definition });
  const errors = findings.filter(({ severity }) => severity === "error");
  if (errors.length > 0) throw badInput(errors.map(({ message }) => message).join(" "));
}

function newFlowPlan({ service, views }: FlowParts): Plan {
  return (selected, document) => {
    const compiler = new SelectionCompiler(document);
    const json = rowById(compiler, selected, views.flows);
    return async (request, args) => {
      service.admit(request, "create", "StateFlow");
      const { caller } = request.access;
      const input = (args.input ?? {}) as FlowInput;
      const namespace = service
        .managedBy(caller)
        .find((managed) => isAbsent(input.namespace) || managed === input.namespace);
      if (namespace === undefined) throw permissionDenied("create", "StateFlow");
      const id = checked("uuid", "id", input.id) ?? randomUUID();
      const name = text("name", input.name) ?? "";
      const description = text("description", input.description);
      const steps = withIdsAsDestinations((input.stateTransitionModels ?? []).map(readStep));
      assertSound({ namespace, name, id, states: steps.map(stateOf) });

      const taken = new ApiError("ALREADY_EXISTS", `A StateFlow with the id ${id} already exists`);
      if (service.declared.has(id)) throw taken;
      const result = await resultReader(request, compiler, json);
      return request.database.write(async (transaction) => {
        // States outlast a declared flow that is removed, and must not pass to a stranger.
        const rows = await transaction.query({
          text: `INSERT INTO _selvage.state_flows (id, namespace, name, description, steps, created_by)
            SELECT $1::uuid, $2, $3, $4, $5::jsonb, $6::uuid
            WHERE ${request.tables.guard} AND NOT EXISTS (SELECT FROM _selvage.states WHERE flow = $1::uuid)
            ON CONFLICT DO NOTHING RETURNING 1`,
          values: [id, namespace, name, description, JSON.stringify(steps), caller.id],
        });
        if (rows.length === 0) throw taken;
        return result(transaction, id);
      });
    };
  };
}

export function newFlowField(parts: FlowParts): RootField {
  const [optional, required] = [
    { type: GraphQLString },
    { type: new GraphQLNonNull(GraphQLString) },
  ];
  const approver = parts.input("ApproverInput", {
    id: { type: GraphQLID, description: "A user's id, or an id that users hold." },
    condition: { ...optional, description: "CEL over `user`, `state`, `record` and `action`." },
  });
  const transition = parts.input("TransitionInput", { action: required, destination: required });
  const step = parts.input("StateTransitionModelInput", {
    id: { ...optional, description: "What identifies the step; its name when absent." },
    name: optional,
    description: optional,
    approvers: { type: listOf(approver) },
    transitions: { type: listOf(transition) },
  });
  const input = parts.input("NewStateFlowRequestInput", {
    id: { type: GraphQLID },
    name: required,
    namespace: { ...optional, description: "The first that the caller manages, when absent." },
    description: optional,
    stateTransitionModels: { type: new GraphQLList(step) },
  });
  return {
    type: parts.output.record(parts.views.flows),
    description: "Creates a flow. It is for the admins of the StateFlow service.",
    args: { input: { type: input } },
    extensions: { plan: newFlowPlan(parts) },
  };
}
