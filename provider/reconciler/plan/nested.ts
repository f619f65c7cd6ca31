import pg from "pg";
import type { StoredField } from "../../../catalog/tables.js";
import type { Field } from "../../../model/manifest.js";
import { quoteColumn } from "../../../model/sql-names.js";
import { BACKFILL_FIX, ENUM_FIX } from "./describe-hint.js";
import { losesValues } from "./fit.js";
import type { TablePlanner } from "./table-planner.js";

/** A nested object's members live in `jsonb`, where only a look at the rows can vouch for them. */
export function planNestedChecks(planner: TablePlanner, stored: StoredField, field: Field): void {
  const holds = (jsonPath: string): string =>
    planner.rowsWhere(
      `jsonb_path_exists(${quoteColumn(field.name)}, ${pg.escapeLiteral(jsonPath)})`,
    );

  // In lax mode, `[*]` yields an array's elements and any other value as it is.
  const visit = (before: StoredField[], members: Field[], objects: string, path: string): void => {
    for (const member of members) {
      const old = before.find(({ name }) => name === member.name);
      const label = `${path}.${member.name}`;
      const key = JSON.stringify(member.name);
      if (member.required && !old?.required) {
        planner.work.checks.push({
          code: "NULL_ROWS",
          sql: holds(
            `${objects} ? (@.type() == "object" && !exists(@.${key}.type() ? (@ != "null")))`,
          ),
          problem: `would have no value for the required member "${label}"`,
          fix: BACKFILL_FIX,
        });
      }
      if (losesValues(old, member)) {
        const others = (member.values ?? []).map(({ value }) => `@ != ${JSON.stringify(value)}`);
        planner.work.checks.push({
          code: "ENUM_VALUE_IN_USE",
          sql: holds(`${objects}.${key}[*] ? (@ != null && ${others.join(" && ")})`),
          problem: `would hold a value that the enum "${label}" does not list`,
          fix: ENUM_FIX,
        });
      }
      visit(old?.fields ?? [], member.fields ?? [], `${objects}.${key}[*]`, label);
    }
  };
  visit(stored.fields ?? [], field.fields ?? [], "lax $[*]", planner.finalName(field.name));
}
