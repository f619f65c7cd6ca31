import { fieldTypeName } from "../../model/api-names.js";
import type { Field, Manifest } from "../../model/manifest.js";
import { docComment, indent, propertyName, quote } from "../../model/typescript-types.js";

function enumsIn(type: string, fields: Field[], path: string[]): [name: string, field: Field][] {
  return fields.flatMap((field) =>
    field.type === "enum"
      ? [[fieldTypeName(type, [...path, field.name]), field]]
      : enumsIn(type, field.fields ?? [], [...path, field.name]),
  );
}

export function enumConstants({ types }: Manifest): string[] {
  const enums = types.flatMap(({ name, fields }) => enumsIn(name, fields, []));
  const wanted = new Set(enums.map(([name]) => name));
  const taken = new Set<string>();
  // `Order.itemKind` and `OrderItem.kind` want the same name.
  const claim = (base: string): string => {
    let name = base;
    for (let n = 2; taken.has(name) || (name !== base && wanted.has(name)); n++)
      name = `${base}${n}`;
    taken.add(name);
    return name;
  };
  const lines = enums.flatMap(([base, { description, values = [] }]) => {
    const name = claim(base);
    const members = values.flatMap((member) => [
      ...docComment(member.description),
      `${propertyName(member.value)}: ${quote(member.value)},`,
    ]);
    return [
      "",
      ...docComment(description),
      `export const ${name} = {`,
      ...indent(members),
      "} as const;",
      `export type ${name} = (typeof ${name})[keyof typeof ${name}];`,
    ];
  });
  return lines.length > 0 ? lines : ["export {};"];
}
