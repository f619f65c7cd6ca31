// Names in a statement are looked up here, and never left for PostgreSQL to find: it would take
// `t.f` for a call of the function `f`.
import type { FuncCall, RangeVar } from "libpg-query";
import { didYouMean } from "../../model/errors.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { quoteColumn, quoteTable } from "../../model/sql-names.js";
import type { Value } from "../../model/values/value.js";
import { Parameters } from "../database/statement.js";
import { type Rule, ruleSql } from "../permissions/rule.js";
import type { Score } from "../search/ranking.js";
import { invalid, only } from "./parse.js";

export interface Column {
  name: string;
  sql: string;
  /** Present when the column is a field's value as it is stored. */
  field?: Field;
  /** It holds a quotient or the like, whose last digits say nothing. */
  approximate?: boolean;
  /** The bare column, which an index can find. It is safe only to compare, which cannot fail. */
  key?: string;
  /** For a table's own column: its row's id. */
  record?: string;
}

/** A table or subquery in `FROM`. */
export interface Source {
  name: string;
  alias: string;
  sql: string;
  columns: Column[];
}

export interface Namespace {
  types: TypeDefinition[];
  /** The condition that every statement on their tables must have. */
  guard: string;
  readRule(type: TypeDefinition): Rule;
  /** For a call of `vector_similarity`. Nothing if the field is no vector field. */
  score(call: FuncCall, field: Field): Score[] | undefined;
}

/** The parser cuts a name at 63 bytes. */
export function named<Item extends { name: string }>(items: Item[], name: string): Item[] {
  return items.filter((item) => item.name === name || item.name.slice(0, 63) === name);
}

export function pick<Item extends { name: string }>(
  items: Item[],
  name: string,
  what: string,
): Item {
  const [found, other] = named(items, name);
  if (other) throw invalid(`The ${what} "${name}" is ambiguous.`);
  if (found) return found;
  const names = items.map((item) => item.name);
  throw invalid(`There is no ${what} "${name}".${didYouMean(name, names)}`);
}

/** Beside a double, a `numeric` is cast, and one that is too small is quoted in the error. */
function comparesSafely({ type, array }: Field): boolean {
  return !array && !["nested", "float", "decimal"].includes(type);
}

/** What the parts of one generated statement share. */
export class Compilation {
  readonly parameters = new Parameters();
  private aliases = 0;

  constructor(
    readonly namespace: Namespace,
    private readonly values: Value[],
  ) {}

  value(number = 0): Value {
    const value = this.values[number - 1];
    if (value === undefined) throw invalid(`No value is given for $${number}.`);
    return value;
  }

  alias(): string {
    return `s${++this.aliases}`;
  }

  typeOf(range: RangeVar = {}): TypeDefinition {
    const { relname = "" } = only(range, "relname", "inh", "relpersistence", "alias");
    return pick(this.namespace.types, relname, "type");
  }

  /** A type's readable rows and declared fields, and nothing else of its table. */
  table(range: RangeVar = {}): Source & { key: string } {
    const type = this.typeOf(range);
    const alias = this.alias();
    const readable = ruleSql(this.namespace.readRule(type), "stored", this.parameters);
    const fields = [ID_FIELD, ...type.fields];
    // PostgreSQL may try a script's condition on a hidden row first, and an error quotes values.
    const shown = fields.map(
      ({ name }, at) => `CASE WHEN ${readable} THEN stored.${quoteColumn(name)} END AS c${at}`,
    );
    const bare = fields.flatMap((field, at) =>
      comparesSafely(field) ? [`stored.${quoteColumn(field.name)} AS k${at}`] : [],
    );
    return {
      name: only(range.alias ?? {}, "aliasname").aliasname ?? type.name,
      alias,
      key: `${alias}.k0`,
      sql: `(SELECT ${[...shown, ...bare].join(", ")} FROM ${quoteTable(type)} stored WHERE ${this.namespace.guard} AND ${readable}) ${alias}`,
      columns: fields.map((field, at) => ({
        name: field.name,
        sql: `${alias}.c${at}`,
        field,
        record: `${alias}.c0`,
        key: comparesSafely(field) ? `${alias}.k${at}` : undefined,
      })),
    };
  }
}

export class Scope {
  constructor(
    readonly compilation: Compilation,
    readonly sources: Source[] = [],
    private readonly outer?: Scope,
  ) {}

  source(name: string): Source {
    // In an upsert, `EXCLUDED` is as good as a keyword.
    const wanted = /^excluded$/i.test(name) && !named(this.sources, name)[0] ? "excluded" : name;
    if (this.outer && !named(this.sources, wanted)[0]) return this.outer.source(name);
    return pick(this.sources, wanted, "table");
  }

  column(path: string[]): Column {
    const [first = "", second, third] = path;
    if (third !== undefined) throw invalid(`"${path.join(".")}" has too many parts for a column.`);
    if (second !== undefined) return pick(this.source(first).columns, second, "column");
    const columns = this.sources.flatMap((source) => source.columns);
    if (this.outer && !named(columns, first)[0]) return this.outer.column(path);
    return pick(columns, first, "column");
  }
}
