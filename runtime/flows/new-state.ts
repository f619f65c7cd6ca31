import { randomUUID } from "node:crypto";
import { GraphQLID, GraphQLNonNull, GraphQLString } from "graphql";
import type { TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import { isAbsent } from "../../model/values/value.js";
import type { Transaction } from "../database/database.js";
import { ApiError, badInput, permissionDenied } from "../errors.js";
import type { EventSource } from "../events/index.js";
import { registerType, typeIdSql } from "../files/sql.js";
import { bind, type Plan, type RequestContext, type RootField } from "../graphql/root-field.js";
import { ruleSql } from "../permissions/rule.js";
import { ROOT_ROW } from "../read/columns.js";
import { SelectionCompiler } from "../read/selection.js";
import { readableSql } from "../read/view.js";
import { announce } from "./announce.js";
import { checked, type FlowParts, resultReader, rowById } from "./parts.js";
import { noSuchFlow } from "./service.js";

interface StateInput {
  resourceId: string;
  stateFlowId: string;
  resourceType?: string | null;
  name?: string | null;
}

interface Flow extends EventSource {
  id: string;
  first: string;
}

interface Found {
  type: TypeDefinition;
  /** As JSON, which no session setting affects. */
  created: string;
  readable: boolean;
  updatable: boolean;
}

async function findFlow(
  { service, views }: FlowParts,
  { tables }: RequestContext,
  transaction: Transaction,
  reference: string,
): Promise<Flow> {
  const [row] = await transaction.query({
    text: `SELECT json_build_object('id', id, 'namespace', namespace, 'name', name, 'first', "stateTransitionModels"->0->>'id')::text
      FROM ${views.flows.rows()} flow WHERE ${tables.guard} AND id = $1::uuid`,
    values: [service.idOf(reference) ?? null],
  });
  if (!row?.[0]) throw noSuchFlow(reference);
  return JSON.parse(row[0]) as Flow;
}

/** The records that have this id, in any of the types. */
async function findRecords(
  request: RequestContext,
  transaction: Transaction,
  types: TypeDefinition[],
  id: string,
): Promise<Found[]> {
  if (types.length === 0) return [];
  const binding = bind(request);
  const { access, parameters } = binding;
  const test = `${request.tables.guard} AND id = ${parameters.add(id, "uuid")}`;
  const selects = types.map((type, at) => {
    const update = access.mayUse(type, "update") && access.records(type, "update");
    const rights = [readableSql(type, ROOT_ROW, binding), ruleSql(update, ROOT_ROW, parameters)];
    return `SELECT json_build_array(${at}, _created, ${rights.map((sql) => `(${sql}) IS TRUE`).join(", ")})::text FROM ${quoteTable(type)} ${ROOT_ROW} WHERE ${test}`;
  });
  const rows = await transaction.query(parameters.statement(selects.join(" UNION ALL ")));
  return rows.map(([json]) => {
    const [at, created, readable, updatable] = JSON.parse(json ?? "") as [
      number,
      string,
      boolean,
      boolean,
    ];
    return { type: types[at] as TypeDefinition, created, readable, updatable };
  });
}

/** The record that the caller may start the flow for; nothing for an admin's id of no record. */
async function chooseRecord(
  { service }: FlowParts,
  request: RequestContext,
  transaction: Transaction,
  flow: Flow,
  { resourceId, resourceType }: StateInput,
): Promise<Found | undefined> {
  const declared = service.declared.get(flow.id);
  const types = service.recordTypes
    .filter((type) => !declared?.resource || type === service.resourceOf(declared))
    .filter((type) => isAbsent(resourceType) || type.name === resourceType);
  const found = await findRecords(request, transaction, types, resourceId);
  const [record, rival] = found.filter(({ readable }) => readable);
  const isAdmin = service.managedBy(request.access.caller).includes(flow.namespace);
  if (record && rival) {
    const both = `A ${record.type.name} and a ${rival.type.name}`;
    throw badInput(`${both} have this id: say which with resourceType.`);
  }
  if (record && !record.updatable && !isAdmin) {
    throw permissionDenied("start a flow for this", record.type.name);
  }
  const expected = resourceType ?? declared?.resource?.type;
  if (record ?? (isAdmin && found.length === 0 && expected === undefined)) return record;
  throw new ApiError("NOT_FOUND", `resourceId: there is no ${expected ?? "record"} with this id`);
}

function newStatePlan(parts: FlowParts): Plan {
  return (selected, document) => {
    const compiler = new SelectionCompiler(document);
    const json = rowById(compiler, selected, parts.views.states);
    return async (request, args) => {
      parts.service.admit(request, "create", "State");
      const { access, invocation, tables } = request;
      const input = args.input as StateInput;
      const resourceId = checked("uuid", "resourceId", input.resourceId) as string;
      const name = checked("string", "name", input.name);
      const result = await resultReader(request, compiler, json);
      return request.database.write(async (transaction) => {
        const flow = await findFlow(parts, request, transaction, input.stateFlowId);
        const record = await chooseRecord(parts, request, transaction, flow, input);
        if (record) await transaction.query(registerType(record.type, tables.guard));
        const stateId = randomUUID();
        const rows = await transaction.query({
          text: `WITH started AS (
              INSERT INTO _selvage.states (id, flow, record, record_type, record_created, name, step, created_by)
              SELECT $1::uuid, $2::uuid, $3::uuid, ${record ? typeIdSql(record.type) : "NULL"}, $4::timestamptz, $5, $6, $7::uuid
              WHERE ${tables.guard} ON CONFLICT DO NOTHING RETURNING *)
            INSERT INTO _selvage.state_history (state, version, kind, to_step, user_id, made_at)
            SELECT id, version, 'started', step, created_by, created_at FROM started RETURNING 1`,
          values: [
            stateId,
            flow.id,
            resourceId,
            record?.created,
            name,
            flow.first,
            access.caller.id,
          ],
        });
        if (rows.length === 0) {
          const message = `A State of this record in the flow ${JSON.stringify(flow.name)} already exists`;
          throw new ApiError("ALREADY_EXISTS", message);
        }
        await announce(
          transaction,
          invocation,
          { namespace: flow.namespace, name: flow.name },
          {
            stateFlowId: flow.id,
            stateId,
            resourceId,
            action: null,
            from: null,
            to: flow.first,
          },
        );
        return result(transaction, stateId);
      });
    };
  };
}

export function newStateField(parts: FlowParts): RootField {
  const id = new GraphQLNonNull(GraphQLID);
  const input = parts.input("NewStateRequestInput", {
    resourceId: { type: id, description: "The id of the record." },
    stateFlowId: { type: id, description: "The flow's id, or a declared flow's name." },
    resourceType: { type: GraphQLString, description: "Needed if several types have that id." },
    name: { type: GraphQLString },
  });
  return {
    type: parts.output.record(parts.views.states),
    description: "Puts a record in the first state of a flow.",
    args: { input: { type: new GraphQLNonNull(input) } },
    extensions: { plan: newStatePlan(parts) },
  };
}
