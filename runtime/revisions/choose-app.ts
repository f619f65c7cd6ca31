import type { Queryable } from "../../catalog/connection.js";
import { readReleasedApps, readServedApp, type ServedApp } from "../../catalog/served-app.js";
import { SelvageError } from "../../model/errors.js";

/** The app that was named, or else the only one; nothing if that is not released. */
export function chooseApp<App extends { app: string }>(
  released: App[],
  name: string | undefined,
): App | undefined {
  if (name !== undefined) return released.find(({ app }) => app === name);
  if (released.length <= 1) return released[0];
  throw new SelvageError(
    "SEVERAL_APPS",
    `The database holds several apps (${released.map(({ app }) => app).join(", ")}): choose one with --app.`,
  );
}

export function notDeployed(name: string | undefined): SelvageError {
  const named = name === undefined ? "" : ` named "${name}"`;
  return new SelvageError(
    "APP_NOT_DEPLOYED",
    `The database holds no app${named}: deploy it first.`,
  );
}

/** The app of that name, or else the only one. */
export async function readChosenApp(db: Queryable, name: string | undefined): Promise<ServedApp> {
  const chosen = chooseApp(await readReleasedApps(db), name);
  const served = chosen && (await readServedApp(db, chosen.app));
  if (served) return served;
  throw notDeployed(name);
}
