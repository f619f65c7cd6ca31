import type pg from "pg";
import type { LoadedApp } from "../model/loaded-app.js";
import { connectionFor } from "./environment.js";
import { loadAndWarn } from "./load.js";
import { tuneForOneDeploy } from "./one-deploy.js";

async function open(directory: string): Promise<pg.Client> {
  const { connect } = await import("../catalog/connection.js");
  return connect(connectionFor(directory).databaseUrl);
}

/**
 * Reads the database while the app loads. A fault in the app comes first: one in the database
 * shows only when `work` awaits `db` or `found`. Once `idle` resolves, computing no longer holds the
 * load up.
 */
export async function withInspectedApp<Found>(
  directory: string,
  read: (db: pg.Client, idle: Promise<void>) => Promise<Found>,
  work: (app: LoadedApp, db: Promise<pg.Client>, found: Promise<Found>) => Promise<void>,
): Promise<void> {
  tuneForOneDeploy();
  let onIdle = (): void => undefined;
  const idle = new Promise<void>((resolve) => (onIdle = resolve));
  const loading = loadAndWarn(directory, { onIdle }).finally(onIdle);
  const db = open(directory);
  const found = db.then((client) => read(client, idle));
  found.catch(() => undefined);
  try {
    await work(await loading, db, found);
  } finally {
    // Not awaited, so that a server that does not answer cannot hold back the app's faults.
    db.then((client) => client.end()).catch(() => undefined);
  }
}
