// Resource inputs name bundles only by hash, and Pulumi runs the provider in another process. So
// the program leaves the texts in the user's cache, where the provider finds them.
import fs from "node:fs";
import path from "node:path";
import envPaths from "env-paths";
import { messageOf, SelvageError } from "../model/errors.js";
import { sha256 } from "../model/hash.js";
import type { Bundles } from "../model/manifest.js";

const KEEP_MS = 7 * 24 * 60 * 60 * 1000;

function folder(): string {
  return path.join(envPaths("selvage", { suffix: "" }).cache, "bundles");
}

function removeStale(): void {
  for (const name of fs.readdirSync(folder())) {
    const file = path.join(folder(), name);
    const written = fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (Date.now() - written > KEEP_MS) fs.rmSync(file, { force: true });
  }
}

export function leaveBundles(bundles: Bundles): void {
  if (Object.keys(bundles).length === 0) return;
  try {
    fs.mkdirSync(folder(), { recursive: true, mode: 0o700 });
    for (const [hash, text] of Object.entries(bundles)) {
      const file = path.join(folder(), hash);
      fs.writeFileSync(`${file}.${process.pid}`, text, { mode: 0o600 });
      fs.renameSync(`${file}.${process.pid}`, file);
    }
    removeStale();
  } catch (error) {
    throw new SelvageError(
      "CACHE_UNWRITABLE",
      `Cannot write the app's scripts to ${folder()} (${messageOf(error)}): set XDG_CACHE_HOME to a folder that can be written.`,
    );
  }
}

export function collectBundle(hash: string): string | undefined {
  const file = path.join(folder(), hash);
  const text = fs.existsSync(file) ? fs.readFileSync(file, "utf8") : undefined;
  return text !== undefined && sha256(text) === hash ? text : undefined;
}
