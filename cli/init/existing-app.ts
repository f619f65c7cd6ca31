import fs from "node:fs";
import path from "node:path";
import { globSync } from "tinyglobby";
import { ENTRY_FILES } from "../../model/config-files.js";
import { utf16Of } from "../../model/source-text.js";

function usesTypePackage(file: string): boolean {
  const bytes = fs.readFileSync(file);
  return new TextDecoder(utf16Of(bytes)).decode(bytes).includes('/tailordb"');
}

/** A file that makes the folder an app. Plain CUE types are one, which an entry file would hide. */
export function appFileIn(folder: string): string | undefined {
  return (
    ENTRY_FILES.find((name) => fs.existsSync(path.join(folder, name))) ??
    globSync("*.cue", { cwd: folder }).find((name) => usesTypePackage(path.join(folder, name)))
  );
}
