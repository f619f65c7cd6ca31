import type { Subject } from "./subjects.js";

/** How many values a test takes. */
export type Arity = "none" | "one" | "two" | "many";

/** By the API's names, but for the two null tests. */
const OPERATORS = {
  eq: ["is", "one"],
  ne: ["is not", "one"],
  in: ["is one of", "many"],
  nin: ["is none of", "many"],
  lt: ["is less than", "one"],
  lte: ["is at most", "one"],
  gt: ["is more than", "one"],
  gte: ["is at least", "one"],
  between: ["is between", "two"],
  contains: ["contains", "one"],
  notContains: ["does not contain", "one"],
  hasPrefix: ["starts with", "one"],
  notHasPrefix: ["does not start with", "one"],
  hasSuffix: ["ends with", "one"],
  notHasSuffix: ["does not end with", "one"],
  regex: ["matches the pattern", "one"],
  null: ["is null", "none"],
  notNull: ["is not null", "none"],
} satisfies Record<string, [words: string, arity: Arity]>;

export type Operator = keyof typeof OPERATORS;
type Words = Partial<Record<Operator, string>>;

const OF_TIMES: Words = {
  lt: "is before",
  lte: "is not after",
  gt: "is after",
  gte: "is not before",
};
const OF_FILES: Words = { null: "has no file", notNull: "has a file" };

const EQUALITY: Operator[] = ["eq", "ne"];
const MEMBERSHIP: Operator[] = ["in", "nin"];
const ORDERING: Operator[] = ["lt", "lte", "gt", "gte"];
const NULLS: Operator[] = ["null", "notNull"];
const TEXT: Operator[] = [
  "contains",
  "notContains",
  "hasPrefix",
  "notHasPrefix",
  "hasSuffix",
  "notHasSuffix",
  "regex",
];

export function operatorsOf({ kind, field }: Subject): Operator[] {
  if (kind === "length") return [...EQUALITY, ...ORDERING];
  if (kind !== "value") return NULLS;
  switch (field.type) {
    case "boolean":
      return [...EQUALITY, ...NULLS];
    case "uuid":
    case "enum":
      return [...EQUALITY, ...MEMBERSHIP, ...NULLS];
    case "string":
      return [...EQUALITY, ...TEXT, ...MEMBERSHIP, ...NULLS];
    default:
      return [...EQUALITY, ...ORDERING, "between", ...MEMBERSHIP, ...NULLS];
  }
}

export function arityOf(operator: Operator): Arity {
  return OPERATORS[operator][1];
}

export function wordsOf(operator: Operator, { kind, field }: Subject): string {
  const isTime = ["date", "time", "datetime"].includes(field.type);
  const special = kind === "file" ? OF_FILES : isTime ? OF_TIMES : {};
  return special[operator] ?? OPERATORS[operator][0];
}

/** Whether the values are whole values of the field, and so can be picked. */
export function takesWholeValues(operator: Operator): boolean {
  return [...EQUALITY, ...MEMBERSHIP].includes(operator);
}

/** Whether a B-tree on the field can find what matches. */
export function suitsIndex(operator: Operator): boolean {
  return !["ne", "nin", ...TEXT].includes(operator);
}
