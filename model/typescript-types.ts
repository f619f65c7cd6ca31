// Fields as TypeScript source, for generated files. Users' text reaches it only through these.
import type { Field, FieldType } from "./manifest.js";

const VALUE_TYPES: Partial<Record<FieldType, string>> = {
  boolean: "boolean",
  integer: "number",
  float: "number",
};

export function quote(text: string): string {
  return JSON.stringify(text);
}

export function propertyName(name: string): string {
  // In an object literal, any other spelling of this key would set the prototype.
  if (name === "__proto__") return `[${quote(name)}]`;
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : quote(name);
}

export function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** One line, or none for no text. */
export function docComment(text: string | undefined): string[] {
  return text ? [`/** ${text.replace(/[\s\p{Cc}]+/gu, " ").replaceAll("*/", "*\\/")} */`] : [];
}

function itemType({ type, values, fields }: Field, date: string): string {
  if (type === "date" || type === "datetime") return date;
  if (type === "enum" && values?.length) return values.map(({ value }) => quote(value)).join(" | ");
  if (type !== "nested") return VALUE_TYPES[type] ?? "string";
  if (!fields?.length) return "Record<string, unknown>";
  // An object is stored as JSON, so its dates are read back as text.
  const inner = date === "Date" ? "string" : date;
  const members = fields.map(
    (member) =>
      `${propertyName(member.name)}${member.required ? "" : "?"}: ${valueType(member, inner)}`,
  );
  return `{ ${members.join("; ")} }`;
}

/** `date` is the type of a date or datetime. */
export function valueType(field: Field, date = "string"): string {
  const item = itemType(field, date);
  return (field.array ? `Array<${item}>` : item) + (field.required ? "" : " | null");
}

function columnType(field: Field): string {
  const read = valueType(field, "Date");
  if (field.serial) return `ColumnType<${read}, never, never>`;
  const written = valueType(field, "Date | string");
  const isFilled = field.name === "id" || field.hooks?.create !== undefined;
  if (isFilled) return `ColumnType<${read}, ${written} | undefined, ${written}>`;
  return read === written ? read : `ColumnType<${read}, ${written}, ${written}>`;
}

/** A member of a Kysely database interface. `fields` include `id`. It uses Kysely's `ColumnType`. */
export function kyselyTable(name: string, fields: Field[]): string[] {
  const columns = fields.flatMap((field) => [
    ...docComment(field.description),
    `${propertyName(field.name)}: ${columnType(field)};`,
  ]);
  return [`${propertyName(name)}: {`, ...indent(columns), "};"];
}
