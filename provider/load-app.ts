import fs from "node:fs";
import path from "node:path";
import { CONFIG_FILES } from "../model/config-files.js";
import { SelvageError } from "../model/errors.js";
import { settleFindings } from "../model/findings.js";
import type { LoadedApp, LoadOptions } from "../model/loaded-app.js";
import { withHistories } from "./migrations/history.js";
import { checkScripts } from "./script-checks.js";

async function loadConfig(file: string, options: LoadOptions): Promise<LoadedApp> {
  const { loadTypeScriptApp } = await import("../sdk/load/index.js");
  return loadTypeScriptApp(file, options);
}

async function loadInItsLanguage(directory: string, options: LoadOptions): Promise<LoadedApp> {
  const folder = path.resolve(directory);
  if (folder.endsWith(".ts") && fs.statSync(folder, { throwIfNoEntry: false })?.isFile()) {
    return loadConfig(folder, options);
  }
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new SelvageError(
      "NO_APP",
      `${directory} is not a folder: name the one that holds the app.`,
    );
  }
  const names = fs.readdirSync(folder);
  const config = CONFIG_FILES.find((name) => names.includes(name));
  if (config !== undefined) return loadConfig(path.join(folder, config), options);
  if (names.some((name) => name.endsWith(".cue"))) {
    const { loadCueApp } = await import("../schemas-cue/load.js");
    return loadCueApp(folder);
  }
  throw new SelvageError(
    "NO_APP",
    `There is no app in ${folder}: it needs ${CONFIG_FILES.join(", ")}, workspace.cue or other .cue files. Run "selvage init" to start one.`,
  );
}

/** Loads and checks the app in a folder, or of a config file, without its migration histories. */
export async function loadDeclaredApp(
  directory: string,
  options: LoadOptions = {},
): Promise<LoadedApp> {
  const app = await loadInItsLanguage(directory, options);
  const warnings = settleFindings(await checkScripts(app.manifest), app.locate);
  return { ...app, warnings: [...app.warnings, ...warnings] };
}

/** Loads and checks the app in a folder. */
export async function loadApp(directory: string, options?: LoadOptions): Promise<LoadedApp> {
  return withHistories(await loadDeclaredApp(directory, options));
}
