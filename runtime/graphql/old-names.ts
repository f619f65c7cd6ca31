// How the schema goes on answering to the names that things had before a rename.
import {
  type DocumentNode,
  getNullableType,
  type GraphQLInputFieldConfigMap,
  type GraphQLSchema,
  visit,
} from "graphql";
import { fieldTypeName } from "../../model/api-names.js";
import { formerNames, spellings } from "../../model/former-names.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import type { TypeRegistry } from "./type-registry.js";

export function renamedReason(current: string): string {
  return `Renamed to \`${current}\`.`;
}

/** `former` gives the current name by each old one. Either name may be given, so both are optional. */
export function withOldInputs(
  inputs: GraphQLInputFieldConfigMap,
  former: Iterable<readonly [old: string, current: string]>,
): GraphQLInputFieldConfigMap {
  const all = new Map(Object.entries(inputs));
  for (const [old, renamedTo] of former) {
    const input = all.get(renamedTo);
    if (!input) continue;
    const optional = { ...input, type: getNullableType(input.type) };
    all.set(renamedTo, optional);
    all.set(old, {
      ...optional,
      deprecationReason: renamedReason(renamedTo),
      extensions: { renamedTo },
    });
  }
  return Object.fromEntries(all);
}

export function oldFieldNames(fields: Field[] = []): [old: string, current: string][] {
  return [...formerNames(fields)].map(([old, { name }]) => [old, name]);
}

/** Notes the old names of the GraphQL types that are named after a renamed type or field. */
export function noteOldTypeNames(registry: TypeRegistry, type: TypeDefinition): void {
  const note = (path: Field[]): void => {
    const owner = path.at(-1) ?? type;
    const [stem = "", ...oldStems] = spellings([type, ...path]).map(([name = "", ...fields]) =>
      fieldTypeName(name, fields),
    );
    for (const old of oldStems) registry.alias(owner, stem, old);
    for (const field of owner.fields ?? []) note([...path, field]);
  };
  note([]);
}

/** Replaces old type names, which a document has in variable declarations and fragment conditions. */
export function withCurrentTypeNames(document: DocumentNode, schema: GraphQLSchema): DocumentNode {
  const aliases = schema.extensions.typeAliases as ReadonlyMap<string, string>;
  if (aliases.size === 0) return document;
  return visit(document, {
    NamedType: {
      leave(node) {
        const value = schema.getType(node.name.value) ? undefined : aliases.get(node.name.value);
        return value && { ...node, name: { ...node.name, value } };
      },
    },
  });
}
