import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { watch } from "chokidar";
import { messageOf } from "../../model/errors.js";
import { report } from "../terminal/output.js";

const SOURCE_FILE = /\.(cue|json|[cm]?[jt]sx?)$/;
/**
 * An editor saves in several steps, and often several files at once. It must outlast the 50 ms in
 * which chokidar drops further changes to a file.
 */
const SETTLE_MS = 60;

/**
 * Does the work at once, and again after each save in the folder, never twice at the same time.
 * The work may name further files to watch. Returns when `signal` is aborted.
 */
export async function onEverySave(
  directory: string,
  signal: AbortSignal,
  work: (alsoWatch: (files: string[]) => void) => Promise<void>,
): Promise<void> {
  const root = path.resolve(directory);
  const named = new Set<string>();
  const isUnwatched = (file: string): boolean =>
    path
      .relative(root, file)
      .split(path.sep)
      .some((name) => name === "node_modules" || /^\.(?!\.$)/.test(name));
  const watcher = watch(root, {
    ignoreInitial: true,
    ignored: (file) => !named.has(file) && isUnwatched(file),
  });
  let saved = true;
  let wake = (): void => undefined;
  watcher.on("error", (error) => report(`Some saves may go unnoticed: ${messageOf(error)}`));
  watcher.on("all", (_event, file) => {
    if (!SOURCE_FILE.test(file) && !named.has(file)) return;
    saved = true;
    wake();
  });
  signal.addEventListener("abort", () => wake());
  const alsoWatch = (files: string[]): void => {
    for (const file of files.filter((candidate) => !named.has(candidate))) {
      named.add(file);
      if (!file.startsWith(root + path.sep) || isUnwatched(file)) watcher.add(file);
    }
  };
  try {
    await new Promise<void>((resolve) => watcher.once("ready", resolve));
    while (!signal.aborted) {
      if (saved) {
        await sleep(SETTLE_MS, undefined, { signal });
        saved = false;
        await work(alsoWatch);
      } else {
        await new Promise<void>((resolve) => (wake = resolve));
      }
    }
  } finally {
    await watcher.close();
  }
}
