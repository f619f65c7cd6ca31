// What `selvage dev` and `selvage start` leave in .selvage/ for the commands of a second terminal.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { folderAndParents, writeAtomically } from "../tools/system/paths.js";

export const STATE_FOLDER = ".selvage";
export const LOCAL_STACK = "local";

/** `dev` applies directly and `start` through Pulumi, so each has a database of its own. */
export type LocalCommand = "dev" | "start";

export interface LocalSettings {
  command: LocalCommand;
  databaseUrls: Record<LocalCommand, string>;
  /** The runtime, which serves the database of `command`. */
  url: string;
  secret: string;
  passphrase: string;
}

export interface FoundSettings extends LocalSettings {
  /** The folder that holds .selvage/. */
  directory: string;
}

export function statePath(directory: string, ...parts: string[]): string {
  return path.resolve(directory, STATE_FOLDER, ...parts);
}

export function isOwnedByUser(file: string): boolean {
  return fs.statSync(file).uid === (process.getuid?.() ?? 0);
}

export function writeLocalSettings(directory: string, settings: LocalSettings): void {
  writeAtomically(statePath(directory, "settings.json"), JSON.stringify(settings, null, 2), 0o600);
}

export function settingsIn(directory: string): FoundSettings | undefined {
  const file = statePath(directory, "settings.json");
  try {
    // Another user's file, in a shared parent folder, must not choose our database.
    if (!isOwnedByUser(file)) return undefined;
    const settings = JSON.parse(fs.readFileSync(file, "utf8")) as Partial<LocalSettings>;
    return settings.databaseUrls && { ...(settings as LocalSettings), directory };
  } catch {
    // Missing or damaged: the next `dev` or `start` writes it again.
    return undefined;
  }
}

export function findLocalSettings(directory: string): FoundSettings | undefined {
  const nearest = folderAndParents(directory).find((folder) => fs.existsSync(statePath(folder)));
  return nearest === undefined ? undefined : settingsIn(nearest);
}

/** The variables that point Selvage, and for `start` Pulumi too, at one of the local databases. */
export function localVariables(
  settings: FoundSettings,
  command: LocalCommand,
): Record<string, string> {
  return {
    DATABASE_URL: settings.databaseUrls[command],
    SELVAGE_SECRET: settings.secret,
    ...(command === settings.command && { SELVAGE_URL: settings.url }),
    ...(command === "start" && {
      PULUMI_BACKEND_URL: pathToFileURL(statePath(settings.directory, "pulumi")).href,
      PULUMI_CONFIG_PASSPHRASE: settings.passphrase,
      PULUMI_STACK: LOCAL_STACK,
    }),
  };
}

/** Whether the environment gives the variable a value other than the local one. */
export function isOverridden(name: string, variables: Record<string, string>): boolean {
  const value = process.env[name];
  return value !== undefined && value !== "" && value !== variables[name];
}

/**
 * The variables of the last `dev` or `start` in the folder or a parent. There are none when the
 * environment names another database: a local secret or runtime must never be paired with it.
 */
export function readLocalSettings(directory: string): Record<string, string> {
  const settings = findLocalSettings(directory);
  if (settings === undefined) return {};
  const variables = localVariables(settings, settings.command);
  return isOverridden("DATABASE_URL", variables) ? {} : variables;
}
