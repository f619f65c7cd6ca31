import type { Permit } from "../../model/manifest.js";
import { allOf, anyOf, noneOf, type Parameters } from "../database/statement.js";
import type { Values } from "../../model/values/value.js";

/** A test of a record in two forms, which must always agree. In SQL, null counts as false. */
export interface RecordTest {
  /** `row` is the alias of the record's table. */
  sql(row: string, parameters: Parameters): string;
  /** `next` is the record as an update would leave it; for other actions it is `record`. */
  holds(record: Values, next: Values): boolean;
}

/** What is left of a permission once the caller is known. Often no record needs looking at. */
export type Rule = boolean | RecordTest;

export function ruleSql(rule: Rule, row: string, parameters: Parameters): string {
  return typeof rule === "boolean" ? String(rule) : rule.sql(row, parameters);
}

export function ruleHolds(rule: Rule, record: Values, next = record): boolean {
  return typeof rule === "boolean" ? rule : rule.holds(record, next);
}

function combine(rules: Rule[], decisive: boolean): Rule {
  if (rules.includes(decisive)) return decisive;
  const tests = rules.filter((rule) => typeof rule !== "boolean");
  if (tests.length <= 1) return tests[0] ?? !decisive;
  return {
    sql: (row, parameters) =>
      (decisive ? anyOf : allOf)(tests.map((test) => test.sql(row, parameters))),
    holds: (record, next) =>
      tests.some((test) => test.holds(record, next) === decisive) === decisive,
  };
}

export function all(rules: Rule[]): Rule {
  return combine(rules, false);
}

export function any(rules: Rule[]): Rule {
  return combine(rules, true);
}

export function not(rule: Rule): Rule {
  if (typeof rule === "boolean") return !rule;
  return {
    sql: (row, parameters) => noneOf([rule.sql(row, parameters)]),
    holds: (record, next) => !rule.holds(record, next),
  };
}

/** Access needs a matching allow and no matching deny. */
export function permitted<Entry extends { permit: Permit }>(
  entries: Entry[] | undefined,
  matches: (entry: Entry) => Rule,
): Rule {
  const matching = (permit: Permit): Rule =>
    any((entries ?? []).filter((entry) => entry.permit === permit).map(matches));
  return all([matching("allow"), not(matching("deny"))]);
}
