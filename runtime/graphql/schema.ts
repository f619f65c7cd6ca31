import {
  assertValidSchema,
  GraphQLBoolean,
  GraphQLID,
  GraphQLObjectType,
  GraphQLSchema,
} from "graphql";
import { uniqueKeys } from "../../model/api-inputs.js";
import { pluralOf, type RootNames, rootNames, typeNames } from "../../model/api-names.js";
import { SelvageError } from "../../model/errors.js";
import { formerNames, typeNamed } from "../../model/former-names.js";
import type { Manifest, TypeDefinition } from "../../model/manifest.js";
import { TypeIndex } from "../../model/relations.js";
import { FlowApi, hasFlows } from "../flows/index.js";
import type { Permissions } from "../permissions/access.js";
import { addResolverFields } from "../resolvers/fields.js";
import { vectorArgument } from "../search/ranking.js";
import { aggregateField } from "./aggregate-field.js";
import { listArguments, queryInput } from "./filter-types.js";
import { changeField, ID_ARGUMENT, permissionField } from "./grant-fields.js";
import { createInput, keyArguments, updateInput } from "./input-types.js";
import { createPlan, deleteAndShowPlan, deletePlan, updatePlan } from "./mutation-plans.js";
import { noteOldTypeNames, renamedReason } from "./old-names.js";
import { OutputTypes } from "./output-types.js";
import { getByPlan, getPlan, listPlan } from "./query-plans.js";
import type { ShortForm } from "./rewrites.js";
import type { RootField } from "./root-field.js";
import { TypeRegistry } from "./type-registry.js";
import { upsertByField, upsertField } from "./upsert-fields.js";

/** GraphQL demands that `Query` has a field. */
const EMPTY: RootField = {
  type: GraphQLBoolean,
  description: "Always null. It is here only while the app has no types.",
  extensions: { plan: () => () => Promise.resolve("null") },
};

class SchemaBuilder {
  /** The type whose records each root field deals in. */
  private readonly owners = new Map<RootField, TypeDefinition>();
  private readonly queries = new Map<string, RootField>();
  private readonly mutations = new Map<string, RootField>();
  private readonly registry: TypeRegistry;
  private readonly output: OutputTypes;

  constructor(
    private readonly manifest: Manifest,
    private readonly types: TypeDefinition[],
    private readonly permissions: Permissions,
    private readonly flows?: FlowApi,
  ) {
    const names = types.map((type) => typeNames(type).record);
    this.registry = new TypeRegistry([...names, ...(flows?.recordNames ?? [])]);
    const additions = flows?.additions(this.registry);
    this.output = new OutputTypes(this.registry, new TypeIndex(types), additions);
  }

  build(): GraphQLSchema {
    for (const type of this.types) this.addRecordFields(type);
    const { registry, queries, mutations } = this;
    addResolverFields(this.manifest, { registry, queries, mutations });
    // These yield to another type's own fields: `rolePermission` may be a `RolePermission`.
    for (const type of this.types) this.addSecondaryFields(type);
    for (const [name, type] of formerNames(this.types)) this.addOldFields(type, name);
    this.flows?.addFields({ registry, queries, mutations }, this.output);
    if (this.queries.size === 0) this.queries.set("_empty", EMPTY);
    const root = (name: string, fields: Map<string, RootField>): GraphQLObjectType | undefined =>
      fields.size === 0
        ? undefined
        : new GraphQLObjectType({
            name: this.registry.claim(name),
            fields: Object.fromEntries(fields),
          });
    const schema = new GraphQLSchema({
      query: root("Query", this.queries),
      mutation: root("Mutation", this.mutations),
      extensions: { typeAliases: this.registry.aliases },
    });
    // Only now have all the types been made.
    for (const type of this.types) noteOldTypeNames(this.registry, type);
    return schema;
  }

  private set(
    fields: Map<string, RootField>,
    name: string,
    type: TypeDefinition,
    field: RootField,
  ): void {
    fields.set(name, field);
    this.owners.set(field, type);
  }

  private addOldFields(type: TypeDefinition, oldName: string): void {
    const [names, oldNames] = [rootNames(type), rootNames(typeNamed(type, oldName))];
    this.registry.aliases.set(oldName, type.name);
    for (const fields of [this.queries, this.mutations]) {
      for (const role of Object.keys(names) as (keyof RootNames)[]) {
        const field = fields.get(names[role]);
        if (!field || this.owners.get(field) !== type || fields.has(oldNames[role])) continue;
        fields.set(oldNames[role], { ...field, deprecationReason: renamedReason(names[role]) });
      }
    }
  }

  private addRecordFields(type: TypeDefinition): void {
    const { registry, queries, mutations } = this;
    const names = rootNames(type);
    const record = this.output.record(type);
    const add = (fields: Map<string, RootField>, name: string, field: RootField): void => {
      if (fields.has(name)) {
        throw new SelvageError("NAME_CLASH", `Two types give the API a field named "${name}".`);
      }
      this.set(fields, name, type, field);
    };
    const input = updateInput(registry, type);

    add(queries, names.get, {
      type: record,
      args: ID_ARGUMENT,
      extensions: { plan: getPlan(type) },
    });
    add(queries, names.list, {
      type: this.output.connection(type),
      args: { ...listArguments(registry, type), ...vectorArgument(registry, type) },
      extensions: { plan: listPlan(type), shortForm: this.output.bareList(type) },
    });
    add(mutations, names.create, {
      type: record,
      args: { input: { type: createInput(registry, type) }, id: { type: GraphQLID } },
      extensions: { plan: createPlan(type) },
    });
    add(mutations, names.update, {
      type: record,
      args: {
        ...ID_ARGUMENT,
        ...(input && { input: { type: input } }),
        condition: { type: queryInput(registry, type) },
      },
      extensions: { plan: updatePlan(type) },
    });
    add(mutations, names.delete, {
      type: GraphQLBoolean,
      args: ID_ARGUMENT,
      extensions: {
        plan: deletePlan(type),
        shortForm: {
          when: "selected",
          type: record,
          extensions: { plan: deleteAndShowPlan(type) },
        } satisfies ShortForm,
      },
    });
    if (type.settings?.bulkUpsert) add(mutations, names.bulkUpsert, upsertField(registry, type));
  }

  private addSecondaryFields(type: TypeDefinition): void {
    const { registry, queries, mutations } = this;
    const names = rootNames(type);
    const keys = uniqueKeys(type);
    if (keys.size > 1 && !queries.has(names.getBy)) {
      this.set(queries, names.getBy, type, {
        type: this.output.record(type),
        args: keyArguments(registry, type, keys),
        extensions: { plan: getByPlan(type, keys) },
      });
    }
    if (type.settings?.aggregation) {
      const field = aggregateField(registry, type);
      const description = `Another name for \`${names.aggregate}\`.`;
      if (!queries.has(names.aggregate)) this.set(queries, names.aggregate, type, field);
      if (!queries.has(names.aggregateOne)) {
        this.set(queries, names.aggregateOne, type, { ...field, description });
      }
    }
    if (type.settings?.bulkUpsert && !mutations.has(names.bulkUpsertBy)) {
      this.set(mutations, names.bulkUpsertBy, type, upsertByField(registry, type));
    }
    const list = queries.get(names.list);
    if (list && !type.extends && type.plural !== pluralOf(type.name) && !queries.has(type.plural)) {
      queries.set(type.plural, { ...list, description: `Another name for \`${names.list}\`.` });
    }
    if (this.permissions.get(type)?.typeGrants) {
      if (!queries.has(names.permission)) {
        this.set(queries, names.permission, type, permissionField(registry, type));
      }
      this.set(mutations, names.change, type, changeField(registry, type));
    }
  }
}

/** Throws if the app's names make no valid schema. */
export function buildSchema(manifest: Manifest, permissions: Permissions): GraphQLSchema {
  const { app, types } = manifest;
  const listed = types.filter(({ namespace }) => !app.unlisted?.databases?.includes(namespace));
  const own = new SchemaBuilder(manifest, listed, permissions).build();
  // Only a finished schema tells which names the app has left free.
  const flows = hasFlows(manifest) && new FlowApi(manifest, listed, own);
  const schema = flows ? new SchemaBuilder(manifest, listed, permissions, flows).build() : own;
  assertValidSchema(schema);
  return schema;
}
