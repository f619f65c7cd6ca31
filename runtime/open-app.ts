import type { Log } from "./errors.js";
import { openServices, type ServiceOptions } from "./open-services.js";
import { notDeployed } from "./revisions/choose-app.js";
import type { Revision } from "./revisions/revision.js";
import { readLimits } from "./settings.js";

export interface OpenApp {
  /** As it was released when the app was opened. */
  revision: Revision;
  close(): Promise<void>;
}

/**
 * The released app, for a command that reads or writes its records. Nothing listens and no job
 * runs: the events that it queues wait for a runtime.
 */
export async function openApp(options: ServiceOptions & { log?: Log }): Promise<OpenApp> {
  const { log = console.error } = options;
  let quiet = true;
  const opened = openServices({ limits: readLimits(), ...options }, (line) => {
    if (!quiet) log(line);
  });
  const { watcher } = opened;
  try {
    await watcher.start();
    await watcher.refresh();
    quiet = false;
    if (watcher.current) return { revision: watcher.current, close: () => opened.close() };
    if (watcher.problem?.code === "REVISION_UNLOADABLE") throw watcher.problem;
    throw notDeployed(options.app);
  } catch (error) {
    await opened.close();
    throw error;
  }
}
