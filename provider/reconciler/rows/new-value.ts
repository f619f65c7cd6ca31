import type { PriorColumn, StoredField } from "../../../catalog/tables.js";
import { messageOf, SelvageError } from "../../../model/errors.js";
import type { Field, Script } from "../../../model/manifest.js";
import { toFieldValue } from "../../../model/values/convert.js";
import { stringifyExactJson } from "../../../model/values/exact-json.js";
import { isObject, itemsOf, own, type Value, type Values } from "../../../model/values/value.js";
import { BACKFILL_FIX, ENUM_FIX } from "../plan/describe-hint.js";
import { describeFieldType } from "../plan/describe-type.js";
import { memberPairs, needsBackfill, needsConvert } from "../plan/fit.js";
import type { Fault } from "../plan/plan.js";
import { castElement } from "./cast.js";

/** Runs a script on one row. `field` says what kind of value it is given. */
export type RunScript = (script: Script, value: Value, field: StoredField) => Promise<unknown>;

/** A row that cannot be given its new value. */
export class RowError extends Error {
  constructor(
    readonly fault: Fault,
    /** What went wrong with this row in particular. */
    readonly detail?: string,
  ) {
    super(fault.problem);
  }
}

function failure(field: Field, place: string, fix: string, error: unknown): RowError {
  if (error instanceof RowError) return error;
  if (!(error instanceof SelvageError)) throw error;
  const problem = `cannot be given a value of ${describeFieldType(field)} for "${place}"`;
  return new RowError({ code: "CONVERSION_FAILED", problem, fix }, messageOf(error));
}

function requireValues(field: Field, value: Value, place: string): Value {
  if (value === null && field.required) {
    const problem = `would have no value for the required ${place.includes(".") ? "member" : "field"} "${place}"`;
    throw new RowError({ code: "NULL_ROWS", problem, fix: BACKFILL_FIX });
  }
  for (const item of field.fields ? itemsOf(value) : []) {
    for (const member of field.fields ?? []) {
      requireValues(member, own(item as Values, member.name) ?? null, `${place}.${member.name}`);
    }
  }
  return value;
}

async function scripted(
  hint: "convert" | "backfill",
  field: Field,
  place: string,
  result: Promise<unknown>,
): Promise<Value> {
  try {
    return toFieldValue(field, await result, place, "hook");
  } catch (error) {
    throw failure(field, place, `Correct its ${hint}, or those rows.`, error);
  }
}

/** A stored value without the members that have left the API. */
function served(value: Value, field: StoredField): Value {
  const { fields } = field;
  if (!fields) return value;
  if (Array.isArray(value)) return value.map((item) => served(item, field));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, inner]) => {
      const member = fields.find((one) => one.name === name);
      return member && !member.retained ? [[name, served(inner, member)]] : [];
    }),
  );
}

async function newElement(
  item: Value,
  before: StoredField,
  after: Field,
  place: string,
  run: RunScript,
): Promise<Value> {
  if (before.fields && after.fields && isObject(item)) {
    const pairs = memberPairs(before, after);
    // What is no longer declared stays as it is.
    const result = Object.fromEntries(
      Object.entries(item).filter(([name]) => !pairs.some(([old]) => old?.name === name)),
    );
    for (const [old, member] of pairs) {
      const value = (old && own(item, old.name)) ?? null;
      result[member.name] = await newValue(value, old, member, `${place}.${member.name}`, run);
    }
    return result;
  }
  const renamed = after.values?.find(({ renamedFrom }) => renamedFrom === item)?.value;
  try {
    return castElement(renamed ?? served(item, before), before, after, place);
  } catch (error) {
    if (!after.values)
      throw failure(after, place, "Give the field a convert, or correct those rows.", error);
    const problem = `would hold a value that the enum "${place}" does not list`;
    throw new RowError({ code: "ENUM_VALUE_IN_USE", problem, fix: ENUM_FIX }, messageOf(error));
  }
}

async function changedValue(
  value: Value,
  before: StoredField,
  after: Field,
  place: string,
  run: RunScript,
): Promise<Value> {
  if (after.convert && needsConvert(before, after)) {
    return scripted("convert", after, place, run(after.convert, value, before));
  }
  const items: Value[] = [];
  for (const item of itemsOf(value)) items.push(await newElement(item, before, after, place, run));
  if (after.array) return items;
  if (items.length <= 1) return items[0] ?? null;
  const error = new SelvageError(
    "CONVERSION_FAILED",
    `${place}: the list has ${items.length} items`,
  );
  throw failure(after, place, "Give the field a convert, or correct those rows.", error);
}

/** What a stored value becomes under the field as it is now declared. Throws a RowError. */
export async function newValue(
  value: Value,
  before: StoredField | undefined,
  after: Field,
  place: string,
  run: RunScript,
): Promise<Value> {
  let result =
    value === null || !before ? null : await changedValue(value, before, after, place, run);
  if (result === null && after.backfill && needsBackfill(before, after)) {
    result = await scripted("backfill", after, place, run(after.backfill, null, after));
  }
  return requireValues(after, result, place);
}

/** Key order and absent members mean nothing in a stored object. */
function comparable(value: Value): Value {
  if (Array.isArray(value)) return value.map(comparable);
  if (!isObject(value)) return value;
  const members = Object.entries(value).filter(([, member]) => member !== null);
  return Object.fromEntries(
    members
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, member]) => [name, comparable(member)]),
  );
}

/** In a rollback: whether the row's value is still what the undone change made of `former`. */
export async function isUnchangedSince(
  prior: PriorColumn,
  former: Value,
  value: Value,
  run: RunScript,
): Promise<boolean> {
  if (!prior.after || former === null) return false;
  try {
    const made = await newValue(former, prior.before, prior.after, prior.after.name, run);
    return stringifyExactJson(comparable(made)) === stringifyExactJson(comparable(value));
  } catch (error) {
    if (error instanceof RowError) return false;
    throw error;
  }
}
