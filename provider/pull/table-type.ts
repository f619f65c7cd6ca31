// The type that one table can be, apart from its relations.
import {
  defaultIndexName,
  GRAPHQL_NAME,
  pluralOf,
  typeNameOfTable,
} from "../../model/api-names.js";
import { isEnumValue, isFieldName } from "../../model/checks/field.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { MAX_SCALE } from "../../model/shapes/type.js";
import type { ExistingTable } from "../reconciler/adoption/existing-tables.js";
import {
  brokenByRename,
  columnFault,
  defaultOf,
  isSystemColumn,
  needsValue,
  shapeOf,
  tableFaults,
} from "../reconciler/adoption/table-fit.js";
import type { LiveColumn } from "../reconciler/live-tables.js";
import { type DefaultValue, defaultValue } from "./defaults.js";
import type { TableDetails } from "./details.js";

export interface PulledType {
  table: string;
  type: TypeDefinition;
  details: TableDetails;
  defaults: Map<Field, DefaultValue>;
  /** What the declaration leaves out, or does not say. */
  notes: string[];
}

/** The type that would fit, for the common ones that do not. */
const NEAREST: [RegExp, string][] = [
  [/^smallint$/, "integer"],
  [/^(bigint|real|double precision|money)$/, "numeric"],
  [/^timestamp(\(\d\))? without time zone$/, "timestamptz"],
];

/** The bare column is among some words, or else null. Any other check says something else. */
const ONE_OF =
  /^\(+(?:[\w"]+ IS NULL\) OR \(+)?[\w"]+(?:\)::text)? = ANY \(+ARRAY\[((?:'\w+'::[a-z ]+(?:, )?)+)\]\)*(?:::text\[\])?\)+$/;

function enumValues({ checks }: TableDetails, { name }: LiveColumn): string[] | undefined {
  for (const { expression } of checks.filter(({ column }) => column === name)) {
    const values = ONE_OF.exec(expression)?.[1]?.match(/(?<=')\w+(?='::)/g);
    if (values?.every(isEnumValue)) return [...new Set(values)];
  }
  return undefined;
}

/** The field, or why the column cannot be one. */
function fieldOf(table: ExistingTable, details: TableDetails, column: LiveColumn): Field | string {
  const { name, type } = column;
  const shape = shapeOf(column);
  if (!isFieldName(name)) return "has a name that no field can have";
  if (!shape || (shape.scale ?? 0) > MAX_SCALE) {
    const nearest = NEAREST.find(([pattern]) => pattern.test(type))?.[1];
    return `is ${type}, which no field is stored as${nearest ? ` (${nearest} would do)` : ""}`;
  }
  const alone = details.indexes.filter(({ columns }) => columns.join() === name && !shape.array);
  const values = shape.type === "string" && !shape.array ? enumValues(details, column) : undefined;
  return (
    columnFault(table, column) ?? {
      name,
      ...shape,
      ...(values && { type: "enum", values: values.map((value) => ({ value })) }),
      description: details.comments.find((comment) => comment.column === name)?.text,
      required: column.notNull,
      index: alone.length > 0,
      unique: alone.some(({ unique }) => unique),
    }
  );
}

/** Gives the reasons if the table does not fit. */
export function typeOfTable(
  table: ExistingTable,
  details: TableDetails | undefined,
): PulledType | string[] {
  const faults = tableFaults(table);
  if (!details || faults.length > 0) return faults;
  const fields: Field[] = [];
  const defaults = new Map<Field, DefaultValue>();
  const notes = details.triggers.map((name) => `its trigger "${name}" goes on firing`);
  for (const column of table.columns.filter(({ name }) => !isSystemColumn(name))) {
    let field = fieldOf(table, details, column);
    const expression = defaultOf(column);
    if (typeof field !== "string" && expression !== undefined) {
      const value = defaultValue(field, expression);
      if (value) defaults.set(field, value);
      else field = `has the default ${expression}, which no hook can repeat`;
    }
    const subject = `its column "${column.name}"`;
    if (typeof field !== "string") fields.push(field);
    else if (needsValue(table, column)) faults.push(`${subject} needs a value, and ${field}`);
    else notes.push(`${subject} is kept but not served, since it ${field}`);
  }
  if (faults.length > 0) return faults;

  const isServed = (name: string): boolean =>
    name === "id" || fields.some((field) => field.name === name && !field.array);
  const indexes = details.indexes
    .filter(({ columns }) => columns.length > 1 && columns.every(isServed))
    .map(({ name, columns, unique }) => ({
      name: GRAPHQL_NAME.test(name) ? name : defaultIndexName(columns),
      fields: columns,
      unique,
    }));
  const name = typeNameOfTable(table.name);
  const broken = brokenByRename(table, name);
  if (broken) notes.push(`once it is adopted, ${broken}`);
  const type = {
    namespace: table.schema,
    name,
    plural: pluralOf(name).toLowerCase() === name.toLowerCase() ? `${name}List` : pluralOf(name),
    description: details.description ?? undefined,
    renamedFrom: name === table.name ? undefined : table.name,
    fields,
    indexes,
  };
  return { table: table.name, type, details, defaults, notes };
}
