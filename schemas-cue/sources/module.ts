import fs from "node:fs";
import path from "node:path";
import { CueFile } from "./cue-file.js";

export interface CueModule {
  root: string;
  /** cue.mod/module.cue, which may not exist. */
  file: string;
  /** The prefix of its packages' import paths, without a major version. */
  name?: string;
  languageVersion?: string;
}

/** The string that follows `key:`, after `after` if that is given. */
function valueOf({ tokens }: CueFile, key: string, after?: string): string | undefined {
  const words = tokens.map(({ text }) => text.replace(/^"|"$/g, ""));
  const start = after === undefined ? 0 : words.indexOf(after);
  const found = words.findIndex((word, at) => at >= start && word === key && words[at + 1] === ":");
  return start < 0 || found < 0 ? undefined : words[found + 2];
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
  const name = valueOf(source, "module")?.replace(/@v\d+$/, "");
  const languageVersion = valueOf(source, "version", "language");
  return { root, file, ...(name && { name }), languageVersion };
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
