import fs from "node:fs";
import path from "node:path";
import { ENTRY_FILES } from "../../model/config-files.js";
import { SelvageError } from "../../model/errors.js";

const PASSED_OVER = /^(\.|node_modules$|cue\.mod$)/;

function appsUnder(folder: string): string[] {
  const entries = fs.readdirSync(folder, { withFileTypes: true });
  if (entries.some(({ name }) => ENTRY_FILES.includes(name))) return [folder];
  const below = entries
    .filter((entry) => entry.isDirectory() && !PASSED_OVER.test(entry.name))
    .map(({ name }) => path.join(folder, name))
    .sort()
    .flatMap(appsUnder);
  // The .cue files below a plain app are its packages and seed data.
  const holdsCue = entries.some((entry) => entry.isFile() && entry.name.endsWith(".cue"));
  const isPlain = (app: string): boolean =>
    !ENTRY_FILES.some((name) => fs.existsSync(path.join(app, name)));
  return holdsCue && below.every(isPlain) ? [folder] : below;
}

/** The absolute paths of the apps at or below each folder. */
export function findApps(folders: string[]): string[] {
  const found = folders.flatMap((folder) => {
    if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
      throw new SelvageError("NO_APP", `${folder} is not a folder.`);
    }
    const apps = appsUnder(fs.realpathSync(folder));
    if (apps.length > 0) return apps;
    const needed = `${ENTRY_FILES.join(", ")} or other .cue files`;
    throw new SelvageError("NO_APP", `There is no app at or below ${folder}: one has ${needed}.`);
  });
  return [...new Set(found)];
}
