import type { Relation, StateFlowDefinition } from "../../../model/manifest.js";
import type { TypeLink } from "../../../model/type-links.js";

/** Its ends are types' keys. */
export interface LinkView extends Omit<TypeLink, "source" | "target" | "relation"> {
  source: string;
  target: string;
  relation?: Relation;
}

export interface ScriptView {
  source: string;
}

/** What the app's API calls these root fields, since the app's own names come first. */
export type FlowNames = Record<
  "state" | "states" | "stateFlow" | "stateFlows" | "newState" | "moveState",
  string
>;

export interface DeclaredFlow extends StateFlowDefinition {
  id: string;
}

export interface FlowsView {
  /** Null if the app neither declares a flow nor lets clients create one. */
  names: FlowNames | null;
  declared: DeclaredFlow[];
}
