import pg from "pg";
import type { StoredField } from "../../../catalog/tables.js";
import type { Field } from "../../../model/manifest.js";
import { quoteColumn } from "../../../model/sql-names.js";
import { describeFieldType } from "./describe-type.js";
import type { Refusal } from "./plan.js";
import type { TablePlanner } from "./table-planner.js";

/** Whether values stored for one field can be read as the other. An enum is checked text. */
export function sameStorage(stored: StoredField, field: Field): boolean {
  const kind = ({ type }: StoredField): string => (type === "enum" ? "string" : type);
  return (
    kind(stored) === kind(field) && stored.array === field.array && stored.scale === field.scale
  );
}

export function retypeRefusal(path: string, stored: StoredField, field: Field): Refusal {
  return {
    code: "RETYPE",
    message: `"${path}" is stored as ${describeFieldType(stored)} and cannot become ${describeFieldType(field)}. Declare a field with another name and copy the values over.`,
  };
}

function losesValues(stored: StoredField | undefined, field: Field): boolean {
  if (!stored || !field.values) return false;
  const kept = new Set(field.values.map(({ value }) => value));
  return stored.values?.some(({ value }) => !kept.has(value)) ?? true;
}

/** A nested object's members live in `jsonb`, where only a look at the rows can vouch for them. */
export function planNestedChanges(planner: TablePlanner, stored: StoredField, field: Field): void {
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
      if (old && !sameStorage(old, member)) {
        planner.work.refusals.push(retypeRefusal(label, old, member));
        continue;
      }
      if (member.required && !old?.required) {
        planner.work.checks.push({
          code: "NULL_ROWS",
          sql: holds(
            `${objects} ? (@.type() == "object" && !exists(@.${key}.type() ? (@ != "null")))`,
          ),
          problem: `would have no value for the required member "${label}"`,
          fix: "Deploy it as optional, fill it in, then make it required.",
        });
      }
      if (losesValues(old, member)) {
        const others = (member.values ?? []).map(({ value }) => `@ != ${JSON.stringify(value)}`);
        planner.work.checks.push({
          code: "ENUM_VALUE_IN_USE",
          sql: holds(`${objects}.${key}[*] ? (@ != null && ${others.join(" && ")})`),
          problem: `would hold a value that the enum "${label}" does not list`,
          fix: "Change those rows first, or keep the value.",
        });
      }
      visit(old?.fields ?? [], member.fields ?? [], `${objects}.${key}[*]`, label);
    }
  };
  visit(stored.fields ?? [], field.fields ?? [], "lax $[*]", field.name);
}
