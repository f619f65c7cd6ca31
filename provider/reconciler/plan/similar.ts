// A removal beside a similar addition may be a rename whose hint was forgotten. Deployed, it would
// hide the data behind an empty field, so it stops if there is any.
import pg from "pg";
import type { StoredField } from "../../../catalog/tables.js";
import { nearestName } from "../../../model/errors.js";
import type { Field, TypeDefinition } from "../../../model/manifest.js";
import { quoteColumn, quoteTable } from "../../../model/sql-names.js";
import { renameHint } from "./describe-hint.js";
import { memberPairs, sameStorage } from "./fit.js";
import { sourceOf } from "./lineage.js";
import type { DataCheck } from "./plan.js";
import type { TablePlanner } from "./table-planner.js";

function namesAlike(a: string, b: string): boolean {
  const [first, second] = [a.toLowerCase(), b.toLowerCase()];
  return first.includes(second) || second.includes(first) || nearestName(a, [b]) !== undefined;
}

function renameCheck(
  sql: string,
  from: string,
  to: string,
  old: Pick<StoredField, "name" | "history">,
): DataCheck {
  const convert = old.history
    ? " Its values have been converted, so it may need a convert too."
    : "";
  return {
    code: "POSSIBLE_RENAME",
    sql,
    problem: `would leave the API with "${from}", while "${to}" starts empty`,
    fix: `If it is a rename, add ${renameHint(old.name)} to "${to}".${convert}`,
    only: "before",
  };
}

/** Pairs each removed field with an added one of its kind, or else of a like name. */
function similarPairs(stored: StoredField[], fields: Field[]): [StoredField, Field][] {
  const sources = fields.map((field) => sourceOf(field, fields, stored));
  const added = fields.filter((_field, at) => !sources[at]);
  return stored
    .filter((old) => !old.retained && !sources.includes(old))
    .flatMap((old): [StoredField, Field][] => {
      const alike = added.filter(({ name }) => namesAlike(old.name, name));
      const match =
        added.find(({ name }) => name === old.renamedFrom) ??
        [...alike, ...added].find((field) => sameStorage(old, field)) ??
        alike[0];
      return match ? [[old, match]] : [];
    });
}

export function planPossibleRenames(planner: TablePlanner): void {
  if (planner.context.layouts.back) return;
  const { checks } = planner.work;
  for (const [old, { name }] of similarPairs(
    planner.record?.releasedFields ?? [],
    planner.layout.pending.fields,
  )) {
    if (!planner.column(old.name)) continue;
    checks.push(
      renameCheck(planner.rowsWhere(`${quoteColumn(old.name)} IS NOT NULL`), old.name, name, old),
    );
  }
  const visit = (
    column: string,
    before: StoredField,
    field: Field,
    objects: string,
    label: string,
  ): void => {
    // With a convert, the author has said what becomes of the whole object.
    if (field.convert) return;
    const at = ({ name }: StoredField): string => `${objects}.${JSON.stringify(name)}`;
    for (const [old, { name }] of similarPairs(before.fields ?? [], field.fields ?? [])) {
      const path = pg.escapeLiteral(`${at(old)}.type() ? (@ != "null")`);
      const sql = planner.rowsWhere(`jsonb_path_exists(${quoteColumn(column)}, ${path})`);
      checks.push(renameCheck(sql, `${label}.${old.name}`, `${label}.${name}`, old));
    }
    for (const [old, member] of memberPairs(before, field)) {
      if (old) visit(column, old, member, `${at(old)}[*]`, `${label}.${member.name}`);
    }
  };
  for (const { field, before } of planner.layout.fields) {
    if (before?.fields && planner.column(before.name))
      visit(before.name, before, field, "lax $[*]", field.name);
  }
}

/** The check for a removed type that one of the `added` resembles, if one does. */
export function possibleTypeRename(
  removed: TypeDefinition,
  added: TypeDefinition[],
): DataCheck | undefined {
  const match = added.find(({ namespace, name, fields }) => {
    const shared = fields.filter((field) => removed.fields.some((old) => old.name === field.name));
    const mostlyShared = shared.length * 2 > Math.max(fields.length, removed.fields.length);
    const isAlike = mostlyShared || namesAlike(removed.name, name) || removed.renamedFrom === name;
    return namespace === removed.namespace && isAlike;
  });
  const sql = `SELECT id FROM ${quoteTable(removed)}`;
  const moved = added.find(({ name }) => name === removed.name);
  if (!moved) return match && renameCheck(sql, removed.name, match.name, removed);
  const label = ({ namespace, name }: TypeDefinition): string => `${namespace}/${name}`;
  return {
    ...renameCheck(sql, label(removed), label(moved), removed),
    fix: `Rows do not move between namespaces. To keep them, go on calling the namespace "${removed.namespace}".`,
  };
}
