// Evaluations on disk, by the hash of their inputs. A cache that fails only costs time.
import { randomUUID } from "node:crypto";
import fs from "node:fs/promises";
import path from "node:path";
import envPaths from "env-paths";
import { sha256 } from "../../model/hash.js";

const MAX_ENTRIES = 100;

function cacheFolder(): string {
  return path.join(envPaths("selvage", { suffix: "" }).cache, "cue-evaluations");
}

/** An entry's first line, which proves the rest whole and meant for this key. */
function seal(key: string, text: string): string {
  return `${sha256(key + text)}\n`;
}

export async function readCached(key: string): Promise<string | undefined> {
  const entry = await fs.readFile(path.join(cacheFolder(), key), "utf8").catch(() => "");
  const text = entry.slice(entry.indexOf("\n") + 1);
  return entry.startsWith(seal(key, text)) ? text : undefined;
}

async function removeOldest(folder: string): Promise<void> {
  const files = (await fs.readdir(folder)).map((name) => path.join(folder, name));
  if (files.length <= MAX_ENTRIES) return;
  const dated = await Promise.all(
    files.map(async (file) => ({ file, time: (await fs.stat(file)).mtimeMs })),
  );
  dated.sort((a, b) => b.time - a.time);
  await Promise.all(dated.slice(MAX_ENTRIES / 2).map(({ file }) => fs.rm(file, { force: true })));
}

export async function writeCached(key: string, text: string): Promise<void> {
  const folder = cacheFolder();
  const partial = path.join(folder, randomUUID());
  try {
    await fs.mkdir(folder, { recursive: true });
    await fs.writeFile(partial, seal(key, text) + text, { mode: 0o600 });
    await fs.rename(partial, path.join(folder, key));
    await removeOldest(folder);
  } catch {
    await fs.rm(partial, { force: true }).catch(() => undefined);
  }
}
