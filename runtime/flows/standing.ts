// What it takes to decide who may move a state, read in one expression.
import type { State, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import type { EventSource } from "../events/index.js";
import { CREATED_BY, type Source, UPDATED_BY } from "../read/columns.js";
import type { FlowService } from "./service.js";
import { stateOf, type Step } from "./steps.js";
import { CURRENT_STATE, FLOW_ID, RECORD_TYPE, RESOURCE_ID, STATE_NAME, VERSION } from "./views.js";

/** A state as conditions see it. */
export interface StateValues {
  id: string;
  name: string | null;
  currentState: string;
  resourceID: string;
  stateFlowID: string;
  version: number;
  createdByID: string;
  updatedByID: string | null;
}

export interface Standing {
  state: StateValues;
  flow: EventSource;
  step: State;
  recordType: TypeDefinition | undefined;
}

type Stored = [StateValues, EventSource | null, (EventSource & { step: Step | null }) | null];

/** The JSON text that `parseStanding` takes, for a row of the states' view. */
export function standingSql({ deployed }: FlowService, row: Source): string {
  if (!deployed) return "NULL";
  const values = [
    ...[ID_FIELD, STATE_NAME, CURRENT_STATE, RESOURCE_ID, FLOW_ID, VERSION].map(
      (field) => `'${field.name}', ${row(field)}`,
    ),
    `'createdByID', ${row(CREATED_BY)}, 'updatedByID', ${row(UPDATED_BY)}`,
  ];
  const type = `SELECT to_json(known.*) FROM _selvage.type_ids known WHERE known.id = ${row(RECORD_TYPE)}`;
  const step = `SELECT item FROM jsonb_array_elements(made.steps) AS step(item) WHERE item->>'id' = ${row(CURRENT_STATE)}`;
  const made = `SELECT json_build_object('namespace', made.namespace, 'name', made.name, 'step', (${step})) FROM _selvage.state_flows made WHERE made.id = ${row(FLOW_ID)}`;
  return `json_build_array(json_build_object(${values.join(", ")}), (${type}), (${made}))::text`;
}

export function parseStanding(service: FlowService, json: string): Standing {
  const [state, type, made] = JSON.parse(json) as Stored;
  const declared = service.declared.get(state.stateFlowID);
  const step = declared
    ? declared.states.find(({ name }) => name === state.currentState)
    : made?.step && stateOf(made.step);
  // Only the states of served flows are visible, so the flow is one or the other.
  const { namespace, name } = (declared ?? made) as EventSource;
  return {
    state,
    flow: { namespace, name },
    step: step ?? { name: state.currentState },
    recordType: service.recordTypes.find(
      (one) => one.namespace === type?.namespace && one.name === type.name,
    ),
  };
}
