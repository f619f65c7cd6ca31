// This folder holds the shapes of the console's API, and is all that the console imports of ours.
import type { RootNames, TypeNames } from "../../../model/api-names.js";
import type {
  PermissionDefinition,
  StateFlowDefinition,
  TypeDefinition,
} from "../../../model/manifest.js";

export type * from "../../../model/manifest.js";

/** A value as it arrives after a trip through JSON. */
export type Sent<Value> = Value extends Date
  ? string
  : Value extends object
    ? { [Key in keyof Value]: Sent<Value[Key]> }
    : Value;

/** Part of a list that starts with the newest. */
export interface Page<Item> {
  items: Item[];
  /** The value of `before` that asks for the next part, if there is one. */
  older?: string | number;
}

export interface TypeView extends TypeDefinition {
  /** As in `shop/Order`. */
  key: string;
  rootNames: RootNames;
  typeNames: TypeNames;
  permission?: PermissionDefinition;
}

export interface AppView {
  name: string;
  revision: number;
  dev: boolean;
  machineUsers: { name: string; id: string }[];
  /** Whom the console acts as until the operator chooses. */
  defaultUser: string | null;
  types: TypeView[];
  stateFlows: StateFlowDefinition[];
}

export interface MachineToken {
  token: string;
  lastsSeconds: number;
}
