// Compiles an aggregate's selection. What is selected under `groupBy` is what groups.
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import { allOf } from "../database/statement.js";
import { ruleSql } from "../permissions/rule.js";
import { ROOT_ROW, rowSource, valueJson } from "./columns.js";
import { type Filter, filterSql } from "./filter.js";
import { checkListArguments, type ListArguments } from "./page.js";
import type { Selected, SelectionCompiler } from "./selection.js";
import { type Binding, render, type Sql } from "./template.js";

/** A value of each group. */
export interface Measure {
  /** JSON text, or null. */
  json: string;
  /** The expression that selecting this value adds to the grouping. */
  groups?: string;
}

type Statistic = "sum" | "min" | "max" | "avg";

/** What the schema keeps in the `extensions` of an aggregate's fields. */
interface Meaning {
  measure?: Measure;
  /** `sum`, `min` and `max` share a type, whose fields therefore name only their `operand`. */
  statistic?: Statistic;
  operand?: Field;
}

export const GROUP_SIZE: Measure = { json: "count(*)::text" };

/** A window is worked out after the grouping, and before the page is cut. */
export const TOTAL_SIZE: Measure = { json: "(sum(count(*)) OVER ())::text" };

const column = rowSource(ROOT_ROW);

export function groupKey(field: Field): Measure {
  return { json: valueJson(field, column(field), true), groups: column(field) };
}

export function bucketKey(field: Field, format: string): Measure {
  const time = column(field) + (field.type === "date" ? "::timestamp" : " AT TIME ZONE 'UTC'");
  const groups = `to_char(${time}, '${format}')`;
  return { json: `to_json(${groups})::text`, groups };
}

export function valueCount(field: Field): Measure {
  return { json: `count(${column(field)})::text` };
}

/** Worked out in `numeric`, so that no digit is lost. */
function statistic(name: Statistic, field: Field): Measure {
  const value = `${name}(${column(field)})::numeric`;
  if (field.type !== "decimal")
    return { json: valueJson({ ...field, type: "float" }, value, true) };
  // A mean has more digits than its field's scale, and PostgreSQL pads it to at least sixteen.
  const digits = `greatest(min_scale(${value}), ${field.scale ?? 0})`;
  return { json: valueJson(field, name === "avg" ? `round(${value}, ${digits})` : value, true) };
}

export type AggregateArguments = Pick<ListArguments, "from" | "size"> & { query?: Filter | null };

/** Gives the JSON text of the list of groups, ordered by their keys. */
export function compileAggregate(
  compiler: SelectionCompiler,
  selected: Selected,
  type: TypeDefinition,
): (args: AggregateArguments, binding: Binding) => string {
  const keys = new Set<string>();
  const member = (child: Selected, outer?: Statistic): Sql => {
    const meaning = child.definition.extensions as Meaning;
    const measure = outer && meaning.operand ? statistic(outer, meaning.operand) : meaning.measure;
    if (!measure) return compiler.object(child, (part) => member(part, meaning.statistic));
    if (measure.groups) keys.add(measure.groups);
    return `coalesce(${measure.json}, 'null')`;
  };
  const group = compiler.object(selected, member);
  const list = [...keys].join(", ");
  const grouping = keys.size === 0 ? "GROUP BY ()" : `GROUP BY ${list} ORDER BY ${list}`;

  return (args, binding) => {
    const { parameters, access, cost } = binding;
    checkListArguments(args);
    cost.checkFilter(args.query);
    const readable = ruleSql(access.records(type, "read"), ROOT_ROW, parameters);
    const matches = filterSql(type, args.query, { row: ROOT_ROW, readable, parameters });
    const page = `LIMIT ${parameters.add(args.size ?? null, "bigint")} OFFSET ${parameters.add(args.from ?? 0, "bigint")}`;
    const groups = `SELECT ${render(group, binding)} FROM ${quoteTable(type)} ${ROOT_ROW} WHERE ${allOf([readable, matches])} ${grouping} ${page}`;
    return `'[' || array_to_string(ARRAY(${groups}), ',') || ']'`;
  };
}
