// The types that show records. They have no resolvers: a root field compiles its whole selection.
import {
  GraphQLBoolean,
  type GraphQLFieldConfig,
  type GraphQLFieldConfigMap,
  GraphQLInt,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLString,
} from "graphql";
import { typeNames } from "../../model/api-names.js";
import { formerMembers } from "../../model/former-names.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD, type Link, type TypeIndex } from "../../model/relations.js";
import { fileFields } from "../files/graphql.js";
import { CREATED, CREATED_BY, UPDATED, UPDATED_BY } from "../read/columns.js";
import type { Shown } from "../read/selection.js";
import { vectorArgument } from "../search/ranking.js";
import { listArguments, queryInput } from "./filter-types.js";
import {
  type FieldPlace,
  fieldPlaces,
  leafType,
  listOf,
  memberPlaces,
  nameAt,
  placesOf,
} from "./leaf-types.js";
import { renamedReason } from "./old-names.js";
import type { ShortForm } from "./rewrites.js";
import type { TypeRegistry } from "./type-registry.js";

export type Config = GraphQLFieldConfig<unknown, unknown>;
export type Configs = GraphQLFieldConfigMap<unknown, unknown>;

const SYSTEM_FIELDS: Record<string, Field> = {
  created: { ...CREATED, required: false, description: "When the record was created." },
  updated: { ...UPDATED, description: "When the record was last updated." },
  createdByID: { ...CREATED_BY, description: "The user who created the record." },
  updatedByID: { ...UPDATED_BY, description: "The user who last updated the record." },
};

export function outputObject(
  registry: TypeRegistry,
  owner: object | null,
  wanted: string,
  fields: () => Configs,
): GraphQLObjectType {
  return registry.once(owner, wanted, (name) => new GraphQLObjectType({ name, fields }));
}

/** How a service of Selvage's own shows among the app's types. */
export interface OutputAdditions {
  /** The type whose name the records of `type` go by. */
  shownAs(type: TypeDefinition): TypeDefinition;
  /** Where a declared link really leads. */
  redirect(link: Link): Link;
  /** All of the type's fields, given those that it declares. */
  fields(type: TypeDefinition, output: OutputTypes): Configs;
}

export class OutputTypes {
  private readonly records = new Map<TypeDefinition, GraphQLObjectType>();

  constructor(
    private readonly registry: TypeRegistry,
    private readonly index: TypeIndex,
    private readonly additions?: OutputAdditions,
  ) {}

  record(given: TypeDefinition): GraphQLObjectType {
    const type = this.additions?.shownAs(given) ?? given;
    let record = this.records.get(type);
    if (!record) {
      record = new GraphQLObjectType({
        name: typeNames(type).record,
        description: type.description,
        fields: () => this.additions?.fields(type, this) ?? this.allFields(type),
      });
      this.records.set(type, record);
    }
    return record;
  }

  /** `id`, and the fields, links and files that the type declares. */
  declaredFields(type: TypeDefinition): Configs {
    const places = [...placesOf(type, [ID_FIELD]), ...fieldPlaces(type)];
    return { ...this.members(places, this.index.links(type)), ...fileFields(this.registry, type) };
  }

  /** `fields`, and the system fields whose names they leave free. */
  allFields(type: TypeDefinition, fields = this.declaredFields(type)): Configs {
    const all = { ...fields };
    for (const [name, field] of Object.entries(SYSTEM_FIELDS)) {
      all[name] ??= this.value({ owner: type, path: [name], field });
    }
    return all;
  }

  connection(type: TypeDefinition): GraphQLNonNull<GraphQLObjectType> {
    const { registry } = this;
    const names = typeNames(type);
    const flag = { type: new GraphQLNonNull(GraphQLBoolean) };
    const pageInfo = outputObject(registry, null, "PageInfo", () => ({
      hasNextPage: flag,
      hasPreviousPage: flag,
      startCursor: { type: GraphQLString },
      endCursor: { type: GraphQLString },
    }));
    const edge = outputObject(registry, type, names.edge, () => ({
      node: { type: new GraphQLNonNull(this.record(type)) },
      cursor: { type: new GraphQLNonNull(GraphQLString) },
    }));
    return new GraphQLNonNull(
      outputObject(registry, type, names.connection, () => ({
        edges: { type: new GraphQLNonNull(listOf(edge)) },
        collection: { type: new GraphQLNonNull(listOf(this.record(type))) },
        pageInfo: { type: new GraphQLNonNull(pageInfo) },
        total: { type: GraphQLInt, description: "How many records match, on all pages." },
        ...this.offsets(type),
      })),
    );
  }

  /** A name that the record has stays its own, since it may be selected directly under the list. */
  private offsets(type: TypeDefinition): Configs {
    const taken = this.record(type).getFields();
    const fields = {
      size: { type: GraphQLInt, description: "The most records that this page may hold." },
      from: { type: GraphQLInt, description: "The offset that was asked for, or 0." },
    };
    return Object.fromEntries(Object.entries(fields).filter(([name]) => !(name in taken)));
  }

  /** What a list gives when records' fields are selected directly under it. */
  bareList(type: TypeDefinition): ShortForm {
    return { when: "records", type: new GraphQLNonNull(listOf(this.record(type))) };
  }

  private members(places: FieldPlace[], links: Link[]): Configs {
    const keyOf = (link: Link): Field | undefined =>
      places.find(({ field }) => field.name === link.sourceField)?.field;
    const members = new Map([
      ...places.map((place): [string, Config] => [place.field.name, this.value(place)]),
      ...links.map((link): [string, Config] => [link.name, this.link(link, keyOf(link))]),
    ]);
    const fields = places.map(({ field }) => field);
    for (const [old, { name }] of formerMembers(fields, links)) {
      members.set(old, {
        ...(members.get(name) as Config),
        deprecationReason: renamedReason(name),
      });
    }
    return Object.fromEntries(members);
  }

  private value(place: FieldPlace): Config {
    const { field, owner } = place;
    const element =
      field.type === "nested"
        ? outputObject(this.registry, field, nameAt(place), () =>
            this.members(
              memberPlaces(place),
              this.index.forwardLinks(owner.namespace, field.relations),
            ),
          )
        : leafType(this.registry, place);
    const type = field.array ? listOf(element) : element;
    return {
      type: field.required ? new GraphQLNonNull(type) : type,
      description: field.description,
      deprecationReason: field.deprecated,
      extensions: { shows: { field } satisfies Shown },
    };
  }

  link(declared: Link, key: Field | undefined): Config {
    const link = this.additions?.redirect(declared) ?? declared;
    const { target, description } = link;
    const common = { description, extensions: { shows: { link, key } satisfies Shown } };
    if (!link.many) return { ...common, type: this.record(target) };
    const filter = {
      type: queryInput(this.registry, target),
      description: "Another name for `query`.",
    };
    const args = {
      ...listArguments(this.registry, target),
      ...vectorArgument(this.registry, target),
      filter,
    };
    const extensions = { ...common.extensions, shortForm: this.bareList(target) };
    return { description, extensions, type: this.connection(target), args };
  }
}
