import { type GraphQLNamedType, specifiedScalarTypes } from "graphql";

/** Names the GraphQL types of one schema, and makes each only once. */
export class TypeRegistry {
  /** The current name of a type by each old one, which counts only where no type has it. */
  readonly aliases = new Map<string, string>();
  private readonly taken: Set<string>;
  private readonly made = new Map<unknown, Map<string, GraphQLNamedType>>();

  /** `reserved` are the app's own type names, which win over every derived name. */
  constructor(reserved: string[]) {
    this.taken = new Set([...specifiedScalarTypes.map(({ name }) => name), ...reserved]);
  }

  /** `wanted` if it is free, else the first free one of `wanted_2`, `wanted_3` and so on. */
  claim(wanted: string): string {
    let name = wanted;
    for (let count = 2; this.taken.has(name); count++) name = `${wanted}_${count}`;
    this.taken.add(name);
    return name;
  }

  isTaken(name: string): boolean {
    return this.taken.has(name);
  }

  /** Gives each of the owner's types whose name starts with `stem` an alias that starts with `old`. */
  alias(owner: object, stem: string, old: string): void {
    for (const [wanted, { name }] of this.made.get(owner) ?? []) {
      const alias = old + wanted.slice(stem.length);
      if (wanted.startsWith(stem) && !this.aliases.has(alias)) this.aliases.set(alias, name);
    }
  }

  /** The type that `owner` (a definition, or null for a shared type) wants under this name. */
  once<Type extends GraphQLNamedType>(
    owner: object | null,
    wanted: string,
    make: (name: string) => Type,
  ): Type {
    let types = this.made.get(owner);
    if (!types) this.made.set(owner, (types = new Map<string, GraphQLNamedType>()));
    let type = types.get(wanted) as Type | undefined;
    if (!type) types.set(wanted, (type = make(this.claim(wanted))));
    return type;
  }
}
