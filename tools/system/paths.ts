import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import envPaths from "env-paths";

/** The checkout or the installed package. This file runs from dist/tools/system. */
export const PACKAGE_ROOT = fileURLToPath(new URL("../../..", import.meta.url));

/** A place in the cache that all of a user's clones and projects share. */
export function cachePath(...parts: string[]): string {
  return path.join(envPaths("selvage", { suffix: "" }).cache, ...parts);
}

/** A folder and those above it, nearest first. */
export function folderAndParents(directory: string): string[] {
  const folder = path.resolve(directory);
  const parent = path.dirname(folder);
  return parent === folder ? [folder] : [folder, ...folderAndParents(parent)];
}

export function executableName(name: string): string {
  return process.platform === "win32" ? `${name}.exe` : name;
}

export function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

export function findOnPath(name: string): string | undefined {
  return (process.env.PATH ?? "")
    .split(path.delimiter)
    .filter((folder) => folder !== "")
    .map((folder) => path.resolve(folder, executableName(name)))
    .find(isExecutable);
}

/** Writes a file so that a reader, or a crash, sees all of it or none. */
export function writeAtomically(file: string, content: string, mode: number): void {
  const draft = `${file}.${process.pid}`;
  fs.writeFileSync(draft, content, { mode, flush: true });
  fs.renameSync(draft, file);
}
