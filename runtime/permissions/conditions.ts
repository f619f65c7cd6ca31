// One condition of a policy, as a rule. A side that is null or missing matches no operator, and
// values of different types are unequal.
import type { Condition, Field, Literal, Operand, TypeDefinition } from "../../model/manifest.js";
import { fieldOf } from "../../model/relations.js";
import { quoteColumn } from "../../model/sql-names.js";
import { type Caller, isLoggedIn } from "../auth/caller.js";
import { isUuid, SCALARS, toDecimal } from "../../model/values/scalars.js";
import { isAbsent, itemsOf, own, type Value, type Values } from "../../model/values/value.js";
import { all, not, type Rule } from "./rule.js";

interface Constant {
  value: Literal;
  /** The anonymous caller's id, which owns no record even if one holds the nil UUID. */
  nobody?: boolean;
}

interface Column {
  field: Field;
  indexed: boolean;
  read(record: Values, next: Values): Value;
}

type Side = Constant | Column;

/** `=` compares whole values. `in` and `hasAny` both ask whether the sides share an item. */
type Test = "equal" | "overlap";

const NUMBERS = new Set(["integer", "float", "decimal"]);

function familyOf({ type }: Field): string {
  if (NUMBERS.has(type)) return "number";
  return type === "enum" ? "string" : type;
}

function callerSide(name: string, caller: Caller): Constant | undefined {
  if (name === "id") return { value: caller.id, nobody: !isLoggedIn(caller) };
  const value = name === "_loggedIn" ? isLoggedIn(caller) : own(caller.attributes ?? {}, name);
  return isAbsent(value) ? undefined : { value };
}

function sideOf(operand: Operand, type: TypeDefinition, caller: Caller): Side | undefined {
  if ("value" in operand) return operand;
  if ("user" in operand) return callerSide(operand.user, caller);
  const isNew = "newRecord" in operand;
  const name = isNew ? operand.newRecord : "record" in operand ? operand.record : operand.oldRecord;
  const field = fieldOf(type, name);
  if (!field) return undefined;
  const indexed =
    [field.index, field.unique, field.foreignKey].some(Boolean) ||
    (type.indexes ?? []).some(({ fields }) => fields.includes(name));
  return { field, indexed, read: (record, next) => own(isNew ? next : record, name) ?? null };
}

/** Gives equal items one spelling, so that `===` compares them. */
type Key = (item: Value) => unknown;

const numberKey: Key = (item) => toDecimal(item)?.toFixed();
const lowerKey: Key = (item) => (typeof item === "string" ? item.toLowerCase() : item);
const literalKey: Key = (item) => (isUuid(item) ? item.toLowerCase() : item);

function keyOf(field: Field): Key {
  return NUMBERS.has(field.type) ? numberKey : (item) => item;
}

function compare(test: Test, left: Value, right: Value, key: Key): boolean {
  if (left === null || right === null) return false;
  const [a, b] = [itemsOf(left).map(key), itemsOf(right).map(key)];
  if (test === "overlap") return a.some((item) => item !== null && b.includes(item));
  return (
    Array.isArray(left) === Array.isArray(right) &&
    a.length === b.length &&
    a.every((item, index) => item === b[index])
  );
}

interface SqlSide {
  sql: string;
  array: boolean;
}

function compareSql(test: Test, left: SqlSide, right: SqlSide): string {
  if (test === "equal" || (!left.array && !right.array)) return `${left.sql} = ${right.sql}`;
  if (left.array && right.array) return `${left.sql} && ${right.sql}`;
  return left.array ? `${right.sql} = ANY(${left.sql})` : `${left.sql} = ANY(${right.sql})`;
}

function columnSql({ field }: Column, row: string): SqlSide {
  return { sql: `${row}.${quoteColumn(field.name)}`, array: field.array ?? false };
}

function columnWithConstant(test: Test, column: Column, constant: Constant): Rule {
  const { field } = column;
  const array = Array.isArray(constant.value);
  if (field.type === "nested" || constant.nobody) return false;
  if (test === "equal" && array !== (field.array ?? false)) return false;
  const { read } = SCALARS[field.type === "enum" ? "string" : field.type];
  const given = itemsOf(constant.value);
  const items = given.map((item) => read(item, {})).filter((item) => item !== undefined);
  if (test === "equal" ? items.length < given.length : items.length === 0) return false;
  const value = array ? items : (items[0] ?? null);
  return {
    sql(row, parameters) {
      const given = parameters.addValue(field, value);
      // A value that cannot choose an index is kept from the planner. Its estimate would differ
      // from the prepared plan's, and PostgreSQL would then plan every request afresh.
      const sql = column.indexed || array || field.array ? given : `(SELECT ${given})`;
      return compareSql(test, columnSql(column, row), { sql, array });
    },
    holds: (record, next) => compare(test, column.read(record, next), value, keyOf(field)),
  };
}

function columnWithColumn(test: Test, left: Column, right: Column): Rule {
  const families = [...new Set([familyOf(left.field), familyOf(right.field)])].sort().join();
  const uuidWithText = families === "string,uuid";
  if (families === "nested" || (families.includes(",") && !uuidWithText)) return false;
  if (test === "equal" && !left.field.array !== !right.field.array) return false;
  const operand = (column: Column, row: string): SqlSide => {
    const { sql, array } = columnSql(column, row);
    if (families === "number") return { sql: `${sql}::numeric${array ? "[]" : ""}`, array };
    if (!uuidWithText) return { sql, array };
    const lowered = `ARRAY(SELECT lower(item::text) FROM unnest(${sql}) item)`;
    return {
      sql: array ? `CASE WHEN ${sql} IS NOT NULL THEN ${lowered} END` : `lower(${sql}::text)`,
      array,
    };
  };
  const key = uuidWithText ? lowerKey : keyOf(left.field);
  return {
    sql: (row) => compareSql(test, operand(left, row), operand(right, row)),
    holds: (record, next) => compare(test, left.read(record, next), right.read(record, next), key),
  };
}

function comparison(test: Test, left: Side, right: Side): Rule {
  if ("field" in left) {
    return "field" in right
      ? columnWithColumn(test, left, right)
      : columnWithConstant(test, left, right);
  }
  return "field" in right
    ? columnWithConstant(test, right, left)
    : compare(test, left.value, right.value, literalKey);
}

function present(side: Side): Rule {
  if (!("field" in side)) return true;
  return {
    sql: (row) => `${columnSql(side, row).sql} IS NOT NULL`,
    holds: (record, next) => side.read(record, next) !== null,
  };
}

export function conditionRule(condition: Condition, type: TypeDefinition, caller: Caller): Rule {
  const { operator } = condition;
  const left = sideOf(condition.left, type, caller);
  const right = sideOf(condition.right, type, caller);
  if (!left || !right) return false;
  const rule = comparison(operator === "=" || operator === "!=" ? "equal" : "overlap", left, right);
  const negated = operator === "!=" || operator.startsWith("not ");
  return negated ? all([present(left), present(right), not(rule)]) : rule;
}
