import { lowerFirst } from "../../model/api-names.js";
import type { Field, FieldType, TypeDefinition } from "../../model/manifest.js";

const BUILDERS: Partial<Record<FieldType, string>> = {
  boolean: "bool",
  integer: "int",
  nested: "object",
};

/** Code to add to a declaration, in its language. */
export interface Additions {
  field(field: Field): string[];
  type: string[];
}

/** A literal in both languages. CUE refuses a byte-order mark, and indenting would follow a separator. */
export function json(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u2028\u2029\ufeff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16)}`,
  );
}

/** The constant that a type is assumed to be exported as. */
function constantOf(type: string): string {
  return `${lowerFirst(type)}Type`;
}

/** An object on one line, less the keys at their defaults. Texts are code already. */
function inline(values: Record<string, string | number | boolean | undefined>): string {
  const pairs = Object.entries(values).flatMap(([key, value]) =>
    value === undefined || value === false ? [] : `${key}: ${String(value)}`,
  );
  return pairs.length > 0 ? `{ ${pairs.join(", ")} }` : "";
}

function fieldsOf(fields: Field[], type: TypeDefinition, more?: Additions): string {
  const lines = fields.map((field) => typeScriptField(field, type, more)).join("\n");
  return `{\n${lines.replace(/^/gm, "  ")}\n}`;
}

function relationOf({ name, foreignKey, unique }: Field, type: TypeDefinition): string | undefined {
  if (!foreignKey) return undefined;
  const relation = type.relations?.find(({ sourceField }) => sourceField === name);
  return inline({
    type: json(!relation ? "keyOnly" : unique ? "1-1" : "n-1"),
    toward: inline({
      type: foreignKey.type === type.name ? json("self") : constantOf(foreignKey.type),
      as: relation && json(relation.name),
      key: foreignKey.field && json(foreignKey.field),
    }),
    backward: relation?.backward && json(relation.backward.name),
  });
}

export function typeScriptField(field: Field, type: TypeDefinition, more?: Additions): string {
  const { values, fields, serial, description, array, scale } = field;
  const allowed = values?.map(({ value, description }) =>
    description ? inline({ value: json(value), description: json(description) }) : json(value),
  );
  const parameters = [
    allowed && `[${allowed.join(", ")}]`,
    fields && fieldsOf(fields, type),
    inline({ optional: !field.required, array, scale }),
  ];
  const relation = relationOf(field, type);
  const modifiers = [
    description && `.description(${json(description)})`,
    relation ? `.relation(${relation})` : field.unique ? ".unique()" : field.index && ".index()",
    field.vector && ".vector()",
    serial && `.serial(${inline({ ...serial, format: serial.format && json(serial.format) })})`,
    ...(more?.field(field) ?? []),
  ];
  const builder = `db.${BUILDERS[field.type] ?? field.type}(${parameters.filter(Boolean).join(", ")})`;
  return `${field.name}: ${builder}${modifiers.filter(Boolean).join("")},`;
}

export function typeScriptType(type: TypeDefinition, more?: Additions): string {
  const parameters = [
    `[${json(type.name)}, ${json(type.plural)}]`,
    ...(type.description ? [json(type.description)] : []),
    fieldsOf(type.fields, type, more),
  ];
  const indexes = (type.indexes ?? []).map(({ name, fields, unique }) =>
    inline({ name: json(name), fields: json(fields), unique }),
  );
  const modifier = [
    ...(indexes.length > 0 ? [`.indexes(${indexes.join(", ")})`] : []),
    ...(more?.type ?? []),
  ].join("");
  return `export const ${constantOf(type.name)} = db.type(${parameters.join(", ")})${modifier};`;
}
