// Reads a whole seed tree before anything is written.
import fs from "node:fs";
import path from "node:path";
import { didYouMean, messageOf, SelvageError } from "../../model/errors.js";
import type { Manifest, TypeDefinition } from "../../model/manifest.js";
import { decodeSource } from "../../model/source-text.js";
import { isObject } from "../../model/values/value.js";
import { parseStrictJson } from "../../runtime/transfer/read/json.js";
import type { Input } from "../../runtime/write/record-writer.js";
import { evaluateDataFile } from "../../schemas-cue/data-file.js";
import { seededTypes } from "./types.js";

export interface SeedRecord {
  /** Such as `seed/data/Order.jsonl:3`. */
  place: string;
  type: TypeDefinition;
  input: Input;
}

export interface SeedOperation {
  place: string;
  query: string;
  input: unknown;
}

export type SeedItem = SeedRecord | SeedOperation;

/** The accounts of Tailor's own identity provider. */
const IDP_USERS = "_User";

export function seedFailure(place: string, message: string, cause?: unknown): SelvageError {
  return new SelvageError("SEED_FAILED", `${place}: ${message}`, { cause });
}

function filesUnder(folder: string): string[] {
  return fs
    .readdirSync(folder)
    .filter((name) => !name.startsWith(".") && !["utils", "node_modules", "cue.mod"].includes(name))
    .sort((a, b) => a.localeCompare(b, "en"))
    .map((name) => path.join(folder, name))
    .flatMap((entry) => (fs.statSync(entry).isDirectory() ? filesUnder(entry) : [entry]));
}

function recordOf(
  types: TypeDefinition[],
  name: string,
  input: unknown,
  place: string,
): SeedRecord {
  const type = types.find((one) => one.name === name);
  if (!type) {
    const names = types.map((one) => one.name);
    throw seedFailure(place, `The app has no type "${name}".${didYouMean(name, names)}`);
  }
  if (!isObject(input)) throw seedFailure(place, "A record must be an object.");
  return { place, type, input };
}

async function readCue(file: string, types: TypeDefinition[]): Promise<SeedItem[]> {
  const evaluated = await evaluateDataFile(file);
  return (evaluated?.value.entries() ?? []).flatMap(([key, group]) => {
    const query = group.get("query").node;
    if (group.get("items").node.kind !== "list" || !["string", "null"].includes(query.kind)) {
      const advice = `A value that only helps starts with # or _, as in _${key}.`;
      throw seedFailure(
        file,
        `${key} must have a list "items", and may have a text "query". ${advice}`,
      );
    }
    return group.list("items").map((item, index): SeedItem => {
      const place = `${file}: ${key}.items[${index}]`;
      const input = item.toJSON();
      return typeof query.value === "string"
        ? { place, query: query.value, input }
        : recordOf(types, key, input, place);
    });
  });
}

function readJsonLines(file: string, types: TypeDefinition[]): SeedRecord[] {
  const parsed = <Result>(place: string, parse: () => Result): Result => {
    try {
      return parse();
    } catch (error) {
      throw seedFailure(place, messageOf(error), error);
    }
  };
  const lines = parsed(file, () => decodeSource(fs.readFileSync(file))).split(/\r\n?|\n/);
  return lines.flatMap((line, index) => {
    if (line.trim() === "") return [];
    const place = `${file}:${index + 1}`;
    const input = parsed(place, () => parseStrictJson(line));
    return [recordOf(types, path.basename(file, ".jsonl"), input, place)];
  });
}

/** The records of `TYPE.jsonl` files, parents first, and then the CUE files' items by name. */
export async function readSeeds(
  folder: string,
  manifest: Manifest,
  warn: (line: string) => void,
): Promise<SeedItem[]> {
  const types = seededTypes(manifest);
  const files = filesUnder(folder).filter((file) => /\.(cue|jsonl)$/.test(file));
  if (files.length === 0) throw seedFailure(folder, "There is no .cue or .jsonl file here.");
  let items: SeedItem[] = files
    .filter((file) => file.endsWith(".jsonl"))
    .flatMap((file) => {
      if (path.basename(file, ".jsonl") !== IDP_USERS) return readJsonLines(file, types);
      warn(`${file}: warning: Passed over, since Selvage has no identity provider of its own.`);
      return [];
    })
    .sort((a, b) => types.indexOf(a.type) - types.indexOf(b.type));
  for (const file of files.filter((name) => name.endsWith(".cue"))) {
    items = items.concat(await readCue(file, types));
  }
  return items;
}
