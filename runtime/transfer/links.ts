// Finds the targets of rows: in the database or, for a type that points at itself, in other rows.
import { randomUUID } from "node:crypto";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { fieldOf, ID_FIELD } from "../../model/relations.js";
import { stringifyExactJson } from "../../model/values/exact-json.js";
import { isObject, itemsOf, own, type Value, type Values } from "../../model/values/value.js";
import type { Column, Lookup } from "./columns.js";
import type { Finder } from "./finder.js";
import { type ImportRow, inputOf } from "./import-row.js";
import type { Fault } from "./options.js";

/** One value by which a row names one target. */
export interface Link {
  row: ImportRow;
  column: Column | undefined;
  lookup: Lookup;
  value: Value;
  /** Puts the target's key in the row. Absent if the row gave the key itself. */
  fill?: (key: Value) => void;
}

function lookupLinks(row: ImportRow): Link[] {
  return row.wanted.flatMap(({ column, lookup, value: given }) => {
    const [{ name, array }] = column.path;
    const keys: Value[] = itemsOf(given).map(() => null);
    row.input[name] = array ? keys : null;
    return itemsOf(given).map((value, at): Link => {
      const fill = (key: Value): void => {
        if (array) keys[at] = key;
        else row.input[name] = key;
      };
      return { row, column, lookup, value, fill };
    });
  });
}

function pointsAt(type: TypeDefinition, field: Field): boolean {
  const inner = field.fields?.some((member) => pointsAt(type, member)) ?? false;
  return inner || field.foreignKey?.type === type.name;
}

export function missingFault({ column, lookup, value }: Link): Fault {
  const message = `There is no ${lookup.target.name} with the ${lookup.by.name} ${stringifyExactJson(value)}.`;
  return column ? { column: column.header, message } : { message };
}

export class Links {
  private readonly selfPointing: Field[];
  private readonly selfLookups = new Map<Field, Lookup>();

  constructor(
    private readonly type: TypeDefinition,
    private readonly finder: Finder,
  ) {
    this.selfPointing = type.fields.filter((field) => pointsAt(type, field));
  }

  /** Fills in the targets that are stored, and gives back the other links. */
  async resolveStored(rows: ImportRow[]): Promise<Link[]> {
    const byLookup = new Map<Lookup, Map<string, Link[]>>();
    for (const link of rows.flatMap((row) => [...lookupLinks(row), ...this.ownKeyLinks(row)])) {
      const byValue = byLookup.get(link.lookup) ?? new Map<string, Link[]>();
      byLookup.set(link.lookup, byValue);
      const text = stringifyExactJson(link.value);
      const alike = byValue.get(text);
      if (alike) alike.push(link);
      else byValue.set(text, [link]);
    }
    const open: Link[] = [];
    for (const [lookup, byValue] of byLookup) {
      const groups = [...byValue.values()];
      const found = await this.finder.targets(
        lookup,
        groups.map(([link]) => link?.value ?? null),
      );
      for (const [at, links] of groups.entries()) {
        const target = found[at];
        for (const link of links) {
          // A lookup must not reveal a record that the caller may not read.
          const usable = target && target.value !== null && (target.readable || !link.fill);
          if (usable) link.fill?.(target.value);
          else open.push(link);
        }
      }
    }
    return open;
  }

  /** Gives the row that each link names, of those that name one, and fills in its key. */
  resolveAmong(
    links: Link[],
    rows: ImportRow[],
    stored: Map<ImportRow, Values>,
  ): Map<Link, ImportRow> {
    const indexes = new Map<Field, Map<string, ImportRow>>();
    const indexOf = (by: Field): Map<string, ImportRow> =>
      new Map(rows.toReversed().map((row) => [stringifyExactJson(own(row.input, by.name)), row]));
    const targets = new Map<Link, ImportRow>();
    for (const link of links) {
      const { target: type, by, key } = link.lookup;
      if (type !== this.type) continue;
      if (!indexes.has(by)) indexes.set(by, indexOf(by));
      const target = indexes.get(by)?.get(stringifyExactJson(link.value));
      if (!target) continue;
      if (key === ID_FIELD && !stored.has(target)) target.input.id ??= randomUUID();
      const value = own(target.input, key.name) ?? own(stored.get(target) ?? {}, key.name) ?? null;
      if (value === null) continue;
      link.fill?.(value);
      targets.set(link, target);
    }
    return targets;
  }

  /** The keys to its own type that a row gives outright. The write path checks all others. */
  private ownKeyLinks(row: ImportRow): Link[] {
    const linksIn = (field: Field, holder: Value, top: Field): Link[] =>
      itemsOf(isObject(holder) ? own(holder, field.name) : null).flatMap((value): Link[] => {
        if (field.fields) return field.fields.flatMap((member) => linksIn(member, value, top));
        if (field.foreignKey?.type !== this.type.name) return [];
        const column = row.columns.find(({ path }) => path[0] === top);
        return column?.lookup ? [] : [{ row, column, lookup: this.selfLookup(field), value }];
      });
    return this.selfPointing.flatMap((field) => linksIn(field, inputOf(row, {}), field));
  }

  private selfLookup(field: Field): Lookup {
    const key = fieldOf(this.type, field.foreignKey?.field ?? "id") ?? ID_FIELD;
    const lookup = this.selfLookups.get(field) ?? { target: this.type, by: key, key };
    this.selfLookups.set(field, lookup);
    return lookup;
  }
}
