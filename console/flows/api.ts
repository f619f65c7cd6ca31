// Flows and states, read and moved through the app's own API as the chosen user.
import { useQuery, type UseQueryResult } from "@tanstack/react-query";
import type { Approver, Transition } from "../../runtime/console/contract/app.js";
import type { FlowNames, FlowsView } from "../../runtime/console/contract/diagrams.js";
import { type Client, useClient } from "../api/client.js";
import { useDeployed } from "../api/operator-query.js";

export interface Step {
  /** What `destination` and `currentState` hold. A created flow's may differ from the name. */
  id: string;
  name: string;
  description?: string | null;
  approvers: Approver[];
  transitions: Transition[];
}

export interface Flow {
  id: string;
  name: string;
  description?: string | null;
  steps: Step[];
}

export interface HistoryEntry {
  version: number;
  kind: "started" | "moved" | "renamed" | "removed";
  action: string | null;
  from: string | null;
  to: string;
  comment: string | null;
  userID: string | null;
  revision: number | null;
  at: string;
}

export interface StateSummary {
  id: string;
  resourceID: string;
  resourceType: string | null;
  enteredAt: string;
}

export interface Standing extends StateSummary {
  currentState: string;
  version: number;
  actions: string[];
  stateFlow: { id: string; name: string; steps: Omit<Step, "approvers">[] };
  history: { total: number; collection: HistoryEntry[] };
}

export const MOST_FLOWS = 1000;
export const SUMMARY = "id resourceID resourceType enteredAt";
export const STEP = "id name description transitions { action destination }";
export const STANDING = `${SUMMARY} currentState version actions
  stateFlow { id name steps: stateTransitionModels { ${STEP} } }
  history(first: 200, order: { field: version, direction: Desc }) {
    total collection { version kind action from to comment userID revision at }
  }`;

export function useFlowsView(): UseQueryResult<FlowsView> {
  return useDeployed("/flows");
}

/** The document names its one root field `result`. An anonymous caller is not asked for. */
export function useFlowQuery<Result>(
  document: string,
  variables: object = {},
  enabled = true,
): UseQueryResult<Result> {
  const client = useClient();
  return useQuery({
    queryKey: [...client.key, "flows", document, variables],
    queryFn: async ({ signal }) =>
      (await client.request<{ result: Result }>(document, variables, signal)).result,
    enabled: enabled && client.user !== null,
  });
}

export interface CreatedFlows {
  total: number;
  collection: { id: string; name: string }[];
}

export function useCreatedFlows(names: FlowNames): UseQueryResult<CreatedFlows> {
  return useFlowQuery(`{
    result: ${names.stateFlows}(query: { declared: { eq: false } }, first: ${MOST_FLOWS}) {
      total collection { id name }
    }
  }`);
}

export function startFlow(
  client: Client,
  names: FlowNames,
  variables: { flow: string; record: string; type: string },
): Promise<unknown> {
  const document = `mutation ($flow: ID!, $record: ID!, $type: String) {
    ${names.newState}(input: { stateFlowId: $flow, resourceId: $record, resourceType: $type }) { id }
  }`;
  return client.request(document, variables);
}

/** It fails unless the state is still as the viewer saw it. */
export function moveState(
  client: Client,
  names: FlowNames,
  { id, version }: Standing,
  move: { action: string; comment: string | null },
): Promise<unknown> {
  const document = `mutation ($id: ID, $version: Int, $action: String!, $comment: String) {
    ${names.moveState}(input: { stateId: $id, expectedVersion: $version, action: $action, comment: $comment }) { success }
  }`;
  return client.request(document, { id, version, ...move });
}

/** A state that the flow no longer has keeps the name that was stored. */
export function stepName(steps: Pick<Step, "id" | "name">[], id: string): string {
  return steps.find((step) => step.id === id)?.name ?? id;
}
