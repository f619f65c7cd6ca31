// An accent is one character or two. Editors type the first, and macOS often stores the second.
import fs from "node:fs";
import path from "node:path";

/** A path or a glob as written, then with its accents composed and decomposed. */
export function spellingsOf(text: string): string[] {
  return [...new Set([text, text.normalize("NFC"), text.normalize("NFD")])];
}

/** Like `path.resolve`, with each name spelt as it is on disk, if it is there. */
export function resolveOnDisk(folder: string, written: string): string {
  const file = path.resolve(folder, written);
  if (file === path.dirname(file) || fs.existsSync(file)) return file;
  const parent = resolveOnDisk(folder, path.dirname(file));
  const candidates = spellingsOf(path.basename(file)).map((name) => path.join(parent, name));
  return candidates.find((one) => fs.existsSync(one)) ?? path.join(parent, path.basename(file));
}
