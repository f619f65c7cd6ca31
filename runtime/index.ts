import { randomBytes } from "node:crypto";
import { Sandbox } from "../sandbox/index.js";
import type { SignInSettings } from "./auth/settings.js";
import { SignIn } from "./auth/sign-in.js";
import { Database } from "./database/database.js";
import type { Log } from "./errors.js";
import { Files } from "./files/index.js";
import { type FileSettings, readFileSettings } from "./files/settings.js";
import { Router } from "./http/router.js";
import { listen } from "./http/server.js";
import { RevisionWatcher } from "./revisions/watcher.js";
import { Search } from "./search/index.js";
import { type EmbeddingSettings, readEmbeddingSettings } from "./search/settings.js";
import { DEFAULT_LIMITS, requireStrongSecret, type RuntimeLimits } from "./settings.js";
import { Admission } from "./write/admission.js";
import type { Tables } from "./write/tables.js";

export { issueMachineToken, machineUserCredentials } from "./auth/credentials.js";
export { readLimits } from "./settings.js";

export interface RuntimeOptions {
  databaseUrl: string;
  /** Signs tokens. Only with `dev` may it be weak, or absent. */
  secret: string | undefined;
  /** 0 picks a free port. */
  port: number;
  /** Loopback when absent. */
  host?: string;
  /** Needed only when the database holds several apps. */
  app?: string;
  dev?: boolean;
  /** Standard error when absent. */
  log?: Log;
  limits?: Partial<RuntimeLimits>;
  /** Laid over what the environment says. */
  signIn?: Partial<SignInSettings>;
  files?: Partial<FileSettings>;
  embeddings?: EmbeddingSettings;
  /** Turn off behind a pooler that does not carry prepared statements. */
  preparedStatements?: boolean;
}

export interface Runtime {
  url: string;
  /** Stops listening, finishes the requests under way, and then lets go of the database. */
  close(): Promise<void>;
}

function secretOf({ secret = "", dev }: RuntimeOptions): string {
  return dev ? secret || randomBytes(32).toString("hex") : requireStrongSecret(secret);
}

/** Serves an app's newest released revision, and waits for a first one if there is none yet. */
export async function startRuntime(options: RuntimeOptions): Promise<Runtime> {
  const { databaseUrl, port, host = "", app, preparedStatements = true } = options;
  const { log: write = console.error } = options;
  // Held back until the port is ours, so that a start that fails says only why.
  let held: string[] | undefined = [];
  const log: Log = (line) => (held ? held.push(line) : write(line));
  const secret = secretOf(options);
  const signIn = new SignIn(options.signIn, log);
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const fileSettings = { ...readFileSettings(process.env), ...options.files };
  const embeddings = options.embeddings ?? readEmbeddingSettings(process.env);
  const database = new Database({ databaseUrl, preparedStatements, ...limits });
  const sandbox = new Sandbox();
  const files = new Files(database, fileSettings, log);
  const served = (): Tables | undefined => watcher.current?.tables;
  const search = new Search(database, embeddings, files.settings.sweepEveryMs, served, log);
  const watcher: RevisionWatcher = new RevisionWatcher(databaseUrl, app, {
    database,
    sandbox,
    admission: new Admission(limits),
    secret,
    signIn,
    search,
    limits,
    log,
  });
  const release = async (): Promise<void> => {
    await Promise.all([files.close(), search.close()]);
    await Promise.all([watcher.close(), database.close(), sandbox.close()]);
  };
  try {
    await watcher.start();
    const router = new Router(watcher, limits, files, log);
    // Node would read an empty host as every interface.
    const server = await listen(host || "127.0.0.1", port, (request) => router.answer(request));
    for (const line of held) write(line);
    held = undefined;
    let closing: Promise<void> | undefined;
    return { url: server.url, close: () => (closing ??= server.close().then(release)) };
  } catch (error) {
    await release();
    throw error;
  }
}
