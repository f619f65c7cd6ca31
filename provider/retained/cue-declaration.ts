import type { Field, FieldType, Relation, TypeDefinition } from "../../model/manifest.js";
import { type Additions, json } from "./typescript-declaration.js";

const TYPE_NAMES: Record<FieldType, string> = {
  string: "String",
  uuid: "UUID",
  boolean: "Bool",
  integer: "Int",
  float: "Float",
  decimal: "Decimal",
  date: "Date",
  time: "Time",
  datetime: "DateTime",
  enum: "Enum",
  nested: "Nested",
};

/** Quoted unless it is plain, since a bare label could hide the package `tailordb`. */
function label(name: string): string {
  return /^[a-z]\w*$/i.test(name) && name !== "tailordb" ? name : JSON.stringify(name);
}

function struct(lines: string[]): string {
  return `{\n${lines.join("\n").replace(/^/gm, "\t")}\n}`;
}

/** JSON is CUE. Keys at their defaults are left out. */
function settings(values: Record<string, unknown>): string[] {
  return Object.entries(values)
    .filter(([, value]) => value !== undefined && value !== false)
    .map(([key, value]) => `${key}: ${json(value)}`);
}

function link({ name, sourceField, targetType }: Relation): string {
  return `${label(name)}: ${struct(settings({ Type: targetType, SourceId: sourceField }))}`;
}

export function cueField(
  field: Field,
  holder: { relations?: Relation[] },
  more?: Additions,
): string {
  const { serial, foreignKey, fields } = field;
  const own = struct([
    `Type: tailordb.#Type${TYPE_NAMES[field.type]}`,
    ...settings({
      Description: field.description,
      Required: field.required,
      Array: field.array,
      Index: field.index,
      Unique: field.unique,
      Vector: field.vector,
      Scale: field.scale,
      AllowedValues: field.values?.map((one) => ({
        Value: one.value,
        Description: one.description,
      })),
      ForeignKey: foreignKey && true,
      ForeignKeyType: foreignKey?.type,
      ForeignKeyField: foreignKey?.field,
      Serial: serial && { Start: serial.start, MaxValue: serial.maxValue, Format: serial.format },
    }),
    ...(fields ? [`Fields: ${struct(fields.map((member) => cueField(member, field)))}`] : []),
    ...(more?.field(field) ?? []),
  ]);
  const links = (holder.relations ?? []).filter(
    ({ sourceField, targetField, many }) => sourceField === field.name && !many && !targetField,
  );
  return [`${label(field.name)}: ${own}`, ...links.map(link)].join("\n");
}

export function cueType(type: TypeDefinition, more?: Additions): string {
  const indexes = (type.indexes ?? []).map(
    ({ name, fields, unique }) =>
      `Indexes: ${label(name)}: ${struct(settings({ FieldNames: fields, Unique: unique }))}`,
  );
  return `${type.name}: tailordb.#Type & ${struct([
    ...settings({ Name: type.name, Description: type.description }),
    `Settings: PluralForm: ${JSON.stringify(type.plural)}`,
    `Fields: ${struct(type.fields.map((field) => cueField(field, type, more)))}`,
    ...indexes,
    ...(more?.type ?? []),
  ])}`;
}
