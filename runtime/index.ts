import { setTimeout as sleep } from "node:timers/promises";
import { describeDatabase, parseDatabaseUrl } from "../catalog/connection.js";
import { asksForUnverifiedTls } from "../catalog/tls-settings.js";
import type { Surveyor } from "./console/call.js";
import type { Log } from "./errors.js";
import { Router } from "./http/router.js";
import { listen } from "./http/server.js";
import { Traffic } from "./http/traffic.js";
import { Jobs } from "./jobs/index.js";
import type { JobSettings } from "./jobs/settings.js";
import { Gauges } from "./observe/gauges.js";
import { formatLog } from "./observe/log.js";
import type { Family } from "./observe/prometheus.js";
import { readObserveSettings } from "./observe/settings.js";
import { startTracing } from "./observe/start-tracing.js";
import { openServices, type ServiceOptions } from "./open-services.js";
import { workflowUpkeep } from "./workflows/upkeep.js";

export { issueMachineToken, machineUserCredentials } from "./auth/credentials.js";
export { readLimits } from "./settings.js";

export interface RuntimeOptions extends ServiceOptions {
  /** 0 picks a free port. */
  port: number;
  /** Loopback when absent. */
  host?: string;
  /** Standard error when absent. */
  log?: (line: string) => void;
  /** Laid over what the environment says. */
  jobs?: Partial<JobSettings>;
  /** `api` runs no job and `jobs` serves no API. Both when absent. */
  role?: "all" | "api" | "jobs";
  /** What `/metrics` shows, when this process is one of several behind the port. */
  sharedMetrics?: () => Promise<Family[]>;
  /** False leaves `/console` out. */
  console?: boolean;
  /** Without one, the console shows no drift and nothing retained. */
  surveyor?: Surveyor;
}

export interface Runtime {
  url: string;
  /** Of this process alone. */
  metrics(): Promise<Family[]>;
  /**
   * Stops listening, finishes the requests under way, and then lets go of the database. For
   * `delayMs` before that it answers as usual, but is not ready and keeps no connection open.
   */
  close(delayMs?: number): Promise<void>;
}

function warnOfUnverifiedTls(databaseUrl: string, log: Log): void {
  if (!asksForUnverifiedTls(parseDatabaseUrl(databaseUrl))) return;
  log(
    `The certificate of PostgreSQL at ${describeDatabase(databaseUrl)} is not checked: use sslmode=verify-full, or name its authority with sslrootcert.`,
  );
}

/** Serves an app's newest released revision, and waits for a first one if there is none yet. */
export async function startRuntime(options: RuntimeOptions): Promise<Runtime> {
  const { port, host = "", role = "all", preparedStatements = true } = options;
  const { logFormat } = { ...readObserveSettings(process.env), ...options.observe };
  const write = formatLog(logFormat, options.log ?? console.error);
  // Held back until the port is ours, so that a start that fails says only why.
  let held: Parameters<Log>[] | undefined = [];
  const opened = openServices(options, (...entry) => (held ? held.push(entry) : write(...entry)));
  const { services, watcher } = opened;
  let stopTracing: (() => Promise<void>) | undefined;
  const release = async (): Promise<void> => {
    await opened.close();
    await stopTracing?.();
  };
  try {
    warnOfUnverifiedTls(options.databaseUrl, services.log);
    stopTracing = await startTracing(services.log);
    await watcher.start();
    const jobs =
      role === "api" ? undefined : new Jobs(services, { preparedStatements, ...options.jobs });
    const traffic = new Traffic(services.limits.maxRequests);
    const gauges = new Gauges(services);
    const metrics = async (): Promise<Family[]> => {
      const ready = watcher.current !== undefined && watcher.connected && !traffic.draining;
      return [...services.monitor.read(), ...(await gauges.read(ready, traffic.inFlight))];
    };
    const router = new Router(watcher, services, {
      traffic,
      servesApi: role !== "jobs",
      readMetrics: options.sharedMetrics ?? metrics,
      console: options.console === false ? undefined : { surveyor: options.surveyor },
    });
    // Node would read an empty host as every interface.
    const server = await listen(host || "127.0.0.1", port, (request) => router.answer(request));
    watcher.followedBy((revision) => jobs?.follow(revision));
    const upkeep = jobs && workflowUpkeep(services);
    for (const entry of held) write(...entry);
    held = undefined;
    let closing: Promise<void> | undefined;
    const stopServing = async (delayMs: number): Promise<void> => {
      traffic.draining = true;
      if (delayMs > 0) await sleep(delayMs);
      await server.close();
    };
    const close = async (delayMs: number): Promise<void> => {
      await Promise.all([stopServing(delayMs), jobs?.close(), upkeep?.stop()]);
      await release();
    };
    return { url: server.url, metrics, close: (delayMs = 0) => (closing ??= close(delayMs)) };
  } catch (error) {
    await release();
    throw error;
  }
}
