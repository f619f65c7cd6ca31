import pg from "pg";
import { sha256 } from "../../model/hash.js";
import type { Field, ManifestDraft, TypeDraft } from "../../model/manifest.js";
import { quoteColumn, quoteTable } from "../../model/sql-names.js";
import { manifestOf } from "../support/deploy.js";

export function field(name: string, type: Field["type"] = "string", rest: Partial<Field> = {}) {
  return { name, type, ...rest };
}

/** A value written `NEW<OLD` is renamed from OLD. */
export function enumOf(name: string, values: string[], rest: Partial<Field> = {}) {
  const parsed = values.map((text) => {
    const [value, renamedFrom] = text.split("<");
    return { value, ...(renamedFrom && { renamedFrom }) };
  });
  return field(name, "enum", { values: parsed, ...rest });
}

export function keyTo(name: string, target: string, rest: Partial<Field> = {}) {
  return field(name, "uuid", { foreignKey: { type: target }, ...rest });
}

export function nested(name: string, fields: Field[], rest: Partial<Field> = {}) {
  return field(name, "nested", { fields, ...rest });
}

export function type(name: string, fields: Field[], rest: Partial<TypeDraft> = {}) {
  return { namespace: "shop", name, fields, ...rest };
}

/** The same field or type under a new name, with the hint. */
export function renamed<Named extends { name: string }>(thing: Named, name: string, rest = {}) {
  return { ...thing, name, renamedFrom: thing.name, ...rest };
}

const bundles: Record<string, string> = {};

/** A script as a TypeScript app has it. `manifestFor` finds its text. */
export function bundle(source: string) {
  const text = `(${source})`;
  bundles[sha256(text)] = text;
  return { bundle: sha256(text) };
}

export type App = TypeDraft[] | Partial<ManifestDraft>;

export function manifestFor(app: App) {
  return manifestOf({ bundles, ...(Array.isArray(app) ? { types: app } : app) });
}

/** The id of the nth row, from 1. */
export function id(row: number) {
  return `00000000-0000-0000-0000-${String(row).padStart(12, "0")}`;
}

/** SQL that adds rows, given column by column, with the ids from `first` on. */
export function insert(table: string, columns: Record<string, unknown[]>, first = 1) {
  const names = ["id", ...Object.keys(columns).map(quoteColumn)];
  const rows = Object.values(columns)[0].map((_, row) => {
    const values = Object.values(columns).map((column) => JSON.stringify(column[row] ?? null));
    const texts = [JSON.stringify(id(first + row)), ...values];
    return `{${names.map((name, index) => `${index ? name : '"id"'}:${texts[index]}`)}}`;
  });
  const target = quoteTable({ namespace: "shop", name: table });
  const json = pg.escapeLiteral(`[${rows}]`);
  return `INSERT INTO ${target} (${names}) SELECT ${names} FROM jsonb_populate_recordset(NULL::${target}, ${json})`;
}

/** Matches a refusal that counts exactly these rows, and gives their ids. */
export function refusal(code: string, ...rows: number[]) {
  const ids = rows.map((row) => `(?=.*${id(row)})`).join("");
  return new RegExp(`\\[${code}\\] ${rows.length} rows? ${ids}`);
}

export const title = field("title");
/** An app of one type, which has a title and these fields. */
export const note = (...fields: Field[]) => [type("Note", [title, ...fields])];
export const author = type("Author", [field("email", "string", { unique: true })]);
export const authors = insert("Author", { email: ["ann@a.test", "bob@b.test"] });

/** The first deploy and the rows of a Note that has one further field. */
export function holding(stored: Field, ...values: unknown[]) {
  const titles = values.map((_, row) => "abcdefgh"[row]);
  return [note(stored), insert("Note", { title: titles, [stored.name]: values })];
}
