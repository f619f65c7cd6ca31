import { derivedId } from "./derived-ids.js";
import type { StateFlowDefinition } from "./manifest.js";

/** The UUID that clients know a declared flow by, and that its states are stored under. */
export function stateFlowId({ id, namespace, name }: StateFlowDefinition): string {
  return id?.toLowerCase() ?? derivedId("stateFlow", namespace, name);
}

/** The field through which a record of the flow's `resource` yields its state. */
export function stateFieldName({ resource }: StateFlowDefinition): string {
  return resource?.field ?? "state";
}
