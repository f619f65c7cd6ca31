import type { Field, TypeDefinition } from "../../../model/manifest.js";
import { columnType, quoteColumn, SYSTEM_COLUMNS } from "../../../model/sql-names.js";
import { planNestedChanges, retypeRefusal, sameStorage } from "./nested.js";
import type { TablePlanner } from "./table-planner.js";

/** `SET NOT NULL` reads the table while it blocks everyone. At this size that is a moment. */
const MAX_SCAN_BYTES = 32 * 1024 * 1024;

export interface Column {
  /** The field's name, from which the column's is derived. */
  name: string;
  type: string;
  notNull: boolean;
  /** In PostgreSQL's own spelling, since that is what it is compared with. */
  default?: string;
  field?: Field;
}

export function columnsOf(type: TypeDefinition): Column[] {
  const time = columnType({ type: "datetime" });
  return [
    { name: "id", type: "uuid", notNull: true, default: "gen_random_uuid()" },
    ...type.fields.map((field) => ({
      name: field.name,
      type: columnType(field),
      notNull: field.required ?? false,
      field,
    })),
    { name: SYSTEM_COLUMNS.created, type: time, notNull: true, default: "clock_timestamp()" },
    { name: SYSTEM_COLUMNS.updated, type: time, notNull: false },
    { name: SYSTEM_COLUMNS.createdBy, type: "uuid", notNull: false },
    { name: SYSTEM_COLUMNS.updatedBy, type: "uuid", notNull: false },
    { name: SYSTEM_COLUMNS.grants, type: "jsonb", notNull: false },
  ];
}

export function columnSql(column: Column): string {
  const type = column.type.replace("timestamp with time zone", "timestamptz");
  return [
    `${quoteColumn(column.name)} ${type.replace(" without time zone", "")}`,
    ...(column.notNull ? ["NOT NULL"] : []),
    ...(column.default === undefined ? [] : [`DEFAULT ${column.default}`]),
  ].join(" ");
}

function mayScan(planner: TablePlanner, purpose: string): boolean {
  const bytes = planner.live?.bytes ?? 0;
  if (bytes <= MAX_SCAN_BYTES) return true;
  planner.work.refusals.push({
    code: "TABLE_TOO_LARGE",
    message: `${purpose} would block the app while ${Math.round(bytes / 1024 / 1024)} MB of rows are read. Do it with SQL at a quiet time, then deploy again.`,
  });
  return false;
}

function requireValue(planner: TablePlanner, { name }: Column, exists: boolean): void {
  const column = quoteColumn(name);
  planner.work.checks.push({
    code: "NULL_ROWS",
    sql: planner.rowsWhere(exists ? `${column} IS NULL` : "true"),
    problem: `would have no value for the required field "${name}"`,
    fix: "Deploy it as optional, fill it in, then make it required.",
  });
  if (!mayScan(planner, `Making "${name}" required`)) return;
  planner.alter("release", `ALTER COLUMN ${column} SET NOT NULL`, `column ${name} allows null`);
  planner.work.hazards.push({
    code: "TABLE_SCAN",
    message: `Making "${name}" required blocks the table while its rows are read.`,
  });
}

function addColumn(planner: TablePlanner, column: Column): void {
  const { name, field } = column;
  const reason = `column ${name} is missing`;
  if (!field || planner.stored(name)) {
    planner.work.hazards.push({
      code: "DATA_MISSING",
      message: `The column "${name}" was dropped outside Selvage. It comes back without its values.`,
    });
  }
  if (field) {
    // The revision being served does not write it, so it must allow null until the release.
    planner.alter("expand", `ADD COLUMN ${columnSql({ ...column, notNull: false })}`, reason);
    if (column.notNull) requireValue(planner, column, false);
  } else if (column.default === undefined || mayScan(planner, `Restoring "${name}"`)) {
    planner.alter("expand", `ADD COLUMN ${columnSql(column)}`, reason);
  }
}

/** Says why the existing column cannot hold the field, if it cannot. */
function refuseColumn(planner: TablePlanner, { name, type, field }: Column): boolean {
  const { refusals } = planner.work;
  const stored = planner.stored(name);
  const liveType = planner.column(name)?.type;
  if (field && !stored && !planner.record?.stagedFields.includes(name)) {
    refusals.push({
      code: "NOT_OWNED",
      message: `${planner.table} has a column "${name}" that Selvage did not make. Rename the field or the column.`,
    });
  } else if (field && stored && !sameStorage(stored, field)) {
    refusals.push(retypeRefusal(name, stored, field));
  } else if (liveType !== type) {
    refusals.push({
      code: "RETYPE",
      message: `The column "${name}" is ${liveType}, and must be ${type}. Change it with ALTER TABLE ${planner.table} ALTER COLUMN ${quoteColumn(name)} TYPE ${type} USING …, then deploy again.`,
    });
  } else return false;
  return true;
}

function keepColumn(planner: TablePlanner, column: Column): void {
  const { name, field } = column;
  const live = planner.column(name);
  if (!live || refuseColumn(planner, column)) return;
  const alter = `ALTER COLUMN ${quoteColumn(name)}`;
  if (column.default !== undefined && live.default !== column.default) {
    const reason = `column ${name} has lost its default`;
    planner.alter("expand", `${alter} SET DEFAULT ${column.default}`, reason);
  }
  if (column.notNull && !live.notNull) requireValue(planner, column, true);
  if (!column.notNull && live.notNull) {
    planner.alter("release", `${alter} DROP NOT NULL`, `column ${name} refuses null`);
  }
  const stored = planner.stored(name);
  if (field && stored) planNestedChanges(planner, stored, field);
}

/** A removed field keeps its column, which must let new rows do without it. */
function retainColumns(planner: TablePlanner): void {
  const { releasedFields, stagedFields = [] } = planner.record ?? {};
  const declared = new Set(planner.type.fields.map((field) => field.name));
  for (const name of [...(releasedFields ?? []).map((field) => field.name), ...stagedFields]) {
    if (declared.has(name) || !planner.column(name)?.notNull) continue;
    const action = `ALTER COLUMN ${quoteColumn(name)} DROP NOT NULL`;
    planner.alter("release", action, `retained column ${name} refuses null`);
  }
}

/** Plans the columns of a table that exists. */
export function planColumns(planner: TablePlanner): void {
  for (const column of columnsOf(planner.type)) {
    if (planner.column(column.name)) keepColumn(planner, column);
    else addColumn(planner, column);
  }
  retainColumns(planner);
}
