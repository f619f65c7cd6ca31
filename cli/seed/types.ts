// What `selvage seed` and the generated seed loader share.
import { rootNames, typeNames } from "../../model/api-names.js";
import type { Manifest, TypeDefinition } from "../../model/manifest.js";

/** The types that the API serves, each after those that it points at, as far as cycles allow. */
export function seededTypes({ app, types }: Manifest): TypeDefinition[] {
  const listed = types.filter(({ namespace }) => !app.unlisted?.databases?.includes(namespace));
  const seen = new Set<TypeDefinition>();
  const withParents = (type: TypeDefinition): TypeDefinition[] => {
    if (seen.has(type)) return [];
    seen.add(type);
    const names = type.fields.map((field) => field.foreignKey?.type);
    return [...listed.filter(({ name }) => names.includes(name)).flatMap(withParents), type];
  };
  return listed.flatMap(withParents);
}

export function createMutation(type: TypeDefinition): string {
  return `mutation ($input: ${typeNames(type).createInput}!) { ${rootNames(type).create}(input: $input) { id } }`;
}
