import type { PriorColumn } from "../../../catalog/tables.js";
import {
  columnName,
  enumCheckName,
  foreignKeyName,
  notNullCheckName,
  passingName,
  primaryKeyName,
  priorColumnName,
  qualify,
  quoteName,
  sequenceName,
  tableName,
} from "../../../model/sql-names.js";
import { askConsent } from "./consent.js";
import { indexesOf } from "./indexes.js";
import { sourceName } from "./lineage.js";
import { sequenceOf } from "./sequences.js";
import type { TablePlanner } from "./table-planner.js";

interface Rename {
  kind: "COLUMN" | "CONSTRAINT" | "INDEX" | "SEQUENCE";
  from: string;
  to: string;
}

/** The columns that rewritten fields leave, and those that are in a renamed field's way. */
function columnsToSetAside(planner: TablePlanner): { source: string; prior: PriorColumn }[] {
  const { layout, record, work, context } = planner;
  const { revision, back } = context.layouts;
  const sources = new Set(
    layout.pending.fields.map((field) => sourceName(field, layout.pending.fields)),
  );
  return layout.fields.flatMap(({ field, before, fill, present }) => {
    const { name } = field;
    const aside: { source: string; prior: PriorColumn }[] = [];
    if (fill?.before && before && present !== before.name) {
      const prior = {
        column: priorColumnName(before.name, revision),
        field: name,
        revision,
        before,
        after: field,
        backTo: back?.revision,
      };
      aside.push({ source: before.name, prior });
    }
    if (present === name || sources.has(name) || !planner.column(name)) return aside;
    const other = planner.stored(name);
    if (!other && !record?.stagedFields.includes(name)) {
      const message = `"${before?.name ?? name}" cannot become "${name}", a column that Selvage did not make. Rename that column first.`;
      work.refusals.push({ code: "NOT_OWNED", message });
    } else if (other && !other.retained && !back) {
      const message = `"${before?.name ?? name}" cannot become "${name}", which is a field already. Remove or rename that one first, or take the hint away.`;
      work.refusals.push({ code: "RENAME_CONFLICT", message });
    } else {
      const column = priorColumnName(name, revision);
      const prior: PriorColumn = {
        column,
        field: column,
        revision,
        before: other
          ? { ...other, required: undefined, retained: true }
          : { name, type: field.type },
        backTo: back?.revision,
      };
      aside.push({ source: name, prior });
      work.hazards.push({
        code: "DATA_RETAINED",
        message: `The former values of "${name}" are kept in ${prior.column}.`,
      });
    }
    return aside;
  });
}

function askAboutDependents(planner: TablePlanner, source: string, { column }: PriorColumn): void {
  const dependents = (planner.live?.dependents ?? [])
    .filter((dependent) => dependent.column === columnName(source))
    .map(({ description }) => description);
  if (dependents.length === 0) return;
  const message = `"${source}" gets a new column, and these would stay with the old one, ${column}, whose values no longer change: ${dependents.join("; ")}. Drop them first, and make them again afterwards.`;
  askConsent(planner.work, planner.context.deployer, "USER_OBJECT_DETACHED", message);
}

function constraintRenames(planner: TablePlanner): Rename[] {
  const [type, finalType] = [planner.type.name, planner.layout.declared.name];
  const primaryKey =
    planner.live?.constraints.find(({ kind }) => kind === "p")?.name ?? primaryKeyName(type);
  const ofFields = planner.layout.fields.flatMap(({ field, present }) =>
    [
      field.values && enumCheckName,
      field.foreignKey && !field.array && foreignKeyName,
      planner.passingChecks.includes(present) && notNullCheckName,
    ].flatMap((nameFor) =>
      nameFor ? { from: nameFor(type, present), to: nameFor(finalType, field.name) } : [],
    ),
  );
  const ofKey = type === finalType ? [] : [{ from: primaryKey, to: primaryKeyName(finalType) }];
  return [...ofKey, ...ofFields].map((names) => ({ kind: "CONSTRAINT", ...names }));
}

function sequenceRenames(planner: TablePlanner, asideNames: Map<string, string>): Rename[] {
  const [type, finalType] = [planner.type.name, planner.layout.declared.name];
  const owners = new Map<string, string>();
  for (const { name } of planner.record?.releasedFields ?? []) {
    const live = planner.live?.sequences.some(
      (sequence) => sequence.name === sequenceName(type, name),
    );
    if (live) owners.set(sequenceName(type, name), asideNames.get(name) ?? name);
  }
  for (const { field, present } of planner.layout.fields) {
    const name =
      sequenceOf(planner, present)?.name ?? (field.serial && sequenceName(type, present));
    if (name) owners.set(name, field.name);
  }
  return [...owners].map(([from, field]) => ({
    kind: "SEQUENCE",
    from,
    to: sequenceName(finalType, field),
  }));
}

function renameSql(namespace: string, table: string, { kind, from, to }: Rename): string {
  return kind === "COLUMN" || kind === "CONSTRAINT"
    ? `ALTER TABLE ${table} RENAME ${kind} ${quoteName(from)} TO ${quoteName(to)}`
    : `ALTER ${kind} ${qualify(namespace, from)} RENAME TO ${quoteName(to)}`;
}

/**
 * Gives the table, and all that is named after it or its fields, the declared names. Whatever holds
 * a name that another needs steps aside first, so swaps and chains need no order.
 */
export function planRenames(planner: TablePlanner): PriorColumn[] {
  if (!planner.renames) return [];
  const { layout, type } = planner;
  const aside = columnsToSetAside(planner);
  for (const { source, prior } of aside) askAboutDependents(planner, source, prior);
  const finalIndexes = indexesOf(layout.declared);
  const renames: Rename[] = [
    ...layout.fields.map(({ field, present }): Rename => ({
      kind: "COLUMN",
      from: columnName(present),
      to: columnName(field.name),
    })),
    ...indexesOf(type).map(({ name }, at): Rename => ({
      kind: "INDEX",
      from: name,
      to: finalIndexes[at]?.name ?? name,
    })),
    ...constraintRenames(planner),
    ...sequenceRenames(planner, new Map(aside.map(({ source, prior }) => [source, prior.column]))),
  ].filter(({ from, to }) => from !== to);

  const reason = "it has another name";
  const rename = (turn: "vacate" | "rename", one: Rename): void => {
    const sql = renameSql(
      type.namespace,
      turn === "vacate" ? planner.table : planner.finalTable,
      one,
    );
    const onTable = one.kind === "COLUMN" || one.kind === "CONSTRAINT";
    planner.step("release", sql, onTable ? "ACCESS EXCLUSIVE" : "none", reason, { turn });
  };
  const renameTable = (turn: "vacate" | "rename", from: string, to: string): void => {
    const sql = `ALTER TABLE ${qualify(type.namespace, from)} RENAME TO ${quoteName(to)}`;
    if (from !== to) planner.step("release", sql, "ACCESS EXCLUSIVE", reason, { turn });
  };
  const passes = (one: Rename): boolean =>
    renames.some(({ kind, to }) => kind === one.kind && to === one.from) ||
    (layout.yieldsName && one.kind !== "COLUMN");
  const table = tableName(type.name);
  const passingTable = layout.yieldsName ? passingName(table) : table;

  for (const { source, prior } of aside)
    rename("vacate", { kind: "COLUMN", from: columnName(source), to: prior.column });
  for (const one of renames.filter(passes)) rename("vacate", { ...one, to: passingName(one.from) });
  renameTable("vacate", table, passingTable);
  renameTable("rename", passingTable, tableName(layout.declared.name));
  for (const one of renames)
    rename("rename", passes(one) ? { ...one, from: passingName(one.from) } : one);
  return aside.map(({ prior }) => prior);
}
