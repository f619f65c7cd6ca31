import pg from "pg";
import { FOREIGN_KEY_VIOLATION, UNIQUE_VIOLATION } from "../../catalog/sql-state.js";
import type { TypeDefinition } from "../../model/manifest.js";
import {
  columnName,
  enumCheckName,
  foreignKeyName,
  indexName,
  primaryKeyName,
  schemaName,
  tableName,
} from "../../model/sql-names.js";
import { ApiError } from "../errors.js";
import { missingTarget, stillReferenced } from "./references.js";

function uniqueFields(type: TypeDefinition, constraint: string | undefined): string[] | undefined {
  if (constraint === primaryKeyName(type.name)) return ["id"];
  return [
    ...type.fields.map(({ name }) => [name]),
    ...(type.indexes ?? []).map(({ fields }) => fields),
  ].find((fields) => indexName(type.name, fields, true) === constraint);
}

/**
 * Words a constraint's refusal of a write to `type` in the app's own terms. `written` names the
 * fields that the statement set. Any other error is returned as it is.
 */
export function explainConstraint(
  error: unknown,
  type: TypeDefinition,
  written: string[],
  types: TypeDefinition[],
): unknown {
  if (!(error instanceof pg.DatabaseError) || !error.code?.startsWith("23")) return error;
  const { code, constraint } = error;
  if (code === UNIQUE_VIOLATION) {
    const fields = uniqueFields(type, constraint);
    const reason = `${type.name} with this ${fields?.join(" and ") ?? "unique key"} already exists`;
    return new ApiError("ALREADY_EXISTS", reason, { blame: fields && { fields, reason } });
  }
  if (code === FOREIGN_KEY_VIOLATION) {
    const owner = types.find(
      ({ namespace, name }) =>
        schemaName(namespace) === error.schema && tableName(name) === error.table,
    );
    const field = owner?.fields.find(({ name }) => foreignKeyName(owner.name, name) === constraint);
    const place = owner && field ? `${owner.name}.${field.name}` : "data outside this API";
    if (owner !== type || written.length === 0) return stillReferenced(type, place);
    if (field?.foreignKey) {
      return written.includes(field.name)
        ? missingTarget(place, [field.name], field.foreignKey.type, field.foreignKey.field ?? "id")
        : stillReferenced(type, place);
    }
  }
  const field = type.fields.find(
    ({ name }) =>
      columnName(name) === error.column || enumCheckName(type.name, name) === constraint,
  );
  return new ApiError(
    "CONSTRAINT_VIOLATION",
    `${type.name}${field ? `.${field.name}` : ""}: a constraint of the database refuses this write`,
  );
}
