import type { Manifest, StateFlowDefinition, TypeDefinition } from "../../model/manifest.js";
import { TypeIndex } from "../../model/relations.js";
import { stateFlowId } from "../../model/state-flows.js";
import { isUuid } from "../../model/values/scalars.js";
import { type Caller, isLoggedIn } from "../auth/caller.js";
import { ApiError, badInput, permissionDenied } from "../errors.js";
import type { ActingContext } from "../graphql/root-field.js";
import { grantsRule } from "../permissions/grants.js";

export function hasFlows({ app, stateFlows }: Manifest): boolean {
  return stateFlows.length > 0 || (app.stateFlowServices ?? []).some(({ admins }) => admins);
}

export function noSuchFlow(reference: string): ApiError {
  return new ApiError("NOT_FOUND", `There is no StateFlow ${JSON.stringify(reference)}.`);
}

/** What one revision knows of flows without asking the database. */
export class FlowService {
  /** By id. */
  readonly declared: Map<string, StateFlowDefinition>;
  /** Where flows that clients have created are served from. */
  readonly namespaces: string[];
  /** The types whose records may have states. */
  readonly recordTypes: TypeDefinition[];
  /** The app's own fields for `State`. */
  readonly extension: TypeDefinition | undefined;
  /** Whether the catalog has the tables. Every request says so before it renders any SQL. */
  deployed = false;
  private readonly index: TypeIndex;

  constructor(
    private readonly manifest: Manifest,
    served: TypeDefinition[],
  ) {
    this.declared = new Map(manifest.stateFlows.map((flow) => [stateFlowId(flow), flow]));
    this.namespaces = (manifest.app.stateFlowServices ?? []).map(({ namespace }) => namespace);
    this.extension = served.find((type) => type.extends && type.name === "State");
    this.recordTypes = served.filter((type) => type !== this.extension);
    this.index = new TypeIndex(this.recordTypes);
  }

  /** The namespaces whose flows the caller manages. */
  managedBy(caller: Caller): string[] {
    if (!isLoggedIn(caller)) return [];
    return (this.manifest.app.stateFlowServices ?? []).flatMap(({ namespace, admins = [] }) => {
      const grants = admins.map((id) => ({ ids: [id], permit: "allow" as const }));
      return grantsRule(grants, caller) === true ? namespace : [];
    });
  }

  resourceOf({ namespace, resource }: StateFlowDefinition): TypeDefinition | undefined {
    return resource && this.index.find(namespace, resource.type);
  }

  /** A flow's id, from that or from the name of a declared flow. */
  idOf(reference: string): string | undefined {
    if (isUuid(reference)) return reference.toLowerCase();
    const [found, rival] = [...this.declared].filter(([, { namespace, name }]) =>
      [name, `${namespace}/${name}`].includes(reference),
    );
    if (!rival) return found?.[0];
    const example = JSON.stringify(`${rival[1].namespace}/${rival[1].name}`);
    throw badInput(`Several flows have this name: give an id, or a namespace as in ${example}.`);
  }

  /** Throws unless the caller may use the flows' root fields at all. */
  admit({ access }: ActingContext, action: string, subject: string): void {
    if (!isLoggedIn(access.caller)) throw permissionDenied(action, subject);
    if (this.deployed) return;
    throw new ApiError(
      "NOT_READY",
      "StateFlows need tables that this database does not have yet: deploy the app once more.",
    );
  }
}
