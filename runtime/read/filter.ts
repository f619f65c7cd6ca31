// A `TQueryInput` as a SQL condition.
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { allOf, anyOf, noneOf, type Parameters } from "../database/statement.js";
import { badInput } from "../errors.js";
import { fileExistsSql } from "../files/sql.js";
import { toElement } from "../../model/values/convert.js";
import { isAbsent, own, type Value } from "../../model/values/value.js";
import { elementsOf, nestedValue, objectSource, rowSource, type Source } from "./columns.js";

export type Filter = Record<string, unknown>;

const COMPARISONS: Record<string, string> = {
  eq: "=",
  ne: "<>",
  lt: "<",
  lte: "<=",
  gt: ">",
  gte: ">=",
};

const PATTERNS: Record<string, [operator: string, before: string, after: string]> = {
  contains: ["LIKE", "%", "%"],
  notContains: ["NOT LIKE", "%", "%"],
  hasPrefix: ["LIKE", "", "%"],
  notHasPrefix: ["NOT LIKE", "", "%"],
  hasSuffix: ["LIKE", "%", ""],
  notHasSuffix: ["NOT LIKE", "%", ""],
};

const LENGTH: Field = { name: "len", type: "integer" };

function existence(value: string, exists: unknown): string {
  return `${value} IS ${exists ? "NOT " : ""}NULL`;
}

/** Where a member has the name of an operator, the name means the member. */
function memberOf(fields: Field[] | undefined, name: string): Field | undefined {
  return fields?.find((field) => field.name === name);
}

class FilterCompiler {
  private aliases = 0;

  constructor(
    private readonly parameters: Parameters,
    private readonly readable: string,
  ) {}

  record(type: TypeDefinition, source: Source, filter: Filter): string {
    return this.each(filter, (key, operand) => {
      const field = key === "id" ? ID_FIELD : memberOf(type.fields, key);
      if (field) return this.field(field, source(field), operand as Filter);
      if (type.files?.some(({ name }) => name === key)) {
        return fileExistsSql({ type, name: key }, source, (operand as Filter).exists);
      }
      const parts = (operand as Filter[]).map((part) => this.record(type, source, part));
      return key === "and" ? allOf(parts) : key === "or" ? anyOf(parts) : noneOf(parts);
    });
  }

  /** A key whose value is null asks nothing. */
  private each(filter: Filter, compile: (key: string, operand: unknown) => string): string {
    const given = Object.entries(filter).filter(([, operand]) => !isAbsent(operand));
    return allOf(given.map(([key, operand]) => compile(key, operand)));
  }

  private field(field: Field, value: string, filter: Filter): string {
    return field.array ? this.list(field, value, filter) : this.element(field, value, filter);
  }

  private element(field: Field, value: string, filter: Filter): string {
    if (field.type !== "nested") return this.scalar(field, value, filter);
    return this.each(filter, (key, operand) => {
      const member = memberOf(field.fields, key);
      return member
        ? this.field(member, objectSource(value)(member), operand as Filter)
        : existence(nestedValue({ ...field, array: false }, value), operand);
    });
  }

  private list(field: Field, value: string, filter: Filter): string {
    const nested = field.type === "nested";
    const list = nested ? nestedValue(field, value) : value;
    const some = (test: Filter, negated = false): string => {
      const alias = `e${++this.aliases}`;
      const condition = this.element(field, `${alias}.item`, test);
      return `EXISTS (SELECT FROM ${elementsOf(field, value, alias)} WHERE ${negated ? noneOf([condition]) : condition})`;
    };
    const tests: string[] = [];
    // The element's own operators, given directly, mean `has`.
    const direct: Filter = {};
    for (const [key, operand] of Object.entries(filter)) {
      const ofList = ["len", "has", "all", "exists"].includes(key) && !memberOf(field.fields, key);
      if (isAbsent(operand)) {
        if (!nested && operand === null && (key === "eq" || key === "ne")) {
          tests.push(existence(list, key === "ne"));
        }
      } else if (!ofList) direct[key] = operand;
      else if (key === "exists") tests.push(existence(list, operand));
      else if (key === "has") tests.push(some(operand as Filter));
      else if (key === "all") tests.push(`NOT ${some(operand as Filter, true)}`);
      else {
        const length = `coalesce(${nested ? "jsonb_array_length" : "cardinality"}(${list}), 0)`;
        tests.push(this.scalar(LENGTH, length, operand as Filter));
      }
    }
    if (Object.keys(direct).length > 0) tests.push(some(direct));
    return allOf(tests);
  }

  private scalar(field: Field, value: string, filter: Filter): string {
    const tests = Object.entries(filter).map(([operator, operand]) => {
      if (!isAbsent(operand)) return this.operator(field, value, operator, operand);
      const testsNull = operand === null && (operator === "eq" || operator === "ne");
      return testsNull ? existence(value, operator === "ne") : "true";
    });
    return allOf(tests);
  }

  private operator(field: Field, value: string, operator: string, operand: unknown): string {
    const read = (item: unknown): Value =>
      toElement({ ...field, scale: undefined }, item, `${field.name}.${operator}`, "caller");
    const add = (item: Value): string => this.parameters.addValue(field, item);

    const comparison = own(COMPARISONS, operator);
    if (comparison) return `${value} ${comparison} ${add(read(operand))}`;
    const pattern = own(PATTERNS, operator);
    if (pattern) {
      const literal = (read(operand) as string).replace(/[\\%_]/g, "\\$&");
      return `${value} ${pattern[0]} ${add(pattern[1] + literal + pattern[2])}`;
    }
    switch (operator) {
      case "in":
      case "nin": {
        const items = operand as unknown[];
        const list = add(items.filter((item) => !isAbsent(item)).map(read));
        const nulls = items.some(isAbsent) ? [existence(value, operator === "nin")] : [];
        return operator === "in"
          ? anyOf([`${value} = ANY(${list})`, ...nulls])
          : allOf([`${value} <> ALL(${list})`, ...nulls]);
      }
      case "between": {
        const { min, max } = operand as Filter;
        return `${value} BETWEEN ${add(read(min))} AND ${add(read(max))}`;
      }
      case "regex":
        // A pattern can fail or run long, which would give away a hidden row that reached it.
        return `CASE WHEN ${this.readable} THEN ${value} ~ ${add(read(operand))} END`;
      default:
        throw badInput(`${field.name} has no filter "${operator}".`);
    }
  }
}

/** `readable` is the condition under which the caller may see the row called `row`. */
export function filterSql(
  type: TypeDefinition,
  filter: Filter | null | undefined,
  { row, readable, parameters }: { row: string; readable: string; parameters: Parameters },
): string {
  if (isAbsent(filter)) return "true";
  return new FilterCompiler(parameters, readable).record(type, rowSource(row), filter);
}
