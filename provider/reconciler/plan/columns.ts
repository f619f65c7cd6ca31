import type { Field, TypeDefinition } from "../../../model/manifest.js";
import {
  columnType,
  notNullCheckName,
  quoteColumn,
  quoteName,
  SYSTEM_COLUMNS,
} from "../../../model/sql-names.js";
import { BACKFILL_FIX } from "./describe-hint.js";
import { planNestedChecks } from "./nested.js";
import type { TablePlanner } from "./table-planner.js";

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

/** `SET NOT NULL` reads every row while it blocks the app, unless a validated check vouches. */
function setNotNull(planner: TablePlanner, name: string): void {
  const { type, layout } = planner;
  const label = planner.finalName(name);
  const reason = `column ${label} allows null`;
  if (planner.neverReleased) {
    planner.alter("release", `ALTER COLUMN ${quoteColumn(name)} SET NOT NULL`, reason);
    return;
  }
  const check = notNullCheckName(type.name, name);
  const finalCheck = notNullCheckName(layout.declared.name, label);
  if (!planner.live?.constraints.some((constraint) => constraint.name === check)) {
    const condition = `${quoteColumn(name)} IS NOT NULL`;
    planner.alter(
      "release",
      `ADD CONSTRAINT ${quoteName(check)} CHECK (${condition}) NOT VALID`,
      reason,
    );
  }
  planner.passingChecks.push(name);
  planner.validate("finish", finalCheck, reason);
  planner.alter("finish", `ALTER COLUMN ${quoteColumn(label)} SET NOT NULL`, reason);
  planner.alter("finish", `DROP CONSTRAINT ${quoteName(finalCheck)}`, reason);
}

function requireValue(planner: TablePlanner, name: string): void {
  setNotNull(planner, name);
  // A fill checks the values that it works out.
  if (planner.isFilled(name)) return;
  const label = planner.finalName(name);
  const fault = {
    code: "NULL_ROWS",
    problem: `would have no value for the required field "${label}"`,
    fix: BACKFILL_FIX,
  } as const;
  const sql = planner.rowsWhere(planner.column(name) ? `${quoteColumn(name)} IS NULL` : "true");
  planner.work.checks.push({ ...fault, sql });
}

function addColumn(planner: TablePlanner, column: Column): void {
  const { name, field } = column;
  const label = planner.finalName(name);
  const reason = `column ${label} is missing`;
  const before = planner.placeOf(name)?.before;
  if (!field || (before && !planner.column(before.name))) {
    planner.work.hazards.push({
      code: "DATA_MISSING",
      message: `The column "${label}" was dropped outside Selvage. It comes back without its values.`,
    });
  }
  // The revision being served does not write a field, so it must allow null until the release.
  planner.alter(
    "expand",
    `ADD COLUMN ${columnSql({ ...column, notNull: column.notNull && !field })}`,
    reason,
  );
  if (field?.required) requireValue(planner, name);
}

/** Says why the existing column cannot hold the field, if it cannot. */
function refuseColumn(planner: TablePlanner, { name, type, field }: Column): boolean {
  const { refusals } = planner.work;
  const staged = planner.record?.stagedFields.includes(name);
  const liveType = planner.column(name)?.type ?? "missing";
  if (field && !planner.stored(name) && !staged) {
    refusals.push({
      code: "NOT_OWNED",
      message: `${planner.table} has a column "${name}" that Selvage did not make. Rename the field or the column.`,
    });
  } else if (liveType !== type) {
    const fix = staged
      ? `It was never released: remove it with "selvage purge ${planner.type.name}.${name}"`
      : `Change it with ALTER TABLE ${planner.table} ALTER COLUMN ${quoteColumn(name)} TYPE ${type} USING …`;
    refusals.push({
      code: "RETYPE",
      message: `The column "${name}" is ${liveType}, and must be ${type}. ${fix}, then deploy again.`,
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
  if (column.default === undefined && live.default !== null) {
    planner.alter("release", `${alter} DROP DEFAULT`, `column ${name} has gained a default`);
  }
  if (column.notNull && !live.notNull) requireValue(planner, name);
  if (!column.notNull && live.notNull) {
    planner.alter("release", `${alter} DROP NOT NULL`, `column ${name} refuses null`);
  }
  const stored = planner.stored(name);
  if (field?.fields && stored) planNestedChecks(planner, stored, field);
}

/** A removed or rewritten field keeps its column, which must let new rows do without it. */
function retainColumns(planner: TablePlanner): void {
  const { releasedFields, stagedFields = [] } = planner.record ?? {};
  for (const name of [...(releasedFields ?? []).map((field) => field.name), ...stagedFields]) {
    if (planner.placeOf(name) || !planner.column(name)?.notNull) continue;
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
  for (const { before, fill } of planner.layout.fields) {
    // What is converted must be of the type that it was released with.
    if (before && fill?.before)
      refuseColumn(planner, { name: before.name, type: columnType(before), notNull: false });
  }
  retainColumns(planner);
}
