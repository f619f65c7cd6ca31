// One schema, written for Selvage in both languages and for Drizzle: a file for each table, which
// has 12 columns, an index and a foreign key.
import fs from "node:fs";
import path from "node:path";
import type { Bench } from "../harness/part.js";

export type Language = "TypeScript" | "CUE" | "Drizzle";

export const APP = "bench";
export const NAMESPACE = "main";

const QUICK_TYPES = 20;

export function typeCount({ types, quick }: Bench, usual: number): number {
  return types ?? (quick ? QUICK_TYPES : usual);
}

interface Dialect {
  extension: string;
  shared(names: string[]): Record<string, string>;
  /** `added` names further optional text fields. */
  table(name: string, parent: string, added: string[]): string;
}

const importOf = (name: string, parent: string): string =>
  name === parent ? "" : `import { ${parent} } from "./${parent}";`;

const DIALECTS: Record<Language, Dialect> = {
  TypeScript: {
    extension: "ts",
    shared: () => ({
      "selvage.config.ts": `import { defineConfig } from "selvage";
export default defineConfig({ name: "${APP}", db: { ${NAMESPACE}: { files: ["./types/*.ts"] } } });
`,
    }),
    table: (name, parent, added) => `import { db } from "selvage";
${importOf(name, parent)}
export const ${name} = db.type("${name}", {
  parentId: db.uuid({ optional: true }).relation({
    type: "n-1",
    toward: { type: ${name === parent ? '"self"' : parent}, as: "parent" },
    backward: "children${name}",
  }),
  name: db.string(),
  code: db.string(),
  note: db.string({ optional: true }),
  quantity: db.int(),
  rank: db.int({ optional: true }),
  price: db.float(),
  active: db.bool(),
  due: db.date({ optional: true }),
  seenAt: db.datetime({ optional: true }),
  token: db.uuid({ optional: true }),
${added.map((field) => `  ${field}: db.string({ optional: true }),\n`).join("")}});
`,
  },
  CUE: {
    extension: "cue",
    shared: (names) => ({
      "cue.mod/module.cue": `module: "app.example/${APP}"\nlanguage: version: "v0.9.0"\n`,
      "workspace.cue": `package app

import (
	"selvage.dev/schema/application"
	"selvage.dev/schema/common"
	"selvage.dev/schema/tailordb"
	"selvage.dev/schema/v2"

	"app.example/${APP}/types"
)

v2.#Workspace & {
	Apps: [application.#Spec & {
		Name: "${APP}"
		Subgraphs: [{Type: common.#TailorDB, Name: "${NAMESPACE}"}]
	}]
	Services: [tailordb.#Spec & {
		Namespace: "${NAMESPACE}"
		Types: [${names.map((name) => `types.${name}`).join(", ")}]
	}]
}
`,
    }),
    table: (name, parent, added) => `package types

import "selvage.dev/schema/tailordb"

${name}: tailordb.#Type & {
	Name: "${name}"
	Fields: {
		parentId: {Type: tailordb.#TypeUUID, Index: true, ForeignKey: true, ForeignKeyType: "${parent}"}
		parent: {Type: "${parent}", SourceId: "parentId"}
		name: {Type: tailordb.#TypeString, Required: true}
		code: {Type: tailordb.#TypeString, Required: true}
		note: Type: tailordb.#TypeString
		quantity: {Type: tailordb.#TypeInt, Required: true}
		rank: Type: tailordb.#TypeInt
		price: {Type: tailordb.#TypeFloat, Required: true}
		active: {Type: tailordb.#TypeBool, Required: true}
		due: Type:    tailordb.#TypeDate
		seenAt: Type: tailordb.#TypeDateTime
		token: Type:  tailordb.#TypeUUID
${added.map((field) => `\t\t${field}: Type: tailordb.#TypeString\n`).join("")}	}
}
`,
  },
  Drizzle: {
    extension: "ts",
    shared: () => ({
      "drizzle.config.ts": `export default {
  dialect: "postgresql",
  schema: "./types/*.ts",
  dbCredentials: { url: process.env.DATABASE_URL },
};
`,
    }),
    table: (name, parent, added) => `import * as pg from "drizzle-orm/pg-core";
${importOf(name, parent)}
export const ${name} = pg.pgTable("${name}", {
  id: pg.uuid().primaryKey().defaultRandom(),
  parentId: pg.uuid().references(() => ${parent}.id),
  name: pg.text().notNull(),
  code: pg.text().notNull(),
  note: pg.text(),
  quantity: pg.integer().notNull(),
  rank: pg.integer(),
  price: pg.numeric().notNull(),
  active: pg.boolean().notNull(),
  due: pg.date(),
  seenAt: pg.timestamp({ withTimezone: true }),
  token: pg.uuid(),
${added.map((field) => `  ${field}: pg.text(),\n`).join("")}}, (table) => [pg.index().on(table.parentId)]);
`,
  },
};

export function writeFiles(folder: string, files: Record<string, string>): void {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  }
}

const nameOf = (position: number): string => `Item${position}`;

/** The schema's files in a folder. */
export class SchemaFiles {
  /** The table that gains fields. */
  readonly changing: string;
  private readonly added: string[] = [];

  constructor(
    readonly folder: string,
    private readonly language: Language,
    readonly size: number,
  ) {
    this.changing = nameOf(size - 1);
    const names = Array.from({ length: size }, (_, position) => nameOf(position));
    writeFiles(folder, DIALECTS[language].shared(names));
    for (let position = 0; position < size; position++) this.write(position);
  }

  /** Saves one file with one more field, and gives the field's name. */
  addField(): string {
    const field = `added${this.added.length + 1}`;
    this.added.push(field);
    this.write(this.size - 1);
    return field;
  }

  private write(position: number): void {
    const dialect = DIALECTS[this.language];
    const name = nameOf(position);
    const text = dialect.table(name, nameOf(Math.floor(position / 2)), this.added);
    writeFiles(this.folder, { [`types/${name}.${dialect.extension}`]: text });
  }
}
