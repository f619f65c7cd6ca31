// One test of the records: as the address spells it, and as the API takes it.
import { isNumber, LosslessNumber } from "lossless-json";
import type { Field } from "../../../runtime/console/contract/app.js";
import { MAX_INTEGER } from "../../forms/input.js";
import { UUID } from "../../relations/search.js";
import { isNumeric } from "../columns.js";
import { arityOf, type Operator, operatorsOf } from "./operators.js";
import type { Subject } from "./subjects.js";

export interface Filter {
  subject: Subject;
  operator: Operator;
  /** Text, so that a number keeps its digits. */
  values: string[];
}

/** As in `status:eq:OPEN`, `note:null` or `total:between:["1","5"]`. */
export function filterText({ subject, operator, values }: Filter): string {
  const arity = arityOf(operator);
  const operands = arity === "none" || arity === "one" ? values : [JSON.stringify(values)];
  return [subject.path, operator, ...operands].join(":");
}

function textsIn(json: string): string[] {
  try {
    const list: unknown = JSON.parse(json);
    return Array.isArray(list) ? list.map(String) : [];
  } catch {
    return [];
  }
}

/** Nothing, if the type has no such field or test. */
export function parseFilter(text: string, subjects: Subject[]): Filter | undefined {
  const [path, name, ...rest] = text.split(":");
  const subject = subjects.find((one) => one.path === path);
  const operator = subject && operatorsOf(subject).find((one) => one === name);
  if (!subject || !operator) return undefined;
  const [arity, operand] = [arityOf(operator), rest.join(":")];
  const values = arity === "none" ? [] : arity === "one" ? [operand] : textsIn(operand);
  const filter = { subject, operator, values };
  return faultOf(filter) === undefined ? filter : undefined;
}

function valueFault(field: Field, text: string): string | undefined {
  const unless = (valid: boolean, what: string): string | undefined =>
    valid ? undefined : text === "" ? "Give a value." : `${JSON.stringify(text)} is not ${what}.`;
  switch (field.type) {
    case "string":
      return undefined;
    case "integer":
      return (
        unless(/^-?\d+$/.test(text), "a whole number") ??
        unless(Number(text) <= MAX_INTEGER && Number(text) >= -MAX_INTEGER - 1, "within 32 bits")
      );
    case "float":
    case "decimal":
      return unless(isNumber(text), "a number such as 1234.5");
    case "uuid":
      return unless(UUID.test(text), "a UUID");
    case "boolean":
      return unless(text === "true" || text === "false", "true or false");
    case "enum":
      return unless(field.values?.some(({ value }) => value === text) ?? false, "a declared value");
    case "time":
      return unless(/^\d\d:\d\d$/.test(text), "a time of day");
    default:
      return unless(/^\d{4}-/.test(text) && !Number.isNaN(Date.parse(text)), "a date");
  }
}

export function faultOf({ subject, operator, values }: Filter): string | undefined {
  const arity = arityOf(operator);
  if (arity === "two" && values.length !== 2) return "Give two values.";
  if (arity !== "none" && values.length === 0) return "Give a value.";
  return values.map((text) => valueFault(subject.field, text)).find(Boolean);
}

function apiValue(field: Field, text: string): unknown {
  if (field.type === "boolean") return text === "true";
  if (field.type === "integer") return Number(text);
  return isNumeric(field) ? new LosslessNumber(text) : text;
}

function testOf({ subject, operator, values }: Filter): object {
  const operands = values.map((text) => apiValue(subject.field, text));
  switch (arityOf(operator)) {
    case "none":
      if (subject.kind !== "value") return { exists: operator === "notNull" };
      return operator === "null" ? { eq: null } : { ne: null };
    case "one":
      return { [operator]: operands[0] };
    case "two":
      return { [operator]: { min: operands[0], max: operands[1] } };
    case "many":
      return { [operator]: operands };
  }
}

/** A list's `query` argument. */
export function apiFilter(filters: Filter[], any: boolean): object | undefined {
  const tests = filters.map((filter) =>
    filter.subject.path.split(".").reduceRight((inner, key) => ({ [key]: inner }), testOf(filter)),
  );
  return tests.length > 0 ? { [any ? "or" : "and"]: tests } : undefined;
}
