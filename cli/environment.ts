import { SelvageError } from "../model/errors.js";
import { readLocalSettings } from "./local-settings.js";

export interface Connection {
  databaseUrl: string;
  secret: string | undefined;
}

/** Reads variables from the environment, else from the last `dev` or `start` in the folder. */
export function variablesFor(directory: string): (name: string) => string | undefined {
  const local = readLocalSettings(directory);
  return (name) => [process.env[name], local[name]].find(Boolean);
}

export function connectionFor(directory: string): Connection {
  const read = variablesFor(directory);
  const databaseUrl = read("DATABASE_URL");
  if (databaseUrl !== undefined) return { databaseUrl, secret: read("SELVAGE_SECRET") };
  throw new SelvageError(
    "DATABASE_URL_MISSING",
    'No database is named: set DATABASE_URL, or run "selvage dev" for an embedded one.',
  );
}
