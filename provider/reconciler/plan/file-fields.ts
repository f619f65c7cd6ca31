// File fields have no columns, so removing one changes nothing in its table.
import pg from "pg";
import { hasFileTables } from "../../../catalog/version.js";
import type { TypeDefinition } from "../../../model/manifest.js";
import { quoteTable } from "../../../model/sql-names.js";
import type { DataCheck, Work } from "./plan.js";
import type { PlanContext } from "./table-planner.js";

function filesOnlyIn(type: TypeDefinition, other: TypeDefinition): string[] {
  const names = (type.files ?? []).map(({ name }) => name);
  return names.filter((name) => !other.files?.some((file) => file.name === name));
}

function renameCheck(released: TypeDefinition, from: string, to: string): DataCheck {
  const key = [released.namespace, released.name, from].map((text) => pg.escapeLiteral(text));
  return {
    code: "POSSIBLE_RENAME",
    sql: `SELECT id FROM ${quoteTable(released)} WHERE (id, _created) IN (SELECT record, record_created FROM _selvage.files JOIN _selvage.type_ids known ON known.id = type WHERE (namespace, name, field) = (${key.join(", ")}))`,
    problem: `would leave the API with the file "${from}", while "${to}" starts empty`,
    fix: `File fields cannot be renamed. Keep "${from}" until its files are copied to "${to}".`,
    only: "before",
  };
}

export function planRemovedFiles(
  work: Work,
  released: TypeDefinition,
  declared: TypeDefinition,
  { inspection, layouts }: PlanContext,
): void {
  const [added] = filesOnlyIn(declared, released);
  const mayHaveFiles =
    hasFileTables(inspection.catalogVersion) && inspection.tables.has(quoteTable(released));
  for (const name of filesOnlyIn(released, declared)) {
    const message = `"${name}" leaves the API. Its files are kept.`;
    work.hazards.push({ code: "DATA_RETAINED", message });
    if (added && mayHaveFiles && !layouts.back)
      work.checks.push(renameCheck(released, name, added));
  }
}
