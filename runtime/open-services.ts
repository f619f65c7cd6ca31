// Builds what outlives revisions, with the watcher that follows them.
import { randomBytes } from "node:crypto";
import { readWholeNumber } from "../model/settings.js";
import { type FunctionLimits, readFunctionLimits, Sandbox } from "../sandbox/index.js";
import type { SignInSettings } from "./auth/settings.js";
import { SignIn } from "./auth/sign-in.js";
import { Database } from "./database/database.js";
import { readReplicaSettings, type ReplicaSettings } from "./database/replica.js";
import type { Log } from "./errors.js";
import { Files } from "./files/index.js";
import { type FileSettings, readFileSettings } from "./files/settings.js";
import { ExecutionStore } from "./logic/execution-store.js";
import { Executions } from "./logic/executions.js";
import { Monitor } from "./observe/monitor.js";
import { type ObserveSettings, readObserveSettings } from "./observe/settings.js";
import { Outbound } from "./outbound/index.js";
import { type OutboundSettings, readOutboundSettings } from "./outbound/settings.js";
import type { Services } from "./revisions/revision.js";
import { RevisionWatcher } from "./revisions/watcher.js";
import { Search } from "./search/index.js";
import { type EmbeddingSettings, readEmbeddingSettings } from "./search/settings.js";
import { Secrets } from "./secrets/index.js";
import { DEFAULT_LIMITS, requireStrongSecret, type RuntimeLimits } from "./settings.js";
import { Admission } from "./write/admission.js";
import type { Tables } from "./write/tables.js";

export interface ServiceOptions {
  databaseUrl: string;
  /** Signs tokens and encrypts secrets. Only with `dev` may it be weak, or absent. */
  secret: string | undefined;
  /** Needed only when the database holds several apps. */
  app?: string;
  /** Also lets scripts reach any address, and prints their output. */
  dev?: boolean;
  limits?: Partial<RuntimeLimits>;
  /** These are laid over what the environment says. */
  previousSecret?: string;
  signIn?: Partial<SignInSettings>;
  files?: Partial<FileSettings>;
  outbound?: Partial<OutboundSettings>;
  functions?: Partial<FunctionLimits>;
  embeddings?: EmbeddingSettings;
  observe?: Partial<ObserveSettings>;
  replica?: ReplicaSettings;
  /** Behind a pooler none is prepared, whatever this says. */
  preparedStatements?: boolean;
}

export interface OpenServices {
  services: Services;
  /** Not yet started. */
  watcher: RevisionWatcher;
  close(): Promise<void>;
}

const ANY_ADDRESS = ["0.0.0.0/0", "::/0"];

function secretOf({ secret = "", dev }: ServiceOptions): string {
  return dev ? secret || randomBytes(32).toString("hex") : requireStrongSecret(secret);
}

export function openServices(options: ServiceOptions, log: Log): OpenServices {
  const { env } = process;
  const { databaseUrl, app, dev, preparedStatements = true } = options;
  const { previousSecret = env.SELVAGE_PREVIOUS_SECRET } = options;
  // Whatever may refuse a setting comes before whatever must be closed.
  const secret = secretOf(options);
  const signIn = new SignIn(options.signIn, log);
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const fileSettings = { ...readFileSettings(env), ...options.files };
  const embeddings = options.embeddings ?? readEmbeddingSettings(env);
  const replica = options.replica ?? readReplicaSettings(env);
  const monitor = new Monitor({ ...readObserveSettings(env), ...options.observe }, log);
  const logDays = readWholeNumber(env, "SELVAGE_LOG_DAYS", 36_500) ?? 30;
  const outbound = new Outbound({
    ...readOutboundSettings(env),
    ...(dev && { allow: ANY_ADDRESS }),
    ...options.outbound,
  });
  const sandbox = new Sandbox({}, { ...readFunctionLimits(env), ...options.functions });

  const database = new Database(
    { databaseUrl, preparedStatements, ...limits },
    replica && { ...replica, log },
  );
  const secrets = new Secrets(database, previousSecret ? [secret, previousSecret] : [secret]);
  const redactedLog: Log = (line, fields) => {
    log(secrets.redact(line), fields);
  };
  const files = new Files(database, fileSettings, log);
  const served = (): Tables | undefined => watcher.current?.tables;
  const search = new Search(database, embeddings, files.settings.sweepEveryMs, served, log);
  const store = new ExecutionStore(database, logDays, log);
  const services: Services = {
    database,
    sandbox,
    admission: new Admission(limits),
    secret,
    signIn,
    search,
    files,
    secrets,
    outbound,
    executions: new Executions(store, secrets, monitor, dev ? log : undefined),
    monitor,
    limits,
    log: redactedLog,
    databaseUrl,
    dev: dev ?? false,
    current: () => watcher.current,
    refresh: () => watcher.refresh(),
  };
  const watcher: RevisionWatcher = new RevisionWatcher(databaseUrl, app, services);
  const close = async (): Promise<void> => {
    await Promise.all([files.close(), search.close(), store.close()]);
    outbound.close();
    await Promise.all([watcher.close(), database.close(), sandbox.close()]);
  };
  return { services, watcher, close };
}
