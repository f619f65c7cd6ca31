import type { Log } from "./errors.js";
import { Router } from "./http/router.js";
import { listen } from "./http/server.js";
import { Jobs } from "./jobs/index.js";
import type { JobSettings } from "./jobs/settings.js";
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
  log?: Log;
  /** Laid over what the environment says. */
  jobs?: Partial<JobSettings>;
}

export interface Runtime {
  url: string;
  /** Stops listening, finishes the requests under way, and then lets go of the database. */
  close(): Promise<void>;
}

/** Serves an app's newest released revision, and waits for a first one if there is none yet. */
export async function startRuntime(options: RuntimeOptions): Promise<Runtime> {
  const { port, host = "", preparedStatements = true, log: write = console.error } = options;
  // Held back until the port is ours, so that a start that fails says only why.
  let held: string[] | undefined = [];
  const opened = openServices(options, (line) => (held ? held.push(line) : write(line)));
  const { services, watcher } = opened;
  try {
    await watcher.start();
    const jobs = new Jobs(services, { preparedStatements, ...options.jobs });
    const router = new Router(watcher, services.limits, services.files, services.log);
    // Node would read an empty host as every interface.
    const server = await listen(host || "127.0.0.1", port, (request) => router.answer(request));
    watcher.followedBy((revision) => {
      jobs.follow(revision);
    });
    const upkeep = workflowUpkeep(services);
    for (const line of held) write(line);
    held = undefined;
    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      await Promise.all([server.close(), jobs.close(), upkeep.stop()]);
      await opened.close();
    };
    return { url: server.url, close: () => (closing ??= close()) };
  } catch (error) {
    await opened.close();
    throw error;
  }
}
