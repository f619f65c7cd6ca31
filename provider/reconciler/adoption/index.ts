// Taking over a table that Selvage did not make. A few steps that touch no row give it the shape of
// one of ours, and the rest of the plan is made as though they had run.
import type { StoredField, TableRecord } from "../../../catalog/tables.js";
import type { TypeDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { columnName, columnType, quoteName, quoteTable } from "../../../model/sql-names.js";
import type { Inspection } from "../inspect.js";
import type { LiveColumn, LiveTable } from "../live-tables.js";
import { columnSql, columnsOf } from "../plan/columns.js";
import { askConsent } from "../plan/consent.js";
import { type Deployer, noWork, type Work } from "../plan/plan.js";
import type { ExistingTable } from "./existing-tables.js";
import {
  brokenByRename,
  columnFault,
  isSystemColumn,
  needsValue,
  tableFaults,
  widenedType,
} from "./table-fit.js";

/** The declared fields that the table has a column for. */
function servedColumns(type: TypeDefinition, table: ExistingTable): [StoredField, LiveColumn][] {
  return type.fields.flatMap((field): [StoredField, LiveColumn][] => {
    const { array, scale, foreignKey, values, fields } = field;
    const [name, column] =
      [field.renamedFrom, field.name]
        .map(
          (one) => [one, table.columns.find((it) => one && it.name === columnName(one))] as const,
        )
        .find(([, found]) => found) ?? [];
    if (name === undefined || !column) return [];
    const stored = { name, type: field.type, array, scale, foreignKey, values, fields };
    return [[{ ...stored, required: column.notNull }, column]];
  });
}

function faultsOf(table: ExistingTable, served: [StoredField, LiveColumn][]): string[] {
  const faults = tableFaults(table);
  for (const column of table.columns.filter(({ name }) => !isSystemColumn(name))) {
    const [field] = served.find(([, one]) => one === column) ?? [];
    const misfit = (): string | undefined => {
      if (!field) return needsValue(table, column) ? "needs a value, and is no field" : undefined;
      if (field.type === "nested") return "cannot be an object, since its members are unchecked";
      if (widenedType(column.type) === columnType(field)) return columnFault(table, column);
      return `is ${column.type}, and its field needs ${columnType(field)}`;
    };
    const fault = misfit();
    if (fault) faults.push(`its column "${column.name}" ${fault}`);
  }
  return faults;
}

/** What gives a column our type, and keeps the limit that its own type set. */
function widening(table: ExistingTable, { name, type }: LiveColumn): string[] {
  const column = quoteName(name);
  const [, size, scale] = /^(?:character varying|numeric)\((\d+)(?:,(\d+))?\)$/.exec(type) ?? [];
  const limit =
    scale === undefined
      ? `char_length(${column}) <= ${size ?? ""}`
      : `abs(${column}) < 1e${Number(size) - Number(scale)}`;
  const keep = size === undefined ? [] : [`ADD CHECK (${limit}) NOT VALID`];
  // Left unsaid it would be reset, and with it what the column's unique index takes for equal.
  const collation = table.collations.find((one) => one.column === name)?.collation;
  const collate = collation === undefined ? "" : ` COLLATE ${collation}`;
  return [`ALTER COLUMN ${column} TYPE ${widenedType(type)}${collate}`, ...keep];
}

function adopt(
  type: TypeDefinition,
  table: ExistingTable,
  served: LiveColumn[],
  deployer: Deployer,
): { work: Work; live: LiveTable } {
  const work = noWork();
  const name = `${quoteName(table.schema)}.${quoteName(table.name)}`;
  const widened = served.filter((column) => widenedType(column.type) !== column.type);
  const added = columnsOf({ ...type, fields: [] }).filter((own) =>
    table.columns.every((column) => column.name !== own.name),
  );
  // A volatile default would rewrite every row. The plan goes on to set the real one.
  const columns = added.map((column) => ({ ...column, default: column.default && "now()" }));
  const actions = [
    ...widened.flatMap((column) => widening(table, column)),
    ...columns.map((column) => `ADD COLUMN ${columnSql(column)}`),
  ];
  const step = { phase: "expand", lock: "ACCESS EXCLUSIVE", reason: "it is not adopted" } as const;
  const sql = actions.length > 0 ? `ALTER TABLE ${name} ${actions.join(", ")}` : `LOCK ${name}`;
  work.steps.push({ ...step, sql, table: name, tableBytes: table.bytes });

  const defaults = served.filter((column) => column.default !== null).map((one) => one.name);
  const effects = [
    added.length > 0 && "gains Selvage's own columns",
    table.name !== type.name && `is renamed to "${type.name}"`,
    defaults.length > 0 && `loses the defaults of ${defaults.join(", ")}`,
  ].filter(Boolean);
  const broken = brokenByRename(table, type.name);
  const notice = `For other programs that use it, it ${effects.join("; ") || "stays as it is"}.`;
  const message = `${name} exists, and Selvage did not make it. Adopting it keeps its rows. ${notice}${broken ? ` Then ${broken}.` : ""}`;
  askConsent(work, deployer, "TABLE_ADOPTED", message);
  const rechecked = table.dependents.filter(
    ({ column, description }) =>
      widened.some((one) => one.name === column) && !description.startsWith("default value "),
  );
  if (rechecked.length > 0) {
    const list = [...new Set(rechecked.map(({ description }) => description))].join("; ");
    work.hazards.push({
      code: "TABLE_SCAN",
      message: `To widen columns, PostgreSQL may read every row, and block the table meanwhile, for: ${list}.`,
    });
  }
  const after = [
    ...table.columns.map((one) =>
      widened.includes(one) ? { ...one, type: widenedType(one.type) } : one,
    ),
    ...columns.map((column) => ({ ...column, default: column.default ?? null })),
  ];
  return { work, live: { ...table, columns: after } };
}

/** The database as it will be once the tables that `types` name are adopted, with what that takes. */
export function adopting(
  inspection: Inspection,
  types: TypeDefinition[],
  deployer: Deployer,
): Inspection {
  if (inspection.existingTables.size === 0) return inspection;
  const [tables, tableRecords] = [new Map(inspection.tables), new Map(inspection.tableRecords)];
  const adoptions = new Map<string, Work>();
  for (const type of types) {
    const { namespace } = type;
    const places = [type.renamedFrom ?? [], type.name].flat().map((name) => ({ namespace, name }));
    if (places.some((place) => inspection.tableRecords.has(memberKey("type", place)))) continue;
    const place = places.find((one) => inspection.existingTables.has(quoteTable(one)));
    const table = place && inspection.existingTables.get(quoteTable(place));
    if (!table) continue;
    const served = servedColumns(type, table);
    const faults = faultsOf(table, served);
    if (faults.length > 0) {
      const message = `${quoteTable(place)} exists, and Selvage did not make it. It cannot be adopted: ${faults.join("; ")}.`;
      const refusals = [{ code: "NOT_OWNED" as const, message }];
      adoptions.set(memberKey("type", type), { ...noWork(), refusals });
      continue;
    }
    const columns = served.map(([, column]) => column);
    const { work, live } = adopt(type, table, columns, deployer);
    const record: TableRecord = {
      ...place,
      ...{ renamedFrom: null, stagedFields: [], priorColumns: [] },
      releasedFields: served.map(([field]) => field),
    };
    adoptions.set(memberKey("type", type), work);
    tables.set(quoteTable(place), live);
    tableRecords.set(memberKey("type", place), record);
  }
  return { ...inspection, tables, tableRecords, adoptions };
}

/** `work` is the plan for the table as `adoption` leaves it. */
export function afterAdoption(adoption: Work, work: Work): Work {
  if (adoption.steps.length === 0) return adoption;
  const refusals = [...adoption.refusals, ...work.refusals];
  if (!work.records) return { ...work, refusals };
  const steps = [...adoption.steps, ...work.steps];
  return { ...work, steps, refusals, hazards: [...adoption.hazards, ...work.hazards] };
}
