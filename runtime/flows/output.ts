// The fields that flows give to `State`, to `StateFlow` and to the app's own types.
import { getNullableType, GraphQLInt, GraphQLNonNull, GraphQLString } from "graphql";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD, type Link } from "../../model/relations.js";
import { stateFieldName } from "../../model/state-flows.js";
import { quoteText } from "../database/statement.js";
import { listOf } from "../graphql/leaf-types.js";
import {
  type Config,
  type Configs,
  type OutputAdditions,
  outputObject,
  type OutputTypes,
} from "../graphql/output-types.js";
import type { ShortForm } from "../graphql/rewrites.js";
import type { TypeRegistry } from "../graphql/type-registry.js";
import { CREATED, rowSource } from "../read/columns.js";
import type { HeldBy, Shown } from "../read/selection.js";
import { type Sql, sql } from "../read/template.js";
import { isView } from "../read/view.js";
import { openActionsSql } from "./open-actions.js";
import type { FlowService } from "./service.js";
import {
  CURRENT_STATE,
  FLOW_ID,
  type FlowViews,
  RECORD_CREATED,
  RECORD_TYPE,
  RESOURCE_ID,
  STEPS,
} from "./views.js";

type Compile = Extract<Shown, { compile: unknown }>["compile"];

function computed(type: Config["type"], description: string, compile: Compile): Config {
  return { type, description, extensions: { shows: { compile } satisfies Shown } };
}

function linkTo(output: OutputTypes, target: TypeDefinition, key: Field, to: string): Config {
  const link = { name: "", sourceField: key.name, target, targetField: to, many: to !== "id" };
  return output.link(link, key);
}

function nullable(config: Config): Config {
  const short = config.extensions?.shortForm as ShortForm | undefined;
  const shortForm = short && { ...short, type: getNullableType(short.type) };
  const extensions = { ...config.extensions, shortForm };
  return { ...config, type: getNullableType(config.type), extensions };
}

/** A state need not have a row in the extension, nor that a state, so either's fields may be null. */
function heldBy(holder: HeldBy, fields: Configs): Configs {
  return Object.fromEntries(
    Object.entries(fields).map(([name, config]) => {
      const shown = config.extensions?.shows as Shown;
      // Both have the id. A state's history, though, is only for those who see the state.
      const needsOnlyId = "link" in shown && shown.key === ID_FIELD && !isView(holder);
      if (name === "id" || needsOnlyId) return [name, config];
      return [name, nullable({ ...config, extensions: { ...config.extensions, heldBy: holder } })];
    }),
  );
}

export class FlowOutput implements OutputAdditions {
  constructor(
    private readonly service: FlowService,
    private readonly views: FlowViews,
    private readonly registry: TypeRegistry,
    private readonly countTypeName: string,
  ) {}

  shownAs(type: TypeDefinition): TypeDefinition {
    return type === this.views.states ? (this.service.extension ?? type) : type;
  }

  redirect(link: Link): Link {
    const toState = link.target === this.service.extension && link.targetField === "id";
    return toState ? { ...link, target: this.views.states } : link;
  }

  fields(type: TypeDefinition, output: OutputTypes): Configs {
    const { flows, states, history } = this.views;
    const declared = output.declaredFields(type);
    switch (type) {
      case history:
        return declared;
      case flows:
        return { ...declared, ...this.flowFields(output) };
      case states:
        return output.allFields(type, this.stateFields(output));
      case this.service.extension:
        return output.allFields(type, {
          ...heldBy(states, this.stateFields(output)),
          ...heldBy(type, declared),
        });
      default: {
        const own = output.allFields(type, declared);
        const added = Object.entries(this.recordFields(type, output));
        return {
          ...own,
          ...Object.fromEntries(added.filter(([name]) => !Object.hasOwn(own, name))),
        };
      }
    }
  }

  private stateFields(output: OutputTypes): Configs {
    const { service, views } = this;
    return {
      ...output.declaredFields(views.states),
      resourceType: computed(GraphQLString, "The type of the record.", (_compiler, _field, row) => {
        const name = `(SELECT to_json(known.name)::text FROM _selvage.type_ids known WHERE known.id = ${row(RECORD_TYPE)})`;
        return () => (service.deployed ? name : "NULL");
      }),
      actions: computed(
        listOf(GraphQLString),
        "The actions that the caller may take now.",
        (_compiler, _field, row) => openActionsSql(service, row),
      ),
      stateFlow: linkTo(output, views.flows, FLOW_ID, "id"),
      // It is null for an approver who has moved a state unseen.
      history: nullable(linkTo(output, views.history, ID_FIELD, "stateID")),
    };
  }

  private flowFields(output: OutputTypes): Configs {
    const { states } = this.views;
    const count = outputObject(this.registry, this, this.countTypeName, () => ({
      state: { type: new GraphQLNonNull(GraphQLString) },
      count: { type: new GraphQLNonNull(GraphQLInt) },
    }));
    const counts: Compile = (compiler, selected, flow) => {
      const [step, alias] = [compiler.alias(), compiler.alias()];
      const row = rowSource(alias);
      const here = `${row(FLOW_ID)} = ${flow(ID_FIELD)} AND ${row(CURRENT_STATE)} = ${step}.item->>'id'`;
      const total: Sql = (binding) =>
        `(SELECT count(*) FROM ${states.rows()} ${alias} WHERE ${here} AND ${states.readable(alias, binding)})::text`;
      const item = compiler.object(selected, ({ definition }) =>
        definition.name === "count" ? total : `(${step}.item->'id')::text`,
      );
      return sql`('[' || array_to_string(ARRAY(SELECT ${item} FROM jsonb_array_elements(${flow(STEPS)}) ${step}(item)), ',') || ']')`;
    };
    return {
      states: linkTo(output, states, ID_FIELD, FLOW_ID.name),
      counts: computed(
        new GraphQLNonNull(listOf(count)),
        "How many of the records that the caller can read are in each state.",
        counts,
      ),
    };
  }

  /** A field for each flow whose `resource` is this type. */
  private recordFields(type: TypeDefinition, output: OutputTypes): Configs {
    const { states } = this.views;
    const flows = [...this.service.declared].filter(
      ([, flow]) => this.service.resourceOf(flow) === type,
    );
    return Object.fromEntries(
      flows.map(([id, flow]) => {
        const compile: Compile = (compiler, selected, record) => {
          const alias = compiler.alias();
          const row = rowSource(alias);
          const joined = `${row(RESOURCE_ID)} = ${record(ID_FIELD)} AND ${row(FLOW_ID)} = ${quoteText(id)} AND ${row(RECORD_CREATED)} = ${record(CREATED)}`;
          return compiler.one(selected, states, alias, { joined, shared: false }, " LIMIT 1");
        };
        const description = `Its state in the flow ${flow.name}, once it has one.`;
        return [stateFieldName(flow), computed(output.record(states), description, compile)];
      }),
    );
  }
}
