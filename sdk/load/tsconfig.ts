// Reads tsconfig.json for esbuild, which cannot when it is saved as UTF-16.
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { parse } from "jsonc-parser";
import { decodeSource } from "../../model/source-text.js";
import { ancestorsOf } from "./paths.js";

interface CompilerOptions {
  baseUrl?: string;
  paths?: Record<string, string[]>;
}

interface Tsconfig {
  extends?: string | string[];
  compilerOptions?: CompilerOptions;
}

/** A base that is not there is passed over, as esbuild does. */
function baseOf(file: string, name: string): string[] {
  for (const ending of [".json", "/tsconfig.json", ""]) {
    try {
      return [createRequire(file).resolve(name + ending)];
    } catch {
      continue;
    }
  }
  return [];
}

/** The file and all that it extends, the weakest first. */
function chainOf(file: string, heirs: string[] = []): [string, CompilerOptions][] {
  if (heirs.includes(file)) return [];
  const config = (parse(decodeSource(fs.readFileSync(file))) ?? {}) as Tsconfig;
  const bases = [config.extends ?? []].flat().flatMap((name) => baseOf(file, name));
  const inherited = bases.flatMap((base) => chainOf(base, [...heirs, file]));
  return [...inherited, [file, config.compilerOptions ?? {}]];
}

/** The options of the nearest tsconfig.json, with what it inherits and with absolute paths. */
export function compilerOptionsFor(folder: string): CompilerOptions {
  const nearest = [folder, ...ancestorsOf(folder)]
    .map((one) => path.join(one, "tsconfig.json"))
    .find((file) => fs.existsSync(file));
  if (nearest === undefined) return {};
  const absolute = (from: string, written: string): string =>
    path.resolve(
      from,
      written.replace(/^\$\{configDir\}/, () => path.dirname(nearest)),
    );
  const merged: CompilerOptions = {};
  let pathsFolder = folder;
  for (const [file, options] of chainOf(nearest)) {
    Object.assign(merged, options);
    if (options.baseUrl) merged.baseUrl = absolute(path.dirname(file), options.baseUrl);
    if (options.paths) pathsFolder = path.dirname(file);
  }
  const paths = Object.entries(merged.paths ?? {}).map(([alias, targets]): [string, string[]] => [
    alias,
    [targets].flat().map((target) => absolute(merged.baseUrl ?? pathsFolder, target)),
  ]);
  return { ...merged, paths: Object.fromEntries(paths) };
}
