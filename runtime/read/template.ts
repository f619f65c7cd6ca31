// SQL is compiled once into a template. A request fills in only what depends on its variables and
// its caller: filters, pages and permissions.
import { type Parameters, quoteText } from "../database/statement.js";
import type { Access } from "../permissions/access.js";
import type { Score } from "../search/ranking.js";
import type { RequestCost } from "./cost.js";
import type { ListArguments, Page } from "./page.js";

export type Rankings = Map<string, Score[]>;

/** One request's part in one statement. */
export interface Binding {
  parameters: Parameters;
  access: Access;
  cost: RequestCost;
  variables: Record<string, unknown>;
  /** What a file's `url` starts with. */
  origin: string;
  /** The root field's, if it is a list and they have been worked out already. */
  rootArguments?: ListArguments;
  /** What each list is ranked by, by its table's alias. */
  rankings?: Rankings;
  /** The page of each connection that has been entered, by its table's alias. */
  pages: Map<string, Page>;
}

export type Sql = string | ((binding: Binding) => string);

export function render(template: Sql, binding: Binding): string {
  return typeof template === "string" ? template : template(binding);
}

function join(parts: Sql[]): Sql {
  const merged: Sql[] = [];
  for (const part of parts) {
    const last = merged.at(-1);
    if (typeof part === "string" && typeof last === "string") merged.splice(-1, 1, last + part);
    else merged.push(part);
  }
  if (merged.length === 1 && merged[0] !== undefined) return merged[0];
  return (binding) => {
    let text = "";
    for (const part of merged) text += render(part, binding);
    return text;
  };
}

export function sql(texts: TemplateStringsArray, ...parts: Sql[]): Sql {
  return join(texts.flatMap((text, index) => [text, parts[index] ?? ""]));
}

/**
 * Joins texts, none of which is null. SQL's `concat` would take several times as long for each. In
 * halves, so that the expression stays shallow and a long text is copied only a few times.
 */
export function concat<Part extends Sql>(parts: Part[]): Part | string {
  if (parts.length <= 1) return parts[0] ?? "''";
  const half = Math.ceil(parts.length / 2);
  return sql`(${concat(parts.slice(0, half))} || ${concat(parts.slice(half))})` as Part;
}

/** The JSON text of an object, from its keys and the never-null JSON text of their values. */
export function jsonObject<Part extends Sql>(members: [string, Part][]): Part | string {
  if (members.length === 0) return "'{}'";
  const parts = members.flatMap(([key, value], index) => [
    quoteText(`${index === 0 ? "{" : ","}${JSON.stringify(key)}:`),
    value,
  ]);
  return concat([...parts, "'}'"]);
}

/** Stands in a result for a null that the schema forbids. JSON text never holds this character. */
export const FORBIDDEN_NULL = "\u0001";

/** The JSON text to use when a value's own is null. */
export function nullJson(allowed: boolean): string {
  return allowed ? "'null'" : `chr(${FORBIDDEN_NULL.charCodeAt(0)})`;
}
