// The flows' part of an app's schema. It takes only names that the app has left free.
import type { GraphQLSchema } from "graphql";
import { typeNames, upperFirst } from "../../model/api-names.js";
import type { Manifest, TypeDefinition } from "../../model/manifest.js";
import { inputObject } from "../graphql/filter-types.js";
import type { OutputAdditions, OutputTypes } from "../graphql/output-types.js";
import type { ShortForm } from "../graphql/rewrites.js";
import type { Plan, RootField, RootFields } from "../graphql/root-field.js";
import type { TypeRegistry } from "../graphql/type-registry.js";
import { moveStateField } from "./move-state.js";
import { newFlowField } from "./new-flow.js";
import { newStateField } from "./new-state.js";
import { withOpenActions } from "./open-actions.js";
import { FlowOutput } from "./output.js";
import type { FlowParts } from "./parts.js";
import { queryFields } from "./queries.js";
import { FlowService } from "./service.js";
import { type FlowViews, flowViews } from "./views.js";

export { hasFlows } from "./service.js";

function firstFree(wanted: string, prefix: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  while (isTaken(name)) name = prefix + upperFirst(name);
  return name;
}

/** What a schema calls each of the flows' root fields, by its usual name. */
export function flowFieldNames(schema: GraphQLSchema): Map<string, string> {
  const roots = [schema.getQueryType(), schema.getMutationType()];
  const fields = roots.flatMap((root) => Object.values(root?.getFields() ?? {}));
  return new Map(
    fields.flatMap(({ name, extensions: { flowField } }) =>
      typeof flowField === "string" ? [[flowField, name]] : [],
    ),
  );
}

export class FlowApi {
  private readonly service: FlowService;
  private readonly views: FlowViews;

  /** `without` is the schema that the app would have if it had no flows. */
  constructor(
    manifest: Manifest,
    served: TypeDefinition[],
    private readonly without: GraphQLSchema,
  ) {
    this.service = new FlowService(manifest, served);
    const stem = (wanted: string): string =>
      firstFree(wanted, "Flow", (name) =>
        Object.values({ ...typeNames({ name }) }).some((one) => this.isTaken(one)),
      );
    this.views = flowViews(this.service, {
      flows: stem("StateFlow"),
      states: stem("State"),
      history: stem("StateHistoryEntry"),
    });
  }

  /** The names of the types that show flows, states and history. */
  get recordNames(): string[] {
    return Object.values({ ...this.views }).map(({ name }) => name);
  }

  additions(registry: TypeRegistry): OutputAdditions {
    return new FlowOutput(this.service, this.views, registry, this.free("StateCount"));
  }

  /** Comes last, once the app has all of its own root fields. */
  addFields({ registry, queries, mutations }: RootFields, output: OutputTypes): void {
    const parts: FlowParts = {
      service: this.service,
      views: this.views,
      registry,
      output,
      free: (wanted) => this.free(wanted),
      input: (wanted, fields) => inputObject(registry, this, this.free(wanted), () => fields),
    };
    this.add(queries, queryFields(parts));
    this.add(mutations, [
      ["newStateFlow", newFlowField(parts)],
      ["newState", newStateField(parts)],
      ["moveState", moveStateField(parts)],
    ]);
  }

  private add(fields: Map<string, RootField>, own: [string, RootField][]): void {
    for (const [wanted, field] of own) {
      fields.set(
        firstFree(wanted, "flow", (name) => fields.has(name)),
        { ...field, extensions: { ...field.extensions, flowField: wanted } },
      );
    }
    // Any root field's selection may reach a state.
    for (const [name, field] of fields) {
      const extensions = { ...field.extensions, plan: this.completing(field.extensions.plan) };
      const short = field.extensions.shortForm as ShortForm | undefined;
      const plan = short?.extensions?.plan as Plan | undefined;
      const shortForm = plan ? { ...short, extensions: { plan: this.completing(plan) } } : short;
      fields.set(name, { ...field, extensions: { ...extensions, shortForm } });
    }
  }

  private completing(plan: Plan): Plan {
    const { service } = this;
    return (selected, document) => {
      const run = plan(selected, document);
      return async (request, args) => {
        service.deployed = request.invocation.revision.hasLogicTables;
        const answer = await run(request, args);
        return typeof answer === "string" ? withOpenActions(service, request, answer) : answer;
      };
    };
  }

  private isTaken(name: string): boolean {
    const aliases = this.without.extensions.typeAliases as Map<string, string>;
    return this.without.getType(name) !== undefined || aliases.has(name);
  }

  private free(wanted: string): string {
    return firstFree(wanted, "Flow", (name) => this.isTaken(name));
  }
}
