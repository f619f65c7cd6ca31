import { Decimal } from "decimal.js";
import type { Field } from "../../model/manifest.js";
import { columnType } from "../../model/sql-names.js";
import { ApiError } from "../errors.js";
import { stringifyExactJson } from "../../model/values/exact-json.js";
import type { Value } from "../../model/values/value.js";

export interface Statement {
  text: string;
  values: unknown[];
  /** A client's read, which may share a connection with its like and may be sent twice. */
  repeatable?: boolean;
}

/** The protocol counts parameters in 16 bits. */
const MAX_PARAMETERS = 65_535;

function encode(value: Value): unknown {
  if (Array.isArray(value)) return value.map(encode);
  return value instanceof Decimal ? value.toString() : value;
}

/** Collects one statement's parameters. PostgreSQL refuses any that the text does not use. */
export class Parameters {
  private readonly values: unknown[] = [];

  /** Gives the placeholder, cast to `type`. */
  add(value: unknown, type: string): string {
    if (this.values.push(value) > MAX_PARAMETERS) {
      throw new ApiError("LIMIT_EXCEEDED", `One field may use at most ${MAX_PARAMETERS} values.`);
    }
    return `$${this.values.length}::${type}`;
  }

  /** Adds a wire value of the field's type, or a list of them. It is never rounded to a scale. */
  addValue({ type }: Pick<Field, "type">, value: Value, array = Array.isArray(value)): string {
    const encoded = type === "nested" && value !== null ? stringifyExactJson(value) : encode(value);
    return this.add(encoded, columnType({ type, array }));
  }

  statement(text: string): Statement {
    return { text, values: this.values };
  }
}

/** For names from the Manifest or a parsed document. Callers' values are always parameters. */
export function quoteText(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes("\\") ? `E${quoted.replaceAll("\\", "\\\\")}` : quoted;
}

export function allOf(conditions: string[]): string {
  const tests = conditions.filter((condition) => condition !== "true");
  return tests.length === 0 ? "true" : `(${tests.join(" AND ")})`;
}

export function anyOf(conditions: string[]): string {
  return conditions.length === 0 ? "false" : `(${conditions.join(" OR ")})`;
}

/** Unlike `NOT`, this holds when the condition is null. */
export function noneOf(conditions: string[]): string {
  return `(${anyOf(conditions)} IS NOT TRUE)`;
}
