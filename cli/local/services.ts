import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { withConnection } from "../../catalog/connection.js";
import { messageOf, SelvageError } from "../../model/errors.js";
import { readLimits, startRuntime } from "../../runtime/index.js";
import { startPostgres } from "../../tools/postgres/index.js";
import { writeAtomically } from "../../tools/system/paths.js";
import { surveyor } from "../console/surveyor.js";
import {
  type FoundSettings,
  isOwnedByUser,
  type LocalCommand,
  settingsIn,
  statePath,
  writeLocalSettings,
} from "../local-settings.js";
import { report } from "../terminal/output.js";

export interface LocalOptions {
  directory: string;
  port: number;
  signal: AbortSignal;
  /** Drops the command's own embedded database first. */
  reset?: boolean;
}

/** A runtime, and the database that it serves. */
export interface Service {
  url: string;
  databaseUrl: string;
  secret: string;
}

function prepareStateFolder(directory: string): void {
  const folder = statePath(directory);
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    if (!isOwnedByUser(folder)) throw new Error("it belongs to another user");
    fs.chmodSync(folder, 0o700);
    fs.writeFileSync(statePath(directory, ".gitignore"), "*\n");
  } catch (cause) {
    throw new SelvageError(
      "STATE_FOLDER_UNUSABLE",
      `Cannot keep local data in ${folder} (${messageOf(cause)}): run this as the folder's owner.`,
      { cause },
    );
  }
}

/** A random key that is made once, since data and state are encrypted with it. */
function lastingKey(directory: string, name: string): string {
  const file = statePath(directory, name);
  if (!fs.existsSync(file)) writeAtomically(file, randomBytes(32).toString("hex"), 0o600);
  return fs.readFileSync(file, "utf8").trim();
}

export async function withRuntime(
  options: Omit<Service, "url"> & { port: number; dev: boolean },
  work: (service: Service) => Promise<void>,
): Promise<void> {
  // Held back at first, so that a busy port is not announced as being served.
  const early: string[] = [];
  let log = (line: string): void => void early.push(line);
  const runtime = await startRuntime({
    ...options,
    limits: readLimits(),
    surveyor,
    log: (line) => log(line),
  });
  log = report;
  for (const line of early) report(line);
  try {
    await work({ url: runtime.url, databaseUrl: options.databaseUrl, secret: options.secret });
  } finally {
    await runtime.close();
  }
}

/**
 * Does the work while embedded PostgreSQL and the runtime run. The work's signal is aborted by the
 * caller's, and by the database's failure.
 */
export async function withLocalServices(
  command: LocalCommand,
  { directory, port, signal, reset }: LocalOptions,
  work: (service: Service, signal: AbortSignal, settings: FoundSettings) => Promise<void>,
): Promise<void> {
  prepareStateFolder(directory);
  const previous = settingsIn(directory)?.databaseUrls[command];
  const failure = new AbortController();
  const postgres = await startPostgres(statePath(directory, "postgres"), {
    preferredPort: Number(URL.parse(previous ?? "")?.port ?? 0),
    signal,
    onProgress: report,
    onFailure: (error) => failure.abort(error),
  });
  try {
    if (reset) {
      await withConnection(await postgres.database("postgres"), (db) =>
        db.query(`DROP DATABASE IF EXISTS ${command} WITH (FORCE)`),
      );
      report(`Emptied the database of \`selvage ${command}\`.`);
    }
    const databaseUrls = {
      dev: await postgres.database("dev"),
      start: await postgres.database("start"),
    };
    const databaseUrl = databaseUrls[command];
    const secret = lastingKey(directory, "secret");
    const passphrase = lastingKey(directory, "passphrase");
    if (process.env.DATABASE_URL && process.env.DATABASE_URL !== databaseUrl) {
      report(
        `DATABASE_URL is set, but \`selvage ${command}\` uses its own database. Unset it to reach that one with other commands.`,
      );
    }
    signal.throwIfAborted();
    await withRuntime({ databaseUrl, secret, port, dev: command === "dev" }, (service) => {
      const settings = { command, databaseUrls, url: service.url, secret, passphrase };
      writeLocalSettings(directory, settings);
      return work(service, AbortSignal.any([signal, failure.signal]), { ...settings, directory });
    });
  } finally {
    await postgres.stop();
    failure.signal.throwIfAborted();
  }
}
