// The GraphQL types of resolvers' arguments and results.
import {
  GraphQLEnumType,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLList,
  type GraphQLNamedType,
  GraphQLNonNull,
  GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLSchema,
  type GraphQLType,
  isEnumType,
} from "graphql";
import type { ResolverDefinition, ValueField, ValueType } from "../../model/manifest.js";
import { listOf, scalarType } from "../graphql/leaf-types.js";
import type { TypeRegistry } from "../graphql/type-registry.js";
import {
  type Declaration,
  declarationsOf,
  membersOf,
  type Placed,
  type Side,
} from "./declared-types.js";

/** These keep their names even in an app whose types have not needed them. */
const RESERVED = ["Query", "Mutation", "Date", "DateTime", "Time", "Decimal"];

type Group = [Declaration, ...Declaration[]];

function firstOfEach<Item>(items: Item[], keyOf: (item: Item) => string): Item[] {
  const first = new Map<string, Item>();
  for (const item of items) if (!first.has(keyOf(item))) first.set(keyOf(item), item);
  return [...first.values()];
}

/** Every declaration's members. One is required only if each declaration requires the same. */
function mergedMembers(group: Group): Placed<ValueField>[] {
  const declared = group.map(membersOf);
  const nullItems = group.some((declaration) => declaration.nullItems);
  return firstOfEach(declared.flat(), ({ value }) => value.name).map(({ value, typeName }) => {
    const demands = (other: Placed<ValueField>): boolean =>
      other.value.name === value.name &&
      other.value.type === value.type &&
      other.typeName === typeName &&
      other.value.required === true;
    const required = declared.every((members) => members.some(demands));
    return { value: { ...value, required }, typeName, nullItems };
  });
}

export class ValueTypes {
  private readonly groups = new Map<string, Group>();
  private readonly made = new Map<string, GraphQLNamedType>();

  /** `generated` holds the types that were named before these. */
  constructor(
    resolvers: ResolverDefinition[],
    private readonly registry: TypeRegistry,
    private readonly generated: GraphQLSchema,
  ) {
    for (const declaration of resolvers.flatMap(declarationsOf)) {
      const key = `${declaration.kind} ${declaration.typeName}`;
      const group = this.groups.get(key);
      if (group) group.push(declaration);
      else this.groups.set(key, [declaration]);
    }
    // Clients spell out the types of their variables, so those have the first claim to a name.
    for (const kind of ["input", "enum", "output"]) {
      for (const [key, group] of this.groups) {
        if (group[0].kind === kind) this.made.set(key, this.make(group));
      }
    }
  }

  input(placed: Placed): GraphQLInputType {
    return this.typeOf(placed, "input") as GraphQLInputType;
  }

  output(placed: Placed): GraphQLOutputType {
    return this.typeOf(placed, "output") as GraphQLOutputType;
  }

  private typeOf({ value, typeName, nullItems }: Placed, side: Side): GraphQLType {
    const element =
      value.type === "enum" || value.type === "nested"
        ? (this.made.get(
            `${value.type === "enum" ? "enum" : side} ${typeName}`,
          ) as GraphQLNamedType)
        : scalarType(this.registry, value.type);
    const list = nullItems ? new GraphQLList(element) : listOf(element);
    const type = value.array ? list : element;
    return value.required ? new GraphQLNonNull(type) : type;
  }

  private claim(wanted: string): string {
    return this.registry.claim(RESERVED.includes(wanted) ? `${wanted}_2` : wanted);
  }

  private make(group: Group): GraphQLNamedType {
    const [{ kind, typeName }] = group;
    if (kind === "enum") return this.makeEnum(typeName, group);
    const members = mergedMembers(group);
    const fields =
      <Type>(typeOf: (placed: Placed) => Type) =>
      () =>
        Object.fromEntries(
          members.map((member) => [
            member.value.name,
            {
              type: typeOf(member),
              description: member.value.description,
              extensions: { declared: member.value },
            },
          ]),
        );
    const name = this.claim(typeName);
    return kind === "input"
      ? new GraphQLInputObjectType({ name, fields: fields(this.input.bind(this)) })
      : new GraphQLObjectType({ name, fields: fields(this.output.bind(this)) });
  }

  private makeEnum(typeName: string, group: { value: ValueType }[]): GraphQLEnumType {
    const members = firstOfEach(
      group.flatMap(({ value }) => value.values ?? []),
      ({ value }) => value,
    );
    const namesake = this.generated.getType(typeName);
    const alike =
      isEnumType(namesake) &&
      namesake.getValues().length === members.length &&
      members.every(({ value }) => namesake.getValue(value)?.value === value);
    if (alike) return namesake;
    const values = members.map(({ value, description }) => [value, { description }] as const);
    return new GraphQLEnumType({ name: this.claim(typeName), values: Object.fromEntries(values) });
  }
}
