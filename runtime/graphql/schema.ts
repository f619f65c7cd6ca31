import {
  assertValidSchema,
  GraphQLBoolean,
  GraphQLID,
  GraphQLObjectType,
  GraphQLSchema,
} from "graphql";
import { pluralOf, rootNames, typeNames } from "../../model/api-names.js";
import { SelvageError } from "../../model/errors.js";
import type { Manifest, TypeDefinition } from "../../model/manifest.js";
import { TypeIndex } from "../../model/relations.js";
import type { Permissions } from "../permissions/access.js";
import { listArguments, queryInput } from "./filter-types.js";
import { changeField, ID_ARGUMENT, permissionField } from "./grant-fields.js";
import { createInput, keyArguments, uniqueKeys, updateInput } from "./input-types.js";
import { createPlan, deletePlan, updatePlan } from "./mutation-plans.js";
import { OutputTypes } from "./output-types.js";
import { getByPlan, getPlan, listPlan } from "./query-plans.js";
import type { RootField } from "./root-field.js";
import { TypeRegistry } from "./type-registry.js";

/** GraphQL demands that `Query` has a field. */
const EMPTY: RootField = {
  type: GraphQLBoolean,
  description: "Always null. It is here only while the app has no types.",
  extensions: { plan: () => () => Promise.resolve("null") },
};

class SchemaBuilder {
  private readonly queries = new Map<string, RootField>();
  private readonly mutations = new Map<string, RootField>();
  private readonly registry: TypeRegistry;
  private readonly output: OutputTypes;

  constructor(
    private readonly types: TypeDefinition[],
    private readonly permissions: Permissions,
  ) {
    this.registry = new TypeRegistry(types.map((type) => typeNames(type).record));
    this.output = new OutputTypes(this.registry, new TypeIndex(types));
  }

  build(): GraphQLSchema {
    for (const type of this.types) this.addRecordFields(type);
    // These yield to another type's own fields: `rolePermission` may be a `RolePermission`.
    for (const type of this.types) this.addSecondaryFields(type);
    if (this.queries.size === 0) this.queries.set("_empty", EMPTY);
    const root = (name: string, fields: Map<string, RootField>): GraphQLObjectType | undefined =>
      fields.size === 0
        ? undefined
        : new GraphQLObjectType({
            name: this.registry.claim(name),
            fields: Object.fromEntries(fields),
          });
    return new GraphQLSchema({
      query: root("Query", this.queries),
      mutation: root("Mutation", this.mutations),
    });
  }

  private addRecordFields(type: TypeDefinition): void {
    const { registry, queries, mutations } = this;
    const names = rootNames(type);
    const record = this.output.record(type);
    const add = (fields: Map<string, RootField>, name: string, field: RootField): void => {
      if (fields.has(name)) {
        throw new SelvageError("NAME_CLASH", `Two types give the API a field named "${name}".`);
      }
      fields.set(name, field);
    };
    const input = updateInput(registry, type);

    add(queries, names.get, {
      type: record,
      args: ID_ARGUMENT,
      extensions: { plan: getPlan(type) },
    });
    add(queries, names.list, {
      type: this.output.connection(type),
      args: listArguments(registry, type),
      extensions: { plan: listPlan(type) },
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
      extensions: { plan: deletePlan(type) },
    });
  }

  private addSecondaryFields(type: TypeDefinition): void {
    const { registry, queries, mutations } = this;
    const names = rootNames(type);
    const keys = uniqueKeys(type);
    if (keys.size > 1 && !queries.has(names.getBy)) {
      queries.set(names.getBy, {
        type: this.output.record(type),
        args: keyArguments(registry, type, keys),
        extensions: { plan: getByPlan(type, keys) },
      });
    }
    const list = queries.get(names.list);
    if (list && !type.extends && type.plural !== pluralOf(type.name) && !queries.has(type.plural)) {
      queries.set(type.plural, { ...list, description: `Another name for \`${names.list}\`.` });
    }
    if (this.permissions.get(type)?.typeGrants) {
      if (!queries.has(names.permission)) {
        queries.set(names.permission, permissionField(registry, type));
      }
      mutations.set(names.change, changeField(registry, type));
    }
  }
}

/** Throws if the app's names make no valid schema. */
export function buildSchema({ app, types }: Manifest, permissions: Permissions): GraphQLSchema {
  const listed = types.filter(({ namespace }) => !app.unlisted?.databases?.includes(namespace));
  const schema = new SchemaBuilder(listed, permissions).build();
  assertValidSchema(schema);
  return schema;
}
