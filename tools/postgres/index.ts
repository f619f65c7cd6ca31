import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { withConnection } from "../../catalog/connection.js";
import { SelvageError } from "../../model/errors.js";
import { tryLock } from "../system/lock.js";
import { LOOPBACK, probePort } from "../system/ports.js";
import { endingOf } from "../system/processes.js";
import { serverAccount } from "./account.js";
import { binariesIn, prepareBinaries } from "./binaries.js";
import { Cluster, SUPERUSER } from "./cluster.js";

export interface PostgresOptions {
  /** Used if it is free. */
  preferredPort?: number;
  /** False trades safety in a power cut for speed. */
  durable?: boolean;
  maxConnections?: number;
  /** A folder that holds `initdb` and `postgres`, to run in place of the embedded ones. */
  programs?: string;
  signal?: AbortSignal;
  onProgress?: (line: string) => void;
  /** Called if the server ends without being asked to. */
  onFailure?: (error: SelvageError) => void;
}

export interface EmbeddedPostgres {
  /** The superuser's URL for a database, which is created if it is not there. */
  database(name: string): Promise<string>;
  stop(): Promise<void>;
}

interface Server {
  port: number;
  stop: () => Promise<void>;
}

/** Faults that pass: a port taken since it was probed, or a killed server's children still ending. */
const PASSING_FAULT = /could not create any TCP\/IP sockets|pre-existing shared memory block/;
const START_ATTEMPTS = 10;

async function startServer(
  cluster: Cluster,
  postgres: string,
  { preferredPort = 0, durable = true, maxConnections = 200, signal, onFailure }: PostgresOptions,
): Promise<Server> {
  const port = await probePort(preferredPort).catch(() => probePort(0));
  const settings = [
    cluster.nameSetting,
    `listen_addresses=${LOOPBACK}`,
    `port=${port}`,
    "unix_socket_directories=",
    `max_connections=${maxConnections}`,
    `fsync=${durable ? "on" : "off"}`,
  ];
  const child = cluster.launch(postgres, [
    ...["-D", cluster.serverPath("data")],
    ...settings.flatMap((setting) => ["-c", setting]),
  ]);
  const ended = endingOf(child).then(() => true);
  const reportFailure = (): void => onFailure?.(cluster.failure("stopped unexpectedly"));
  const stop = async (): Promise<void> => {
    child.off("exit", reportFailure);
    // PostgreSQL's fast shutdown: it ends the sessions and writes a checkpoint.
    child.kill("SIGINT");
    await ended;
  };
  while (!cluster.isReady(child)) {
    if (await Promise.race([ended, sleep(20, false)])) throw cluster.failure("could not start");
    if (signal?.aborted) await stop();
    signal?.throwIfAborted();
  }
  child.once("exit", reportFailure);
  return { port, stop };
}

async function startWithRetries(
  cluster: Cluster,
  postgres: string,
  options: PostgresOptions,
): Promise<Server> {
  for (let attempt = 1; ; attempt++) {
    await cluster.clearLeftovers(options.signal);
    try {
      return await startServer(cluster, postgres, options);
    } catch (error) {
      const passes = error instanceof SelvageError && PASSING_FAULT.test(error.message);
      if (!passes || attempt === START_ATTEMPTS) throw error;
      await sleep(300, undefined, { signal: options.signal });
    }
  }
}

async function ensureDatabase(server: string, name: string): Promise<string> {
  await withConnection(`${server}/postgres`, async (client) => {
    const { rowCount } = await client.query("SELECT FROM pg_database WHERE datname = $1", [name]);
    if (rowCount === 0) await client.query(`CREATE DATABASE ${pg.escapeIdentifier(name)}`);
  });
  return `${server}/${encodeURIComponent(name)}`;
}

/** Starts a PostgreSQL on loopback whose data lives in `folder` and is kept between runs. */
export async function startPostgres(
  folder: string,
  options: PostgresOptions = {},
): Promise<EmbeddedPostgres> {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const lock = await tryLock(path.join(folder, "lock"));
  if ("holder" in lock) {
    throw new SelvageError(
      "ALREADY_RUNNING",
      `Process ${lock.holder} is already running the database in ${folder}: stop it first, with Ctrl-C in its terminal.`,
    );
  }
  const undo: (() => Promise<void> | void)[] = [lock.release];
  const stop = async (): Promise<void> => {
    for (const step of undo.splice(0).reverse()) await step();
  };
  try {
    const account = serverAccount();
    const { programs } = options;
    const binaries = await (programs ? binariesIn(programs, account) : prepareBinaries(account));
    undo.push(binaries.dispose);
    const cluster = new Cluster(path.resolve(folder), account);
    if (!cluster.exists) {
      options.onProgress?.("Creating the local database.");
      await cluster.create(binaries, options.durable ?? true);
    }
    const server = await startWithRetries(cluster, binaries.postgres, options);
    undo.push(server.stop);
    const address = `postgres://${SUPERUSER}:${cluster.password}@${LOOPBACK}:${server.port}`;
    return { database: (name) => ensureDatabase(address, name), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
