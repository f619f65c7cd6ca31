import fs from "node:fs";
import path from "node:path";
import { LoadError } from "../../model/errors.js";
import { CueFile } from "./cue-file.js";
import type { Token } from "./scan.js";

export interface CueModule {
  root: string;
  /** cue.mod/module.cue, which may not exist. */
  file: string;
  /** The prefix of its packages' import paths, without a major version. */
  name?: string;
  languageVersion?: string;
}

/** The newest version of the language that the evaluator in ../wasm knows, less its patch. */
const NEWEST_LANGUAGE = "0.17";

function unquoted(token: Token): string {
  return token.text.replace(/^"|"$/g, "");
}

/** The value that follows `key:`, after the word `after` if that is given. */
function valueOf({ tokens }: CueFile, key: string, after?: string): Token | undefined {
  const words = tokens.map(unquoted);
  const start = after === undefined ? 0 : words.indexOf(after);
  const found = words.findIndex((word, at) => at >= start && word === key && words[at + 1] === ":");
  return start < 0 || found < 0 ? undefined : tokens[found + 2];
}

function languageVersionOf(source: CueFile): string | undefined {
  const token = valueOf(source, "version", "language");
  if (!token) return undefined;
  const version = unquoted(token);
  const [, minor] = /^v(\d+\.\d+)\.\d+/.exec(version) ?? [];
  if (minor && minor.localeCompare(NEWEST_LANGUAGE, "en", { numeric: true }) <= 0) return version;
  const message = `Selvage knows CUE up to v${NEWEST_LANGUAGE}, and not "${version}": use "v${NEWEST_LANGUAGE}.0".`;
  throw new LoadError([
    { severity: "error", message, location: source.locateOffset(token.offset) },
  ]);
}

/** The module of the nearest cue.mod at or above `directory`; else one that `directory` would be. */
export function findModule(directory: string): CueModule {
  let root = directory;
  while (!fs.statSync(path.join(root, "cue.mod"), { throwIfNoEntry: false })?.isDirectory()) {
    if (root === path.dirname(root)) {
      root = directory;
      break;
    }
    root = path.dirname(root);
  }
  const file = path.join(root, "cue.mod", "module.cue");
  if (!fs.existsSync(file)) return { root, file };
  const source = new CueFile(file);
  const declared = valueOf(source, "module");
  const name = declared && unquoted(declared).replace(/@v\d+$/, "");
  return { root, file, ...(name && { name }), languageVersion: languageVersionOf(source) };
}

/** A folder's name, made fit for an app, a namespace and a module path. */
export function nameOfFolder(directory: string): string {
  const name = path
    .basename(directory)
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^A-Za-z0-9_-]+/g, "-")
    .replace(/^[_-]+|[_-]+$/g, "");
  // PostgreSQL keeps these schema names for itself.
  return /^pg_|^information_schema$/.test(name) ? name.replace("_", "-") : name || "app";
}
