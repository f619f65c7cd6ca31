import type { TypeDefinition } from "../../../model/manifest.js";
import { primaryKeyName, quoteName, schemaName } from "../../../model/sql-names.js";
import type { Inspection } from "../inspect.js";
import { columnsOf, columnSql, planColumns } from "./columns.js";
import { inlineConstraints, planConstraints } from "./constraints.js";
import { planIndexes } from "./indexes.js";
import type { Work } from "./plan.js";
import { planSequences } from "./sequences.js";
import { TablePlanner } from "./table-planner.js";

function createTable(planner: TablePlanner): void {
  const { type, inspection } = planner;
  const reason = "the table is missing";
  const schema = schemaName(type.namespace);
  if (!inspection.schemas.has(schema)) {
    planner.step("expand", `CREATE SCHEMA ${quoteName(schema)}`, "none", reason);
  }
  const parts = [
    ...columnsOf(type).map(columnSql),
    `CONSTRAINT ${quoteName(primaryKeyName(type.name))} PRIMARY KEY ("id")`,
    ...inlineConstraints(planner),
  ];
  const sql = `CREATE TABLE ${planner.table} (\n  ${parts.join(",\n  ")}\n)`;
  planner.step("expand", sql, "none", reason);
  if (planner.neverReleased) return;
  planner.work.hazards.push({
    code: "DATA_MISSING",
    message: "The table was dropped outside Selvage. It comes back empty.",
  });
}

/** What it takes to make the live table fit the type. */
export function planTable(type: TypeDefinition, inspection: Inspection): Work {
  const planner = new TablePlanner(type, inspection);
  if (!planner.live && inspection.takenNames.has(planner.table)) {
    planner.work.refusals.push({
      code: "NOT_OWNED",
      message: `${planner.table} exists, and Selvage did not make it. Rename the type or the table, or use another namespace.`,
    });
    return planner.work;
  }
  // These may read the whole table, so they go before any step whose lock blocks the app.
  planSequences(planner, (field) => planner.column(field.name) !== undefined);
  if (planner.live) planColumns(planner);
  else createTable(planner);
  planSequences(planner, (field) => planner.column(field.name) === undefined);
  planIndexes(planner);
  planConstraints(planner);
  // The checks assume that each column is of its field's type.
  if (planner.work.refusals.some(({ code }) => code !== "TABLE_TOO_LARGE")) {
    return { steps: [], hazards: [], checks: [], refusals: planner.work.refusals };
  }
  return planner.work;
}
