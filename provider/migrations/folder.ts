// Reads a migration folder. Keys that it does not know are ignored.
import fs from "node:fs";
import path from "node:path";
import * as z from "zod";
import { LoadError, messageOf } from "../../model/errors.js";
import { FIELD_TYPES } from "../../model/manifest.js";
import { oneOf } from "../../model/shapes/parts.js";
import { decodeSource } from "../../model/source-text.js";
import { type Change, migrationName, type Rename, replay, type Snapshot } from "./snapshot.js";

export const FILE_VERSION = 1;

export interface FolderContents {
  initial: Snapshot;
  /** From 0001 on. `script` is the path of `migrate.ts`. */
  migrations: { description?: string; changes: Change[]; renames?: Rename[]; script?: string }[];
  /** The types after the last migration. */
  latest: Snapshot;
  files: string[];
}

const flag = z.boolean().optional();
const text = z.string().optional();
const name = z
  .string()
  .regex(/^[A-Za-z]\w*$/, "Expected a name of letters, digits and underscores.");
const field = z.object({
  type: oneOf(FIELD_TYPES),
  required: z.boolean().default(true),
  ...{ array: flag, index: flag, unique: flag, foreignKey: flag },
  allowedValues: z.array(z.string()).optional(),
  foreignKeyType: text,
  foreignKeyField: text,
});
const parts = z.object({
  indexes: z.record(z.string(), z.object({ fields: z.array(name), unique: flag })).optional(),
  files: z.record(z.string(), z.string()).optional(),
});
const type = parts.extend({ name, fields: z.record(name, field), pluralForm: text });
const change = <Kind extends string, Rest extends z.ZodRawShape>(
  kind: Kind,
  rest: Rest,
): z.ZodObject<{ kind: z.ZodLiteral<Kind>; typeName: z.ZodString } & Rest> =>
  z.object({ kind: z.literal(kind), typeName: name, ...rest });

const header = z.object({
  version: z.literal(FILE_VERSION, {
    error: ({ input }) =>
      `This Selvage reads version ${FILE_VERSION}, and the file ${input === undefined ? "gives none" : `has version ${JSON.stringify(input)}`}.`,
  }),
});
const schemaFile = z.object({ types: z.record(name, type) });
const diffFile = z.object({
  description: text,
  requiresMigrationScript: flag,
  renames: z.array(z.object({ typeName: name, fieldName: name.optional(), from: name })).optional(),
  changes: z.array(
    z.discriminatedUnion("kind", [
      change("type_added", { after: type }),
      change("type_removed", {}),
      change("type_modified", { reason: text, before: parts.optional(), after: parts.optional() }),
      change("field_added", { fieldName: name, after: field }),
      change("field_removed", { fieldName: name }),
      change("field_modified", { fieldName: name, after: field }),
    ]),
  ),
});

function fault(file: string, message: string, line?: number): LoadError {
  const location = { file: path.relative(process.cwd(), file), ...(line && { line }) };
  return new LoadError([{ severity: "error", message, location }]);
}

function readJson(file: string): unknown {
  if (!fs.existsSync(file)) throw fault(file, "This file of the migration history is missing.");
  let source = "";
  try {
    source = decodeSource(fs.readFileSync(file));
    return JSON.parse(source);
  } catch (error) {
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const line = position ? source.slice(0, Number(position)).split("\n").length : undefined;
    throw fault(file, `The file is not JSON: ${messageOf(error)}`, line);
  }
}

function readFile<Contents>(file: string, shape: z.ZodType<Contents>): Contents {
  const json = readJson(file);
  const check = <Part>(part: z.ZodType<Part>): Part => {
    const result = part.safeParse(json);
    if (result.success) return result.data;
    const [issue] = result.error.issues;
    throw fault(file, [issue?.path.join("."), issue?.message].filter(Boolean).join(": "));
  };
  check(header);
  return check(shape);
}

/** The names of the folder's migrations, in order. */
export function migrationNames(directory: string): string[] {
  if (!fs.existsSync(directory)) return [];
  if (!fs.statSync(directory).isDirectory()) throw fault(directory, "This is not a folder.");
  return fs
    .readdirSync(directory)
    .filter((entry) => /^\d+$/.test(entry))
    .sort();
}

/** Nothing if the folder holds no migration. Throws a LoadError. */
export function readFolder(directory: string): FolderContents | undefined {
  const names = migrationNames(directory);
  if (names.length === 0) return undefined;
  const odd = names.find((entry) => entry.length !== 4);
  if (odd) throw fault(path.join(directory, odd), "A migration's folder has exactly four digits.");
  const gap = names.findIndex((entry, number) => entry !== migrationName(number));
  if (gap >= 0) {
    const message = `Migration ${migrationName(gap)} is missing, and ${names[gap] ?? ""} is there: the numbers may have no gap.`;
    throw fault(directory, message);
  }

  const first = path.join(directory, migrationName(0), "schema.json");
  const initial = readFile(first, schemaFile).types;
  const contents: FolderContents = { initial, migrations: [], latest: initial, files: [first] };
  for (const entry of names.slice(1)) {
    const file = path.join(directory, entry, "diff.json");
    const script = path.join(directory, entry, "migrate.ts");
    const { description, changes, renames, requiresMigrationScript } = readFile(file, diffFile);
    const scripted = fs.existsSync(script);
    if (requiresMigrationScript && !scripted) {
      throw fault(script, "This file is missing, and diff.json says that the migration needs it.");
    }
    contents.latest = replay(contents.latest, changes, (position, message) => {
      throw fault(file, `changes.${position}: ${message}`);
    });
    contents.migrations.push({ description, changes, renames, ...(scripted && { script }) });
    contents.files.push(file);
  }
  return contents;
}
