// Matches a file's headers, or its objects' keys, to a type's fields.
import { mustBeGiven } from "../../model/api-inputs.js";
import { didYouMean } from "../../model/errors.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { fieldOf, ID_FIELD, isUnique, TypeIndex } from "../../model/relations.js";
import { isObject } from "../../model/values/value.js";
import {
  type Fault,
  type ImportOptions,
  shown,
  UnmatchedHeaders,
  UnreadableFile,
} from "./options.js";
import type { Cell, RawRow } from "./read/rows.js";

/** The column holds a unique field of a target, by which the target's `key` is found. */
export interface Lookup {
  target: TypeDefinition;
  by: Field;
  key: Field;
}

interface Destination {
  /** From a field of the type down to the member that is set. */
  path: [Field, ...Field[]];
  /** What the cells hold. */
  field: Field;
  lookup?: Lookup;
}

export interface Column extends Destination {
  /** As the file spells it. */
  header: string;
}

/** Bounds what a file of ever new keys can make us remember. */
const MAX_REMEMBERED = 10_000;

/** A header without its letter case, spaces and punctuation. */
function loosely(header: string): string {
  return header
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

function nameOf(path: Field[]): string {
  return path.map(({ name }) => name).join(".");
}

function membersOf(path: Destination["path"], field: Field): [string, Destination][] {
  return (field.array ? [] : (field.fields ?? [])).flatMap((member) => {
    const inner: Destination["path"] = [...path, member];
    return [[nameOf(inner), { path: inner, field: member }], ...membersOf(inner, member)];
  });
}

/** `customer.email` and `customerID.email`, for each unique field of each target. */
function lookupsOf(type: TypeDefinition, field: Field, index: TypeIndex): [string, Destination][] {
  const relations = type.relations?.filter(({ sourceField }) => sourceField === field.name) ?? [];
  const targetName = field.foreignKey?.type ?? relations[0]?.targetType;
  const target = targetName === undefined ? undefined : index.find(type.namespace, targetName);
  const keyName = field.foreignKey ? field.foreignKey.field : relations[0]?.targetField;
  const key = target && fieldOf(target, keyName ?? "id");
  if (!target || !key) return [];
  const uniques = [ID_FIELD, ...target.fields].filter((by) => isUnique(target, by) && !by.array);
  return [...relations, field].flatMap(({ name }) =>
    uniques.map((by): [string, Destination] => [
      `${name}.${by.name}`,
      { path: [field], field: { ...by, array: field.array }, lookup: { target, by, key } },
    ]),
  );
}

function overlap(a: Column, b: Column): boolean {
  return a.path.every((field, depth) => depth >= b.path.length || b.path[depth] === field);
}

function clashOf(columns: Column[]): string | undefined {
  for (const [at, column] of columns.entries()) {
    const earlier = columns.find((other, before) => before < at && overlap(column, other));
    if (earlier) {
      return `Both ${shown(earlier.header)} and ${shown(column.header)} give ${nameOf(column.path)}. Remove or rename one.`;
    }
  }
  return undefined;
}

export class Columns {
  /** In order of precedence: fields, then their former names, members and lookups. */
  private readonly tiers: Map<string, Destination>[];
  private readonly resolved = new Map<string, Column | string | undefined>();
  /** The headers that `map` and `ignore` name, and that the file has not shown yet. */
  private readonly unmet: Set<string>;

  constructor(
    private readonly type: TypeDefinition,
    types: TypeDefinition[],
    private readonly options: Pick<ImportOptions, "map" | "ignore" | "upsert">,
  ) {
    const index = new TypeIndex(types);
    const named = (name: string | undefined, field: Field): [string, Destination][] =>
      name === undefined ? [] : [[name, { path: [field], field }]];
    const others = type.fields.flatMap((field) => [
      ...named(field.renamedFrom, field),
      ...membersOf([field], field),
      ...lookupsOf(type, field, index),
    ]);
    const own = [ID_FIELD, ...type.fields].flatMap((field) => named(field.name, field));
    this.tiers = [new Map(own), new Map(others)];
    this.unmet = new Set([...(options.map?.keys() ?? []), ...(options.ignore ?? [])]);
  }

  knows(header: string): boolean {
    return header !== "" && typeof this.resolve(header) !== "string";
  }

  /** A column for each header, or nothing for one that is left out. Throws unless all are usable. */
  ofHeader(headers: string[], line: number): (Column | undefined)[] {
    for (const header of headers) this.unmet.delete(header);
    const resolved = headers.map((header) => (header === "" ? undefined : this.resolve(header)));
    const unknown = resolved.filter((column) => typeof column === "string");
    if (unknown.length > 0) {
      const advice = headers.some((header) => this.knows(header))
        ? 'Match a column to a field with --map "HEADER=FIELD", or leave it out with --ignore HEADER.'
        : `The file needs a header that names fields, such as ${this.type.fields
            .slice(0, 3)
            .map(({ name }) => name)
            .join()}. See also --map and --delimiter.`;
      throw new UnmatchedHeaders([...unknown, advice].join(" "), line, {
        headers: headers.filter((_, at) => typeof resolved[at] === "string"),
        fields: this.names(),
      });
    }
    const columns = resolved.filter((column) => typeof column === "object");
    const clash = clashOf(columns);
    if (clash) throw new UnreadableFile(clash, line);
    const missing = this.type.fields.filter(
      (field) => mustBeGiven(field) && !columns.some(({ path }) => path[0] === field),
    );
    if (missing.length > 0 && this.options.upsert === undefined) {
      const names = missing.map(({ name }) => name).join(", ");
      throw new UnreadableFile(
        `There is no column for what ${this.type.name} requires: ${names}.`,
        line,
      );
    }
    return resolved as (Column | undefined)[];
  }

  ofObject(object: Record<string, unknown>): Omit<RawRow, "line"> {
    const cells: Cell[] = [];
    const faults: Fault[] = [];
    for (const [key, value] of Object.entries(object)) {
      // `"customer": { "email": … }` is `"customer.email": …`.
      const members = value === null ? { id: null } : value;
      const inner = isObject(members) && !this.knows(key) ? Object.entries(members) : [];
      const spread = inner.map(([name, item]) => [`${key}.${name}`, item] as const);
      const spreads = spread.length > 0 && spread.every(([header]) => this.knows(header));
      for (const [header, item] of spreads ? spread : [[key, value] as const]) {
        this.unmet.delete(header);
        const column = this.resolve(header);
        if (typeof column === "object") cells.push({ column, value: item, quoted: true });
        else if (column !== undefined)
          faults.push({ column: header, message: `${column} See --map and --ignore.` });
      }
    }
    const distinct = new Set(cells.map(({ column }) => column.path[0])).size === cells.length;
    const clash = distinct ? undefined : clashOf(cells.map(({ column }) => column));
    return { cells, faults: clash ? [...faults, { message: clash }] : faults };
  }

  /** Call it after the last row. A misspelt `ignore` would let its column overwrite stored values. */
  requireNamedHeaders(): void {
    for (const header of this.unmet) {
      const option = this.options.map?.has(header) ? "map" : "ignore";
      const message = `--${option} names ${shown(header)}, and the file has no such column. Spell it exactly as the file does.`;
      throw new UnreadableFile(message, undefined, option);
    }
  }

  private names(): string[] {
    return this.tiers.flatMap((tier) => [...tier.keys()]);
  }

  /** Text says why there is no such column, and nothing means that it is ignored. */
  private resolve(header: string): Column | string | undefined {
    if (this.resolved.has(header)) return this.resolved.get(header);
    const column = this.match(header);
    if (this.resolved.size < MAX_REMEMBERED) this.resolved.set(header, column);
    return column;
  }

  private match(header: string): Column | string | undefined {
    const { map, ignore = [] } = this.options;
    if (ignore.includes(header)) return undefined;
    const name = map?.get(header) ?? header;
    const exact = this.tiers.map((tier) => tier.get(name)).find(Boolean);
    if (exact) return { ...exact, header };
    for (const tier of this.tiers) {
      const matches = [...tier].filter(([known]) => loosely(known) === loosely(name));
      const [first, second] = matches;
      if (second) return `${shown(name)} could be ${matches.map(([known]) => known).join(" or ")}.`;
      if (first) return { ...first[1], header };
    }
    const names = this.names();
    const relation = `${name.split(".")[0] ?? ""}.`;
    const ways = names.filter((known) => known.startsWith(relation));
    const advice =
      ways.length > 0 ? ` It has ${ways.join(", ")}.` : didYouMean(name.slice(0, 100), names);
    return `${this.type.name} has no field ${shown(name)}.${advice}`;
  }
}
