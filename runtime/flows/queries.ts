import { GraphQLID, GraphQLNonNull } from "graphql";
import type { Field } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { isAbsent } from "../../model/values/value.js";
import { allOf, type Parameters } from "../database/statement.js";
import { badInput } from "../errors.js";
import { listArguments } from "../graphql/filter-types.js";
import { answerWith, rankingsOf } from "../graphql/query-plans.js";
import type { Plan, RootField } from "../graphql/root-field.js";
import { argumentsOf } from "../read/arguments.js";
import { CREATED, ROOT_ROW, rowSource } from "../read/columns.js";
import { type Selected, SelectionCompiler } from "../read/selection.js";
import type { Sql } from "../read/template.js";
import type { View } from "../read/view.js";
import { checked, type FlowParts } from "./parts.js";
import type { FlowService } from "./service.js";
import { FLOW_ID, RESOURCE_ID } from "./views.js";

const row = rowSource(ROOT_ROW);

export interface StateAddress {
  stateId?: unknown;
  resourceId?: unknown;
  stateFlowId?: string | null;
}

function equals(field: Field, id: string | null | undefined, parameters: Parameters): string {
  return `${row(field)} = ${parameters.add(id ?? null, "uuid")}`;
}

/** Picks the states at an address. `idName` is what the caller calls `stateId`. */
export function addressSql(
  service: FlowService,
  { stateId, resourceId, stateFlowId }: StateAddress,
  idName: string,
  parameters: Parameters,
): string {
  if (isAbsent(stateId) && isAbsent(resourceId)) throw badInput(`Give ${idName} or resourceId.`);
  const test = (field: Field, place: string, given: unknown): string =>
    isAbsent(given) ? "true" : equals(field, checked("uuid", place, given), parameters);
  return allOf([
    test(ID_FIELD, idName, stateId),
    test(RESOURCE_ID, "resourceId", resourceId),
    isAbsent(stateFlowId) ? "true" : equals(FLOW_ID, service.idOf(stateFlowId), parameters),
  ]);
}

function readPlan(
  service: FlowService,
  subject: string,
  compile: (compiler: SelectionCompiler, selected: Selected) => Sql,
): Plan {
  return (selected, document) => {
    const compiler = new SelectionCompiler(document);
    const json = compile(compiler, selected);
    return async (request) => {
      service.admit(request, "read", subject);
      return answerWith(request, json, await rankingsOf(request, compiler));
    };
  };
}

export function queryFields({
  service,
  views,
  registry,
  output,
}: FlowParts): [string, RootField][] {
  const list = (view: View, subject: string): RootField => ({
    type: output.connection(view),
    args: listArguments(registry, view),
    extensions: {
      plan: readPlan(service, subject, (compiler, selected) => compiler.connection(selected, view)),
      shortForm: output.bareList(view),
    },
  });
  const lookUp = (
    view: View,
    subject: string,
    where: (args: Record<string, unknown>, parameters: Parameters) => string,
  ): Plan =>
    readPlan(service, subject, (compiler, selected) => {
      const joined: Sql = ({ variables, parameters }) =>
        where(argumentsOf(selected.definition, selected.nodes[0], variables), parameters);
      const newest = ` ORDER BY ${row(CREATED)} DESC LIMIT 1`;
      return compiler.one(selected, view, ROOT_ROW, { joined, shared: false }, newest);
    });
  const id = { type: GraphQLID };
  const state: RootField = {
    type: output.record(views.states),
    description: "A state by its id, or the newest one of a record.",
    args: { id, resourceId: id, stateFlowId: id },
    extensions: {
      plan: lookUp(views.states, "State", (args, parameters) =>
        addressSql(service, { ...args, stateId: args.id }, "id", parameters),
      ),
    },
  };
  const stateFlow: RootField = {
    type: output.record(views.flows),
    description: "A flow by its id, or a declared one by its name.",
    args: { id: { type: new GraphQLNonNull(GraphQLID) } },
    extensions: {
      plan: lookUp(views.flows, "StateFlow", (args, parameters) =>
        equals(ID_FIELD, service.idOf(args.id as string), parameters),
      ),
    },
  };
  return [
    ["state", state],
    ["states", list(views.states, "State")],
    ["stateFlow", stateFlow],
    ["stateFlows", list(views.flows, "StateFlow")],
  ];
}
