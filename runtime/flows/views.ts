// Flows, states and history in the form that the read compiler takes.
import type { Field } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { columnType, quoteColumn } from "../../model/sql-names.js";
import { isLoggedIn } from "../auth/caller.js";
import { quoteText } from "../database/statement.js";
import { CREATED, CREATED_BY, UPDATED, UPDATED_BY } from "../read/columns.js";
import type { View } from "../read/view.js";
import type { FlowService } from "./service.js";
import { stepOf } from "./steps.js";
import { isServedSql, visibleSql } from "./visibility.js";

/** A field, and the expression that yields it. Clients do not see one named with an underscore. */
type Column = [Field, string];

function field(name: string, type: Field["type"], description?: string, required = false): Field {
  return { name, type, description, required };
}

function list(name: string, fields: Field[]): Field {
  return { name, type: "nested", array: true, required: true, fields };
}

export const FLOW_ID = field("stateFlowID", "uuid");
export const RESOURCE_ID = field("resourceID", "uuid", "The id of the record.");
export const CURRENT_STATE = field("currentState", "string");
export const RECORD_TYPE = field("_recordType", "uuid");
export const RECORD_CREATED = field("_recordCreated", "datetime");
export const STATE_NAME = field("name", "string");
export const VERSION = field("version", "integer", "How often it has moved.");

export const STEPS = list("stateTransitionModels", [
  field("id", "string", "What `destination` and `currentState` hold.", true),
  field("name", "string", undefined, true),
  field("description", "string"),
  list("approvers", [field("id", "string"), field("condition", "string")]),
  list("transitions", [
    field("action", "string", undefined, true),
    field("destination", "string", undefined, true),
  ]),
]);

const STATE_COLUMNS: Column[] = [
  [STATE_NAME, "name"],
  [CURRENT_STATE, "step"],
  [RESOURCE_ID, "record"],
  [FLOW_ID, "flow"],
  [VERSION, "version"],
  [field("enteredAt", "datetime", "Since when it is here."), "coalesce(moved_at, created_at)"],
  [CREATED, "created_at"],
  [CREATED_BY, "created_by"],
  [UPDATED, "moved_at"],
  [UPDATED_BY, "moved_by"],
  [RECORD_TYPE, "record_type"],
  [RECORD_CREATED, "record_created"],
];

const HISTORY_COLUMNS: Column[] = [
  [field("stateID", "uuid", undefined, true), "state"],
  [field("version", "integer", "The state's version from then on.", true), "version"],
  [field("kind", "string", "started or moved; renamed or removed by a deploy.", true), "kind"],
  [field("action", "string"), "action"],
  [field("from", "string"), "from_step"],
  [field("to", "string", undefined, true), "to_step"],
  [field("comment", "string"), "comment"],
  [field("userID", "uuid", "Null for a deploy."), "user_id"],
  [field("revision", "integer", "The revision of a deploy."), "revision"],
  [field("at", "datetime", undefined, true), "made_at"],
  [CREATED, "made_at"],
];

const FLOW_COLUMNS: Column[] = [
  [field("name", "string", undefined, true), "name"],
  [field("namespace", "string", undefined, true), "namespace"],
  [field("description", "string"), "description"],
  [field("declared", "boolean", "Whether it is declared in code.", true), "declared"],
  [STEPS, "steps"],
  [CREATED, "created_at"],
];

/** Declared flows, then created ones. */
function flowRows(service: FlowService): string {
  const declared = [...service.declared].map(([id, { namespace, name, description, states }]) => {
    const texts = [id, namespace, name, description, JSON.stringify(states.map(stepOf))];
    const literals = texts.map((text) => (text === undefined ? "NULL" : quoteText(text)));
    return ` UNION ALL SELECT ${literals.join(", ")}, 'epoch', true`;
  });
  return `(SELECT id, namespace, name, description, steps, created_at, false AS declared FROM _selvage.state_flows made WHERE ${isServedSql(service)}${declared.join("")}) flows`;
}

export interface FlowViews {
  flows: View;
  states: View;
  history: View;
}

/** `names` are those of the views' GraphQL types. */
export function flowViews(service: FlowService, names: Record<keyof FlowViews, string>): FlowViews {
  const view = (
    name: string,
    from: string,
    columns: Column[],
    readable: View["readable"],
  ): View => {
    const select = (value: (column: Column) => string): string =>
      [[ID_FIELD, "id"] as Column, ...columns]
        .map((column) => `${value(column)} AS ${quoteColumn(column[0].name)}`)
        .join(", ");
    const rows = `(SELECT ${select(([, sql]) => sql)} FROM ${from})`;
    const none = `(SELECT ${select(([one]) => `NULL::${columnType(one)}`)} WHERE false)`;
    return {
      namespace: "_selvage",
      name,
      plural: `${name}s`,
      fields: columns.map(([one]) => one).filter((one) => !one.name.startsWith("_")),
      rows: () => (service.deployed ? rows : none),
      readable,
    };
  };
  return {
    flows: view(names.flows, flowRows(service), FLOW_COLUMNS, (_alias, { access }) =>
      String(isLoggedIn(access.caller)),
    ),
    states: view(names.states, "_selvage.states", STATE_COLUMNS, (alias, binding) =>
      visibleSql(service, alias, binding),
    ),
    // It is reached only through its state.
    history: view(names.history, "_selvage.state_history", HISTORY_COLUMNS, () => "true"),
  };
}
