import { SelvageError } from "../model/errors.js";
import { readLocalSettings } from "./local-settings.js";

export interface Connection {
  databaseUrl: string;
  secret: string | undefined;
}

/** From the environment, else from the last `dev` or `start` in the folder. */
export function connectionFor(directory: string): Connection {
  const local = readLocalSettings(directory);
  const read = (name: string): string | undefined => [process.env[name], local[name]].find(Boolean);
  const databaseUrl = read("DATABASE_URL");
  if (databaseUrl !== undefined) return { databaseUrl, secret: read("SELVAGE_SECRET") };
  throw new SelvageError(
    "DATABASE_URL_MISSING",
    'No database is named: set DATABASE_URL, or run "selvage dev" for an embedded one.',
  );
}
