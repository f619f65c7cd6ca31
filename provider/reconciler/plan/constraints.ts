import pg from "pg";
import { sameJson } from "../../../model/hash.js";
import type { Field, ForeignKey } from "../../../model/manifest.js";
import {
  columnName,
  enumCheckName,
  foreignKeyName,
  notNullCheckName,
  quoteColumn,
  quoteName,
  quoteTable,
  schemaName,
  tableName,
} from "../../../model/sql-names.js";
import type { LiveConstraint } from "../live-tables.js";
import { ENUM_FIX } from "./describe-hint.js";
import { changesTarget } from "./fit.js";
import type { DataCheck, Fault, Phase } from "./plan.js";
import { isShadow, type TablePlanner } from "./table-planner.js";

interface WantedConstraint {
  /** Its name, given those of the type and the field. */
  nameFor: (type: string, field: string) => string;
  field: Field;
  sql: string;
  /** The earliest phase in which what it refers to is ready. */
  earliest: Phase;
  /** What a foreign key points at. */
  target?: { table: string; key: string };
  matches(live: LiveConstraint): boolean;
  /** Finds the rows that break it, unless `live` shows that none can. */
  check(live: LiveConstraint | undefined): DataCheck | undefined;
}

/** How PostgreSQL prints the checks made here, whatever the column's name. */
const PRINTED_CHECK = /^\(.+ (?:= ANY \(|<@ )'\{(.*)\}'::text\[\]\)?\)$/;

function valuesAllowedBy(live: LiveConstraint | undefined): string[] | undefined {
  const printed = PRINTED_CHECK.exec(live?.expression ?? "")?.[1];
  return printed?.replaceAll('"', "").split(",").sort();
}

// An enum is text with a check. A native enum's new value cannot be used before the commit, and
// none of its values can ever be removed.
function enumCheck(planner: TablePlanner, field: Field): WantedConstraint {
  const values = (field.values ?? []).map(({ value }) => value).sort();
  // Unquoted, NULL in any letter case would be SQL's null.
  const items = values.map((value) => (/^null$/i.test(value) ? `"${value}"` : value));
  const list = pg.escapeLiteral(`{${items.join(",")}}`);
  const column = quoteColumn(field.name);
  const condition = field.array ? `${column} <@ ${list}` : `${column} = ANY (${list})`;
  return {
    nameFor: enumCheckName,
    field,
    sql: `CHECK (${condition})`,
    earliest: "expand",
    matches: (live) => sameJson(valuesAllowedBy(live), values),
    check: (live) => {
      const allowed = live?.validated ? valuesAllowedBy(live) : undefined;
      const removed = allowed?.filter((value) => !values.includes(value));
      if (removed?.length === 0 || !planner.column(field.name)) return undefined;
      return {
        code: "ENUM_VALUE_IN_USE",
        sql: planner.rowsWhere(`NOT (${condition})`),
        problem: `would hold a value that the enum "${planner.finalName(field.name)}" does not list${removed ? ` (${removed.join(", ")})` : ""}`,
        fix: ENUM_FIX,
      };
    },
  };
}

function foreignKey(planner: TablePlanner, field: Field, key: ForeignKey): WantedConstraint {
  const { namespace } = planner.type;
  const target = quoteTable({ namespace, name: key.type });
  const targetField = key.field ?? "id";
  const [column, targetColumn] = [quoteColumn(field.name), quoteColumn(targetField)];
  const references = {
    schema: schemaName(namespace),
    table: tableName(key.type),
    columns: [columnName(targetField)],
    plain: true,
  };
  const place = planner.placeOf(field.name);
  const declaredKey = place?.field.foreignKey;
  const targetLayout = declaredKey && planner.context.layouts.of(namespace, declaredKey.type);
  const targetFilled =
    targetLayout?.fields.some(({ present, fill }) => present === targetField && fill) ?? false;
  const filled = targetFilled || planner.isFilled(field.name);
  const targetExists = planner.context.inspection.tables
    .get(target)
    ?.columns.some(
      ({ name, type }) =>
        name === columnName(targetField) && type === planner.column(field.name)?.type,
    );
  const unmatched = `NOT EXISTS (SELECT FROM ${target} r WHERE r.${targetColumn} = t.${column})`;
  return {
    nameFor: foreignKeyName,
    field,
    target: { table: target, key: targetField },
    // Deferrable, so that one transaction can fill types that require each other.
    sql: `FOREIGN KEY (${column}) REFERENCES ${target} (${targetColumn}) DEFERRABLE`,
    // A shadow lags behind its row, so until the release it must bind nothing.
    earliest: filled || isShadow(targetField) ? "release" : "prepare",
    matches: (live) => !isShadow(targetField) && sameJson(live.references, references),
    check: () =>
      planner.column(field.name) || planner.isFilled(field.name)
        ? {
            ...orphansFault(place?.field ?? field),
            sql: planner.rowsWhere(
              `t.${column} IS NOT NULL${targetExists || filled ? ` AND ${unmatched}` : ""}`,
            ),
            only: filled ? "filled" : undefined,
          }
        : undefined,
  };
}

export function orphansFault({ name, foreignKey }: Field): Fault {
  return {
    code: "ORPHAN_ROWS",
    problem: `would point through "${name}" at a ${foreignKey?.type ?? "record"} that does not exist`,
    fix: "Correct or clear those values first.",
  };
}

function enumChecksOf(planner: TablePlanner): WantedConstraint[] {
  return planner.type.fields.flatMap((field) => (field.values ? enumCheck(planner, field) : []));
}

// PostgreSQL has no foreign key on an array's elements; the write path checks those.
function foreignKeysOf(planner: TablePlanner): WantedConstraint[] {
  return planner.type.fields.flatMap((field) =>
    field.foreignKey && !field.array ? foreignKey(planner, field, field.foreignKey) : [],
  );
}

/** No constraint vouches for a list of keys, so its rows are looked at when it gets a target. */
function checkKeyLists(planner: TablePlanner): void {
  const { namespace, fields } = planner.type;
  for (const field of fields) {
    const { name, foreignKey, array } = field;
    const stored = planner.stored(name);
    if (!foreignKey || !array || !stored || !planner.column(name)) continue;
    if (!changesTarget(stored, field)) continue;
    const target = quoteTable({ namespace, name: foreignKey.type });
    const key = foreignKey.field ?? "id";
    const columns = planner.context.inspection.tables.get(target)?.columns ?? [];
    const unmatched = columns.some((column) => column.name === columnName(key))
      ? ` WHERE NOT EXISTS (SELECT FROM ${target} r WHERE r.${quoteColumn(key)} = _key)`
      : "";
    planner.work.checks.push({
      ...orphansFault(planner.placeOf(name)?.field ?? field),
      sql: planner.rowsWhere(
        `EXISTS (SELECT FROM unnest(t.${quoteColumn(name)}) _key${unmatched})`,
      ),
      only: "before",
    });
  }
}

function nameOf(planner: TablePlanner, { nameFor, field }: WantedConstraint): string {
  return nameFor(planner.type.name, field.name);
}

function clause(planner: TablePlanner, wanted: WantedConstraint): string {
  return `CONSTRAINT ${quoteName(nameOf(planner, wanted))} ${wanted.sql}`;
}

/** The constraints that `CREATE TABLE` itself holds. */
export function inlineConstraints(planner: TablePlanner): string[] {
  return enumChecksOf(planner).map((wanted) => clause(planner, wanted));
}

function planConstraint(planner: TablePlanner, wanted: WantedConstraint): void {
  const { field } = wanted;
  const name = nameOf(planner, wanted);
  const live = planner.live?.constraints.find((constraint) => constraint.name === name);
  const same = live && sameJson(live.columns, [columnName(field.name)]) && wanted.matches(live);
  if (same && live.validated) return;
  const reason = `constraint ${name} is ${!live ? "missing" : same ? "not validated" : "not as declared"}`;
  const check = wanted.check(live);
  if (check) planner.work.checks.push(check);
  if (check && wanted.target) planner.checkedKeys.push({ field: field.name, ...wanted.target });

  // Clients notice a constraint only on a column that they have been able to write.
  const phase = planner.stored(field.name) ? "release" : wanted.earliest;
  const scanApart = !planner.neverReleased;
  if (!same) {
    const drop = live ? `DROP CONSTRAINT ${quoteName(name)}, ` : "";
    const refers = wanted.nameFor === foreignKeyName;
    planner.alter(
      phase,
      `${drop}ADD ${clause(planner, wanted)}${scanApart ? " NOT VALID" : ""}`,
      reason,
      {
        ...(refers && !live && { lock: "SHARE ROW EXCLUSIVE" }),
        // A foreign key may need a key that another type's step restores.
        ...(refers && phase === "release" && { turn: "refer" }),
      },
    );
  }
  if (!same && !scanApart) return;
  const finalName = wanted.nameFor(planner.layout.declared.name, planner.finalName(field.name));
  if (phase === "release") planner.validate("finish", finalName, reason);
  else planner.validate(phase, name, reason);
}

export function planConstraints(planner: TablePlanner): void {
  const wanted = [...(planner.live ? enumChecksOf(planner) : []), ...foreignKeysOf(planner)];
  for (const constraint of wanted) planConstraint(planner, constraint);
  checkKeyLists(planner);
  const needed = new Set([
    ...wanted.map((constraint) => nameOf(planner, constraint)),
    ...planner.passingChecks.map((field) => notNullCheckName(planner.type.name, field)),
  ]);
  for (const { name, kind } of planner.live?.constraints ?? []) {
    if (kind === "p" || needed.has(name)) continue;
    const reason = `constraint ${name} is no longer declared`;
    planner.alter("release", `DROP CONSTRAINT ${quoteName(name)}`, reason);
  }
}
