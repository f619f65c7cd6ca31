import { memberKey } from "../../../model/members.js";
import {
  passingName,
  qualify,
  quoteName,
  quoteTable,
  tableName,
} from "../../../model/sql-names.js";
import { displacedTableName } from "./displaced.js";
import type { Lock } from "./plan.js";
import type { TablePlanner } from "./table-planner.js";

/**
 * A rollback may give a type back a name that another has taken since. That one is retained under
 * a new name. Returns false if the table in the way is not ours.
 */
export function setTableAside(planner: TablePlanner): boolean {
  const { finalTable, layout, context, work } = planner;
  const record = context.inspection.tableRecords.get(memberKey("type", layout.declared));
  const live = context.inspection.tables.get(finalTable);
  if (!record || !live) return false;
  const { namespace } = record;
  const name = displacedTableName(record.name, context.layouts.revision);
  const more = { table: finalTable, tableBytes: live.bytes, turn: "vacate" } as const;
  const step = (sql: string, lock: Lock = "ACCESS EXCLUSIVE"): void =>
    planner.step("release", sql, lock, "another type has its name", more);
  const renameAll = (kind: string, relations: { name: string }[]): void => {
    for (const { name: from } of relations) {
      const to = quoteName(passingName(`${from} ${name}`));
      step(`ALTER ${kind} ${qualify(namespace, from)} RENAME TO ${to}`, "none");
    }
  };
  // Rows that nobody can see must not keep served rows from being deleted.
  for (const key of live.constraints.filter(({ kind }) => kind === "f"))
    step(`ALTER TABLE ${finalTable} DROP CONSTRAINT ${quoteName(key.name)}`);
  renameAll("INDEX", [...live.indexes, ...live.constraints.filter(({ kind }) => kind === "p")]);
  renameAll("SEQUENCE", live.sequences);
  step(`ALTER TABLE ${finalTable} RENAME TO ${quoteName(tableName(name))}`);
  work.displaced = { ...record, name, renamedFrom: null };
  work.hazards.push({
    code: "DATA_RETAINED",
    message: `The rows of today's ${record.name} are kept in ${quoteTable(work.displaced)}.`,
  });
  return true;
}
