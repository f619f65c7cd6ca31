import fs from "node:fs";
import path from "node:path";
import { globSync } from "tinyglobby";
import { spellingsOf } from "../../model/accents.js";
import { CONFIG_FILES } from "../../model/config-files.js";
import { compareText } from "../../model/hash.js";
import type { FileSet } from "../config.js";
import { ancestorsOf } from "./paths.js";

const DEFAULT_IGNORES = ["**/*.test.ts", "**/*.spec.ts"];

export interface Discovery {
  files: string[];
  /** The globs that match no file. */
  unmatched: { position: number; pattern: string }[];
}

/**
 * Apps write globs from the folder that their commands run in, which may be above the config's.
 * Away from the config's folder, a glob must lead back into it, or start from the working directory
 * with a folder's name; otherwise `**` would sweep up the neighbours, or the whole disk.
 * A working directory that holds another app is never used.
 */
function basesFor(pattern: string, folder: string): string[] {
  const fixed = /^(?:[^*?[\]{}()!]*(?:\/|$))?/.exec(pattern)?.[0] ?? "";
  const cwd = process.cwd();
  const leadsBack = (base: string): boolean =>
    `${path.resolve(base, fixed)}${path.sep}`.normalize().startsWith(folder.normalize() + path.sep);
  const usable =
    path.resolve(cwd, fixed) !== cwd &&
    !CONFIG_FILES.some((name) => fs.existsSync(path.join(cwd, name)));
  return [...new Set([folder, ...ancestorsOf(folder).filter(leadsBack), ...(usable ? [cwd] : [])])];
}

export function discover({ files, ignores = DEFAULT_IGNORES }: FileSet, folder: string): Discovery {
  const found = new Set<string>();
  const unmatched: Discovery["unmatched"] = [];
  const negated = files.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1));
  const match = (pattern: string, cwd: string, ignore: string[]): string[] =>
    spellingsOf(pattern).flatMap((glob) =>
      globSync(glob, {
        cwd,
        absolute: true,
        expandDirectories: false,
        ignore: ignore.flatMap(spellingsOf),
      }),
    );
  files.forEach((pattern, position) => {
    if (pattern.startsWith("!")) return;
    // `**` does not match `..`, so ignores that start with it are repeated from where the glob starts.
    const up = /^(?:\.\/)?((?:\.\.\/)*)/.exec(pattern)?.[1] ?? "";
    const everywhere = (globs: readonly string[]): string[] =>
      globs.flatMap((glob) => (glob.startsWith("**") ? [glob, up + glob] : [glob]));
    const packages = pattern.includes("node_modules") ? [] : ["**/node_modules/**"];
    for (const base of basesFor(pattern, folder)) {
      const matches = match(pattern, base, everywhere([...packages, ...ignores, ...negated]));
      for (const file of matches) found.add(fs.realpathSync(file));
      if (matches.length > 0 || match(pattern, base, everywhere(packages)).length > 0) return;
    }
    unmatched.push({ position, pattern });
  });
  const inOrder = [...found].sort((a, b) => compareText(a.normalize(), b.normalize()));
  return { files: inOrder, unmatched };
}
