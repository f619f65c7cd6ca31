// The arguments of a list, checked and turned into the parts of its SQL.
import type { TypeDefinition } from "../../model/manifest.js";
import { quoteColumn } from "../../model/sql-names.js";
import { allOf, anyOf, noneOf, type Parameters } from "../database/statement.js";
import { badInput } from "../errors.js";
import { shortlisted } from "../search/nearest.js";
import { bestFirst, rankColumn, type Score } from "../search/ranking.js";
import { isAbsent, type Value } from "../../model/values/value.js";
import { rowSource, type Source } from "./columns.js";
import type { Filter } from "./filter.js";
import {
  afterSql,
  cursorJson,
  decodeCursor,
  type OrderInput,
  orderSql,
  reversed,
  type SortKey,
  sortKeys,
} from "./order.js";
import { relationOf } from "./view.js";

const DEFAULT_PAGE_SIZE = 100;
const MAX_PAGE_SIZE = 1000;

export interface ListArguments {
  query?: Filter | null;
  filter?: Filter | null;
  order?: OrderInput | null;
  first?: number | null;
  last?: number | null;
  after?: string | null;
  before?: string | null;
  size?: number | null;
  from?: number | null;
  skip?: number | null;
}

type Side = "after" | "before";

const EXCLUSIVE: [keyof ListArguments, ...(keyof ListArguments)[]][] = [
  ["first", "last", "size"],
  ["last", "size", "from", "skip"],
  ["from", "skip", "after", "before"],
  ["skip", "after", "before"],
];

export function checkListArguments(args: ListArguments): void {
  for (const [name, ...others] of EXCLUSIVE) {
    const other = others.find((candidate) => !isAbsent(args[candidate]));
    if (other && !isAbsent(args[name]))
      throw badInput(`Give either ${name} or ${other}, not both.`);
  }
  for (const name of ["first", "last", "size", "from", "skip"] as const) {
    const count = args[name] ?? 0;
    if (count < 0) throw badInput(`${name} cannot be negative.`);
    if (count > MAX_PAGE_SIZE && (name === "first" || name === "last")) {
      throw badInput(`${name} can be at most ${MAX_PAGE_SIZE}.`);
    }
  }
}

function bracketed(items: string): string {
  return `coalesce('[' || ${items} || ']', '[]')`;
}

export class Page {
  private readonly keys: SortKey[];
  readonly size: number;
  readonly offset: number;
  /** With `last`, rows are fetched from the end. */
  private readonly backward: boolean;
  private readonly cursors: Partial<Record<Side, Value[]>> = {};
  private readonly row: Source;
  private readonly source: string;
  private readonly scores: Score[];
  private rank: string | undefined;
  /** A row's place among those fetched. No field's name starts with an underscore. */
  private readonly place: string;
  /** Whether rows have a `place`. A list that is shown just as it is fetched needs none. */
  private readonly numbered: boolean;
  private condition: string | undefined;

  /** `matches` gives the condition on the rows of the whole list. It is called at most once. */
  constructor(
    type: TypeDefinition,
    args: ListArguments & { scores?: Score[]; withPageInfo: boolean },
    private readonly alias: string,
    private readonly parameters: Parameters,
    private readonly matches: () => string,
  ) {
    checkListArguments(args);
    this.scores = args.scores ?? [];
    this.keys = [
      ...(this.scores.length > 0 ? [bestFirst(this.scores)] : []),
      ...sortKeys(type, args.order),
    ];
    this.size =
      args.first ?? args.last ?? args.size ?? type.settings?.defaultPageSize ?? DEFAULT_PAGE_SIZE;
    this.offset = args.from ?? args.skip ?? 0;
    this.backward = !isAbsent(args.last);
    this.numbered = this.backward || args.withPageInfo;
    for (const side of ["after", "before"] as const) {
      const cursor = args[side];
      if (cursor) this.cursors[side] = decodeCursor(cursor, this.keys, side);
    }
    this.row = rowSource(alias);
    this.source = `${relationOf(type)} ${alias}`;
    this.place = `${alias}._place`;
  }

  /** A `FROM` item with the page's rows. If they are numbered, one more shows that the list goes on. */
  rows(fieldNames: Iterable<string>): string {
    const names = new Set([...fieldNames, ...this.keys.map(({ field }) => field.name)]);
    const columns = [...names].map((name) => `${this.alias}.${quoteColumn(name)}`).join(", ");
    const order = orderSql(this.backward ? reversed(this.keys) : this.keys, this.row);
    const where = allOf([this.where(), this.within("after"), this.within("before")]);
    const offset = this.offset > 0 ? ` OFFSET ${this.parameters.add(this.offset, "bigint")}` : "";
    // The limit is spelt out because a prepared plan assumes that a parameter keeps a tenth of all rows.
    const limit = `LIMIT ${this.size + Number(this.numbered)}${offset}`;
    const candidates = this.candidates(where);
    const select = (range = "true"): string =>
      `SELECT ${columns} FROM ${candidates} WHERE ${allOf([where, range])} ORDER BY ${order} ${limit}`;
    const ranges = this.ranges();
    // The second part is read only if the first does not fill the page.
    const fetched = ranges
      ? `(${select(ranges.values)}) UNION ALL (${select(ranges.nulls)}) ${limit}`
      : select();
    if (!this.numbered) return `(${fetched}) ${this.alias}`;
    return `(SELECT ${columns}, row_number() OVER (ORDER BY ${order}) AS _place FROM (${fetched}) ${this.alias}) ${this.alias}`;
  }

  /** The JSON text of a list with `item` for each row of the page. */
  list(item: string): string {
    // With no join or grouping between them, an aggregate takes a subquery's rows in their order.
    if (!this.numbered) return bracketed(`string_agg(${item}, ',')`);
    const items = `string_agg(${item}, ',' ORDER BY ${this.place}${this.backward ? " DESC" : ""})`;
    return bracketed(`${items} FILTER (WHERE ${this.place} <= ${this.size})`);
  }

  cursor(): string {
    return cursorJson(this.keys, this.row);
  }

  /** The cursor of the page's first or last row, or null. */
  edgeCursor(edge: "start" | "end"): string {
    const fetchedFirst = (edge === "start") !== this.backward;
    const cursors = `array_agg(${this.cursor()} ORDER BY ${this.place}${fetchedFirst ? "" : " DESC"})`;
    return `(${cursors} FILTER (WHERE ${this.place} <= ${fetchedFirst ? Math.min(1, this.size) : this.size}))[1]`;
  }

  total(): string {
    return `(SELECT count(*) FROM ${this.table} WHERE ${this.where()})::text`;
  }

  /** Whether the list has rows on one side of the page. */
  hasMore(side: Side): string {
    const exists = (condition: string): string =>
      `EXISTS (SELECT FROM ${this.table} WHERE ${allOf([this.where(), condition])})`;
    const tests = (side === "before") === this.backward ? [`count(*) > ${this.size}`] : [];
    // The `after` cursor cuts rows off before the page, and the other way round.
    const bound = side === "before" ? "after" : "before";
    if (this.cursors[bound]) tests.push(exists(noneOf([this.within(bound)])));
    if (side === "before" && this.offset > 0) tests.push(exists("true"));
    return `${anyOf(tests)}::text`;
  }

  private get table(): string {
    return this.withRank(this.source);
  }

  /** In a ranked list, the rank is one more column. It is made only when needed, like `where`. */
  private withRank(source: string): string {
    if (this.scores.length === 0) return source;
    this.rank ??= rankColumn(this.scores, this.row, this.parameters);
    return `(SELECT *, ${this.rank} FROM ${source}) ${this.alias}`;
  }

  /** The rows that the page is taken from. An index can narrow them only at the list's start. */
  private candidates(where: string): string {
    if (this.backward || this.cursors.after || this.cursors.before) return this.table;
    const { source, alias } = this;
    const list = { source, alias, where, count: this.offset + this.size + 1 };
    return this.withRank(shortlisted(this.scores, list, this.parameters));
  }

  /** No index can start at a cursor that both higher values and nulls follow, but at each it can. */
  private ranges(): { values: string; nulls: string } | undefined {
    const [key] = this.keys;
    const [mark = null] = this.cursors[this.backward ? "before" : "after"] ?? [];
    if (!key || key.search || key.field.required || mark === null) return undefined;
    if (key.descending !== this.backward) return undefined;
    const column = this.row(key.field);
    const values = `${column} >= ${this.parameters.addValue(key.field, mark)}`;
    return { values, nulls: `${column} IS NULL` };
  }

  private where(): string {
    return (this.condition ??= this.matches());
  }

  private within(side: Side): string {
    const values = this.cursors[side];
    if (!values) return "true";
    const keys = side === "after" ? this.keys : reversed(this.keys);
    return afterSql(keys, values, this.row, this.parameters);
  }
}
