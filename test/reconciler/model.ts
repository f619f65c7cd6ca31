// An app and its rows as plain arrays, with the changes that a random chain is made of.
import type { Field } from "../../model/manifest.js";
import { enumOf, field, type } from "./builders.js";

export interface Column {
  field: Field;
  values: unknown[];
}

export interface Model {
  name: string;
  renamedFrom?: string;
  rows: number;
  columns: Column[];
  retained: Column[];
  names: number;
}

/** What one deploy is expected to say. */
export interface Forecast {
  hazards: Set<string>;
  /** Fields whose nulls are filled, which a rollback leaves filled. */
  filled: string[];
}

type Change = (model: Model, column: Column, forecast: Forecast, other: Column) => void;

export function firstModel(): Model {
  const columns = [
    { field: field("text"), values: ["x", "yy", null, "it's"] },
    { field: field("count", "integer", { unique: true }), values: [1, 2, 3, null] },
    { field: enumOf("state", ["A", "B"], { required: true }), values: ["A", "B", "A", "A"] },
    { field: field("tags", "string", { array: true }), values: [["p"], [], ["p", "q"], null] },
  ];
  return { name: "Note", rows: 4, columns, retained: [], names: 0 };
}

export function appOf({ name, renamedFrom, columns }: Model) {
  return [
    type(
      name,
      columns.map((column) => column.field),
      { renamedFrom },
    ),
  ];
}

/** A value for this field that no earlier row has, unless it is an enum. */
export function sample({ type, array, values }: Field, row: number) {
  const value = { string: `row ${row}`, integer: 100 + row, enum: values?.[0].value }[type];
  return array ? [value] : value;
}

/** The codes that refuse this model's rows. */
export function refusalsOf({ columns }: Model) {
  const codes = columns.flatMap(({ field, values }) => {
    const present = values.filter((value) => value !== null);
    return [
      field.required && present.length < values.length && "NULL_ROWS",
      field.unique && new Set(present).size < present.length && "DUPLICATE_ROWS",
    ];
  });
  return [...new Set(codes.filter(Boolean))].sort();
}

const isIndexed = ({ index, unique, array }: Field) => (index || unique) && !array;

function rewrite(column: Column, { hazards }: Forecast, changes: Partial<Field>, map) {
  column.field = { ...column.field, ...changes };
  column.values = column.values.map((value) => (value === null ? null : map(value)));
  hazards.add("TABLE_REWRITE");
  if (isIndexed(column.field)) hazards.add("INDEX_BUILD");
}

function rename(model: Model, column: Column, name: string) {
  const former = column.field.name;
  // No two fields may claim the same former name.
  for (const { field } of model.columns) if (field.renamedFrom === former) delete field.renamedFrom;
  column.field = { ...column.field, name, renamedFrom: former };
}

export const CHANGES: Record<string, Change> = {
  add(model) {
    const values = Array(model.rows).fill(null);
    model.columns.push({ field: field(`f${model.names++}`, "integer"), values });
  },
  addRequired(model, _, { hazards }) {
    const added = field(`f${model.names++}`, "string", {
      required: true,
      backfill: { cel: "'new'" },
    });
    model.columns.push({ field: added, values: Array(model.rows).fill("new") });
    hazards.add("TABLE_REWRITE");
  },
  remove(model, column, { hazards }) {
    if (model.columns.length < 3) return;
    model.columns = model.columns.filter((each) => each !== column);
    model.retained.push(column);
    hazards.add("DATA_RETAINED");
  },
  restore(model, _, { hazards }) {
    if (hazards.has("DATA_RETAINED") || model.retained.length === 0) return;
    const column = model.retained.shift();
    delete column.field.renamedFrom;
    model.columns.push(column);
    hazards.add("DATA_RESTORED");
    if (isIndexed(column.field)) hazards.add("INDEX_BUILD");
  },
  rename: (model, column) => rename(model, column, `f${model.names++}`),
  swap(model, column, _, other) {
    // The same hints again would be taken for stale ones.
    if (column.field.renamedFrom || other.field.renamedFrom) return;
    const [first, second] = [column.field.name, other.field.name];
    rename(model, column, second);
    rename(model, other, first);
  },
  dropHint: (_, { field }) => void delete field.renamedFrom,
  renameType(model) {
    Object.assign(model, { renamedFrom: model.name, name: `Type${model.names++}` });
  },
  renameValue(model, column, forecast) {
    if (!column.field.values) return;
    const [{ value: former }, ...others] = column.field.values;
    const value = `V${model.names++}`;
    const next = (each) => (each === former ? value : each);
    const values = [...others, { value, renamedFrom: former }];
    rewrite(column, forecast, { values }, (each) =>
      Array.isArray(each) ? each.map(next) : next(each),
    );
  },
  retype(_, column, forecast) {
    const { type, array } = column.field;
    const joined = {
      type: "string",
      array: false,
      values: undefined,
      convert: { js: "_value.join()" },
    } as const;
    if (array) rewrite(column, forecast, joined, (value) => value.join());
    else if (type === "integer") rewrite(column, forecast, { type: "string" }, String);
    else if (type === "string")
      rewrite(
        column,
        forecast,
        { type: "integer", convert: { cel: "size(_value)" } },
        (value) => value.length,
      );
  },
  wrap(_, column, forecast) {
    if (column.field.array) return;
    rewrite(column, forecast, { array: true, unique: false, index: false }, (value) => [value]);
  },
  toggleRequired: (_, { field }) => void (field.required = !field.required),
  backfill(_, column, { hazards, filled }) {
    if (column.field.required) return;
    const value = sample(column.field, 0);
    column.field = { ...column.field, required: true, backfill: { js: JSON.stringify(value) } };
    column.values = column.values.map((each) => each ?? value);
    hazards.add("TABLE_REWRITE");
    filled.push(column.field.name);
  },
  cycleIndex(_, { field }, { hazards }) {
    if (field.array) return;
    Object.assign(field, { index: !field.index && !field.unique, unique: field.index });
    if (isIndexed(field)) hazards.add("INDEX_BUILD");
  },
};
