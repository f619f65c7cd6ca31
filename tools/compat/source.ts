import fs from "node:fs";
import path from "node:path";
import { globSync } from "tinyglobby";
import { CONFIG_FILES } from "../../model/config-files.js";
import { decodeSource } from "../../model/source-text.js";
import { PLACEHOLDER } from "../../schemas-cue/sources/app-sources.js";
import { findModule } from "../../schemas-cue/sources/module.js";

/** The same at every run, so that CUE's evaluations come from the cache. */
const FILLING = '"00000000-0000-4000-8000-000000000001"';

export interface Source {
  /** The app's folder, or a copy of it. */
  directory: string;
  /** Makes a message name the author's files and not their copies. */
  retell: (message: string) => string;
}

/** The app as it can be loaded: a copy in `scratch` if it has a placeholder to fill. */
export function sourceOf(directory: string, scratch: string): Source {
  const asItIs: Source = { directory, retell: (message) => message };
  if (CONFIG_FILES.some((name) => fs.existsSync(path.join(directory, name)))) return asItIs;
  const { root } = findModule(directory);
  const files = globSync("**/*.{cue,jsonl}", { cwd: root, ignore: ["**/node_modules"] });
  const read = (name: string): Buffer => fs.readFileSync(path.join(root, name));
  const isUnfilled = (name: string): boolean =>
    name.endsWith(".cue") &&
    // Without its zero bytes, UTF-16 spells the placeholder as UTF-8 does.
    read(name).toString("latin1").replaceAll("\0", "").includes(PLACEHOLDER);
  if (!files.some(isUnfilled)) return asItIs;

  // A plain app is named after its folder.
  const copy = path.join(fs.mkdtempSync(path.join(scratch, "app-")), path.basename(root));
  for (const name of files) {
    const content = isUnfilled(name)
      ? decodeSource(read(name)).replaceAll(PLACEHOLDER, FILLING)
      : read(name);
    fs.mkdirSync(path.dirname(path.join(copy, name)), { recursive: true });
    fs.writeFileSync(path.join(copy, name), content);
  }
  const shown = path.relative("", root) || ".";
  return {
    directory: path.join(copy, path.relative(root, directory)),
    retell: (message) =>
      message.replaceAll(path.relative("", copy), () => shown).replaceAll(copy, () => root),
  };
}
