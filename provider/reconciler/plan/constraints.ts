import pg from "pg";
import { sameJson } from "../../../model/hash.js";
import type { Field, ForeignKey } from "../../../model/manifest.js";
import {
  columnName,
  enumCheckName,
  foreignKeyName,
  quoteColumn,
  quoteName,
  quoteTable,
  schemaName,
  tableName,
} from "../../../model/sql-names.js";
import type { LiveConstraint } from "../live-tables.js";
import type { DataCheck, Lock, Phase } from "./plan.js";
import type { TablePlanner } from "./table-planner.js";

interface WantedConstraint {
  name: string;
  field: Field;
  sql: string;
  lock: Lock;
  /** The earliest phase in which what it refers to exists. */
  earliest: Phase;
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
    name: enumCheckName(planner.type.name, field.name),
    field,
    sql: `CHECK (${condition})`,
    lock: "ACCESS EXCLUSIVE",
    earliest: "expand",
    matches: (live) => sameJson(valuesAllowedBy(live), values),
    check: (live) => {
      const allowed = live?.validated ? valuesAllowedBy(live) : undefined;
      const removed = allowed?.filter((value) => !values.includes(value));
      if (removed?.length === 0) return undefined;
      return {
        code: "ENUM_VALUE_IN_USE",
        sql: planner.rowsWhere(`NOT (${condition})`),
        problem: `would hold a value that the enum "${field.name}" does not list${removed ? ` (${removed.join(", ")})` : ""}`,
        fix: "Change those rows first, or keep the value.",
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
  const targetExists = planner.inspection.tables
    .get(target)
    ?.columns.some(
      ({ name, type }) =>
        name === columnName(targetField) && type === planner.column(field.name)?.type,
    );
  const unmatched = `NOT EXISTS (SELECT FROM ${target} r WHERE r.${targetColumn} = t.${column})`;
  return {
    name: foreignKeyName(planner.type.name, field.name),
    field,
    // Deferrable, so that one transaction can fill types that require each other.
    sql: `FOREIGN KEY (${column}) REFERENCES ${target} (${targetColumn}) DEFERRABLE`,
    lock: "SHARE ROW EXCLUSIVE",
    earliest: "link",
    matches: (live) => sameJson(live.references, references),
    check: () => ({
      code: "ORPHAN_ROWS",
      sql: planner.rowsWhere(`t.${column} IS NOT NULL${targetExists ? ` AND ${unmatched}` : ""}`),
      problem: `would point through "${field.name}" at a ${key.type} that does not exist`,
      fix: "Correct or clear those values first.",
    }),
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

function clause({ name, sql }: WantedConstraint): string {
  return `CONSTRAINT ${quoteName(name)} ${sql}`;
}

/** The constraints that `CREATE TABLE` itself holds. */
export function inlineConstraints(planner: TablePlanner): string[] {
  return enumChecksOf(planner).map(clause);
}

function planConstraint(planner: TablePlanner, wanted: WantedConstraint): void {
  const { name, field } = wanted;
  const live = planner.live?.constraints.find((constraint) => constraint.name === name);
  const same = live && sameJson(live.columns, [columnName(field.name)]) && wanted.matches(live);
  if (same && live.validated) return;
  const reason = `constraint ${name} is ${!live ? "missing" : same ? "not validated" : "not as declared"}`;
  const check = planner.column(field.name) && wanted.check(live);
  if (check) planner.work.checks.push(check);

  // Clients notice a constraint only on a column that they have been able to write.
  const phase = planner.stored(field.name) ? "release" : wanted.earliest;
  const scanApart = !planner.neverReleased;
  if (!same) {
    const drop = live ? `DROP CONSTRAINT ${quoteName(name)}, ` : "";
    const action = `${drop}ADD ${clause(wanted)}${scanApart ? " NOT VALID" : ""}`;
    planner.alter(phase, action, reason, live ? "ACCESS EXCLUSIVE" : wanted.lock);
  }
  if (same || scanApart) {
    const sql = `ALTER TABLE ${planner.table} VALIDATE CONSTRAINT ${quoteName(name)}`;
    planner.onlineStep(phase === "release" ? "finish" : phase, sql, reason);
  }
}

export function planConstraints(planner: TablePlanner): void {
  const wanted = [...(planner.live ? enumChecksOf(planner) : []), ...foreignKeysOf(planner)];
  for (const constraint of wanted) planConstraint(planner, constraint);
  for (const { name, kind } of planner.live?.constraints ?? []) {
    if (kind === "p" || wanted.some((constraint) => constraint.name === name)) continue;
    const reason = `constraint ${name} is no longer declared`;
    planner.alter("release", `DROP CONSTRAINT ${quoteName(name)}`, reason);
  }
}
