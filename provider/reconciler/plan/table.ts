import { primaryKeyName, quoteName, schemaName } from "../../../model/sql-names.js";
import { columnsOf, columnSql, planColumns } from "./columns.js";
import { inlineConstraints, planConstraints } from "./constraints.js";
import { setTableAside } from "./displaced-table.js";
import { planIndexes } from "./indexes.js";
import type { TypeLayout } from "./layout.js";
import { noWork, type Work } from "./plan.js";
import { planRenames } from "./renames.js";
import { planDebris, planRowWork } from "./row-work.js";
import { planSearch } from "./search.js";
import { planSequences } from "./sequences.js";
import { planPossibleRenames } from "./similar.js";
import { type PlanContext, TablePlanner } from "./table-planner.js";
import { recordsOf } from "./table-record.js";

function createTable(planner: TablePlanner): void {
  const { type } = planner;
  const { inspection } = planner.context;
  const reason = "the table is missing";
  const schema = schemaName(type.namespace);
  if (!inspection.schemas.has(schema)) {
    planner.step("expand", `CREATE SCHEMA IF NOT EXISTS ${quoteName(schema)}`, "none", reason);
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

/** Says why the type cannot have a table of its name, if it cannot. */
function refuseName(planner: TablePlanner): void {
  const { layout, context, finalTable, table, live, work } = planner;
  const { inspection } = context;
  const { name } = layout.declared;
  const isOwn = live !== undefined && table === finalTable;
  if (isOwn || layout.nameVacated || !inspection.takenNames.has(finalTable)) return;
  if (context.layouts.back && setTableAside(planner)) return;
  work.refusals.push(
    inspection.tables.has(finalTable)
      ? {
          code: "RENAME_CONFLICT",
          message: `${layout.present} cannot become ${name}, which has a table already. Remove that type and purge it first, or take the hint away.`,
        }
      : {
          code: "NOT_OWNED",
          message: `${finalTable} exists, and Selvage did not make it. Rename the type or the table, or use another namespace. "selvage pull" says why it cannot be adopted.`,
        },
  );
}

/** What it takes to make the live table fit the type. */
export function planTable(layout: TypeLayout, context: PlanContext): Work {
  const planner = new TablePlanner(layout, context);
  const { work } = planner;
  const hasValues = ({ name }: { name: string }): boolean => planner.column(name) !== undefined;
  refuseName(planner);
  planDebris(planner);
  // These may read the whole table, so they go before any step whose lock blocks the app.
  planSequences(planner, hasValues);
  if (planner.live) planColumns(planner);
  else createTable(planner);
  planSequences(planner, (field) => !hasValues(field));
  planSearch(planner);
  planIndexes(planner);
  planConstraints(planner);
  const setAside = planRenames(planner);
  planPossibleRenames(planner);
  planRowWork(planner);
  // The steps and checks assume that each table and column is what it should be.
  if (work.refusals.some(({ code }) => code !== "USER_OBJECT_DETACHED")) {
    return { ...noWork(), refusals: work.refusals };
  }
  return { ...work, records: recordsOf(planner, setAside) };
}
