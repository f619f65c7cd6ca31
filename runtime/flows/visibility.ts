// Who sees which states. A state is as visible as its record, and never to an anonymous caller.
import type { StateFlowDefinition, TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import { type Caller, isLoggedIn } from "../auth/caller.js";
import { allOf, anyOf, quoteText } from "../database/statement.js";
import { typeIdSql } from "../files/sql.js";
import { heldIds } from "../permissions/grants.js";
import type { Binding } from "../read/template.js";
import { readableSql } from "../read/view.js";
import { namesCaller } from "./approval.js";
import type { FlowService } from "./service.js";

function arraySql(items: Iterable<string>, type: string): string {
  return `ARRAY[${[...items].map(quoteText).join(", ")}]::${type}[]`;
}

/** Holds for the rows of `_selvage.state_flows`, called `made`, that the app serves. */
export function isServedSql({ namespaces, declared }: FlowService): string {
  return `made.namespace = ANY(${arraySql(namespaces, "text")}) AND made.id <> ALL(${arraySql(declared.keys(), "uuid")})`;
}

/** Holds if `flow` is one of the `declared` ids, or a created flow that passes `test`. */
function isAmong(service: FlowService, flow: string, declared: string[], test = "true"): string {
  const made = `SELECT id FROM _selvage.state_flows made WHERE ${allOf([isServedSql(service), test])}`;
  return `(${flow} = ANY(${arraySql(declared, "uuid")}) OR ${flow} IN (${made}))`;
}

function takesPart(flow: StateFlowDefinition, caller: Caller): boolean {
  return flow.states.some(({ approvers = [] }) =>
    approvers.some((one) => (one.id ?? one.conditions) && namesCaller(one, caller, null)),
  );
}

/** With no record to go by, a state is for its flow's admins and approvers. */
function withoutRecordSql(service: FlowService, state: string, binding: Binding): string {
  const { access, parameters } = binding;
  const managed = service.managedBy(access.caller);
  const declared = [...service.declared]
    .filter(([, flow]) => managed.includes(flow.namespace) || takesPart(flow, access.caller))
    .map(([id]) => id);
  const approvers = "jsonb_path_query_array(made.steps, '$[*].approvers[*].id')";
  const test = anyOf([
    `made.namespace = ANY(${arraySql(managed, "text")})`,
    `${approvers} ?| ${parameters.add(heldIds(access.caller), "text[]")}`,
  ]);
  return `(${state}."_recordType" IS NULL AND ${isAmong(service, `${state}."stateFlowID"`, declared, test)})`;
}

function recordSql(type: TypeDefinition, state: string, test: string): string[] {
  if (test === "false") return [];
  const same = `owner.id = ${state}."resourceID" AND owner._created = ${state}."_recordCreated"`;
  return [
    `(${state}."_recordType" = ${typeIdSql(type)} AND EXISTS (SELECT FROM ${quoteTable(type)} owner WHERE ${allOf([same, test])}))`,
  ];
}

/** The condition under which the caller sees the row of the states' view called `state`. */
export function visibleSql(service: FlowService, state: string, binding: Binding): string {
  if (!service.deployed || !isLoggedIn(binding.access.caller)) return "false";
  const records = service.recordTypes.flatMap((type) =>
    recordSql(type, state, readableSql(type, "owner", binding)),
  );
  return allOf([
    isAmong(service, `${state}."stateFlowID"`, [...service.declared.keys()]),
    anyOf([...records, withoutRecordSql(service, state, binding)]),
  ]);
}

/**
 * Holds for the states that an approver may move unseen, given their ids: those of flows with no
 * `resource`. Apps count on that for an approver who is granted the record only later.
 */
export function movableUnseenSql(service: FlowService, state: string): string {
  const open = [...service.declared].filter(([, { resource }]) => !resource).map(([id]) => id);
  return allOf([
    isAmong(service, `${state}."stateFlowID"`, open),
    anyOf(service.recordTypes.flatMap((type) => recordSql(type, state, "true"))),
  ]);
}
