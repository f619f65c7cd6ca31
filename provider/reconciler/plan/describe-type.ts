import type { StoredField } from "../../../catalog/tables.js";
import type { Field } from "../../../model/manifest.js";

export function describeFieldType({ type, scale, array }: StoredField): string {
  return `${type}${scale === undefined ? "" : `(${scale})`}${array ? "[]" : ""}`;
}

/** As in `uuid, required, refers to Supplier`. */
export function describeField(field: Field): string {
  const { hooks, validate = [] } = field;
  return [
    describeFieldType(field),
    field.required ? "required" : "optional",
    field.unique ? "unique" : field.index && !field.foreignKey && "indexed",
    field.serial && "serial",
    field.foreignKey && `refers to ${field.foreignKey.type}`,
    hooks?.create && "create hook",
    hooks?.update && "update hook",
    validate.length > 0 && `${validate.length} validator${validate.length > 1 ? "s" : ""}`,
  ]
    .filter(Boolean)
    .join(", ");
}
