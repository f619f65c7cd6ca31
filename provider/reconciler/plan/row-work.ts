// While a deploy checks or fills a table, the app goes on writing to it. A trigger notes which
// rows, and the release deals with the last of them while it holds the table.
import pg from "pg";
import { sameJson, sha256 } from "../../../model/hash.js";
import type { Field } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import {
  columnName,
  quoteColumn,
  quoteName,
  quoteTable,
  WATCH_TRIGGER,
} from "../../../model/sql-names.js";
import type { LiveTable } from "../live-tables.js";
import { orphansFault } from "./constraints.js";
import { indexesOf } from "./indexes.js";
import { sourceName } from "./lineage.js";
import type { Lock, Reference, Step } from "./plan.js";
import { isShadow, type TablePlanner } from "./table-planner.js";

/** Set while a deploy writes to a table itself. */
export const FILLING_SETTING = "selvage.filling";

const WATCH = quoteName(WATCH_TRIGGER);

/** Removes what an unfinished deploy left on a table. None of it was ever served. */
export function debrisSteps(table: string, live: LiveTable | undefined): Step[] {
  // Only the foreign keys of the same deploy could depend on a shadow, and those wait for the release.
  const drops = (live?.columns ?? []).filter(({ name }) => isShadow(name));
  const triggers = live?.watchers ?? [];
  const step = (sql: string, lock: Lock = "ACCESS EXCLUSIVE"): Step => ({
    ...{ phase: "expand", sql, lock, table, tableBytes: live?.bytes },
    reason: "an unfinished deploy left its work on the table",
  });
  const noted = `DELETE FROM _selvage.writes WHERE relation = ${pg.escapeLiteral(table)}::regclass`;
  return [
    ...triggers.map((name) => step(`DROP TRIGGER ${quoteName(name)} ON ${table}`)),
    ...drops.map(({ name }) => step(`ALTER TABLE ${table} DROP COLUMN ${quoteName(name)}`)),
    ...(triggers.includes(WATCH_TRIGGER) ? [step(noted, "none")] : []),
  ];
}

export function planDebris({ work, table, found }: TablePlanner): void {
  work.steps.push(...debrisSteps(table, found));
}

/** The fields with only the validators that stored rows have never met. */
function newValidators(released: Field[], fields: Field[]): Field[] {
  return fields.flatMap((field) => {
    const source = sourceName(field, fields);
    const old = released.find(({ name }) => name === source);
    const members = newValidators(old?.fields ?? [], field.fields ?? []);
    const rules = (one?: Field): unknown =>
      one?.validate?.map(({ script, action }) => ({ script, action }));
    const validate = sameJson(rules(old), rules(field)) ? undefined : field.validate;
    return validate || members.length > 0 ? { ...field, validate, fields: members } : [];
  });
}

function referencesOf(planner: TablePlanner): Reference[] {
  const { layouts, inspection } = planner.context;
  const { namespace } = planner.type;
  return planner.layout.fields.flatMap(({ field, fill }) => {
    const { type = "", field: key = "id" } = field.foreignKey ?? {};
    const layout = layouts.of(namespace, type);
    const table = quoteTable({ namespace, name: layout?.present ?? type });
    const has = (name: string): boolean =>
      inspection.tables.get(table)?.columns.some((one) => one.name === columnName(name)) ?? false;
    const place = layout?.fields.find((one) => one.field.name === key);
    const present = place?.present ?? key;
    if (!field.foreignKey || field.array || !(place?.fill ?? (fill && has(present)))) return [];
    const stored = layout?.record?.releasedFields?.filter(({ name }) => has(name)) ?? [];
    const target = { table, stored, fills: place?.fill ? [place.fill] : [] };
    return { field: field.name, fault: orphansFault(field), target, key: present };
  });
}

/** A row can also be orphaned from the other end, when its target goes or changes its key. */
function watchTargets(planner: TablePlanner, reason: string): void {
  for (const { field, table, key } of planner.checkedKeys) {
    const trigger = quoteName(`${WATCH_TRIGGER}_${sha256(planner.table + field).slice(0, 10)}`);
    const names = [planner.table, columnName(field), columnName(key)].map(pg.escapeLiteral);
    const place = { table, tableBytes: planner.context.inspection.tables.get(table)?.bytes };
    planner.step(
      "prepare",
      `CREATE TRIGGER ${trigger} AFTER DELETE OR UPDATE OF ${quoteColumn(key)} ON ${table} FOR EACH ROW EXECUTE FUNCTION _selvage.note_referrers(${names.join(", ")})`,
      "SHARE ROW EXCLUSIVE",
      reason,
      place,
    );
    planner.step("release", `DROP TRIGGER ${trigger} ON ${table}`, "ACCESS EXCLUSIVE", reason, {
      ...place,
      turn: "catch-up",
    });
  }
}

function watch(planner: TablePlanner, filled: string[]): void {
  const { table, work } = planner;
  // It serves the steps that clients could notice, and has no reason of its own.
  const noticed = work.steps.find(({ phase }) => phase === "release" || phase === "finish");
  const reason = noticed?.reason ?? "rows lack a value";
  const others = work.steps.splice(0);
  const task = filled.length > 0 ? "fill" : "check";
  const doing =
    filled.length > 0 ? `work out ${filled.map((name) => `"${name}"`).join(", ")} for` : "check";
  planner.step(
    "prepare",
    `CREATE TRIGGER ${WATCH} AFTER INSERT OR UPDATE ON ${table} FOR EACH ROW WHEN (current_setting('${FILLING_SETTING}', true) IS DISTINCT FROM 'on') EXECUTE FUNCTION _selvage.note_write()`,
    "SHARE ROW EXCLUSIVE",
    reason,
  );
  planner.step(
    "prepare",
    `-- ${doing} every row of ${table}`,
    filled.length > 0 ? "ROW EXCLUSIVE" : "ACCESS SHARE",
    reason,
    { task, online: true },
  );
  planner.step("release", `DROP TRIGGER ${WATCH} ON ${table}`, "ACCESS EXCLUSIVE", reason, {
    turn: "catch-up",
  });
  planner.step(
    "release",
    `-- ${doing} the rows of ${table} written meanwhile`,
    "ACCESS EXCLUSIVE",
    reason,
    { task, turn: "catch-up" },
  );
  work.steps.push(...others);
  watchTargets(planner, reason);
}

export function planRowWork(planner: TablePlanner): void {
  const { layout, work, record, table } = planner;
  if (!planner.live || !record?.releasedFields) return;
  const released = planner.context.inspection.released.get(memberKey("type", record))?.entry;
  const fills = layout.fields.flatMap(({ fill }) => fill ?? []);
  const filled = fills.map(({ after }) => after.name);
  work.rows = {
    table,
    stored: record.releasedFields.filter(({ name }) => planner.column(name)),
    fields: layout.fields.map(({ field, before }) => ({ field, source: before?.name })),
    fills,
    uniqueKeys: indexesOf(layout.declared)
      .filter(({ unique, fields }) => unique && fields.some((name) => filled.includes(name)))
      .map(({ fields }) => fields),
    references: referencesOf(planner),
    validators: newValidators(
      released?.kind === "type" ? released.definition.fields : [],
      layout.pending.fields,
    ),
  };
  if (fills.length > 0 || work.checks.some(({ only }) => only !== "before")) watch(planner, filled);
  for (const { after, before, into } of fills) {
    const kept =
      before && into !== before.name ? " The old values are kept in a column of their own." : "";
    work.hazards.push({
      code: "TABLE_REWRITE",
      message: `"${after.name}" is worked out row by row, while reads and writes go on.${kept}`,
    });
  }
}
