// One process of `selvage serve`: the only one, or a worker.
import cluster from "node:cluster";
import { readWholeNumber } from "../../model/settings.js";
import { LOOPBACK } from "../../runtime/auth/addresses.js";
import {
  readLimits,
  type Runtime,
  type RuntimeOptions,
  startRuntime,
} from "../../runtime/index.js";
import type { Family } from "../../runtime/observe/prometheus.js";
import { untilAborted } from "../../tools/system/interrupt.js";
import { surveyor } from "../console/surveyor.js";
import { connectionFor } from "../environment.js";
import { report } from "../terminal/output.js";
import { type FromPrimary, type FromWorker, ignoreFailure, isWorker } from "./messages.js";

export type ServeOptions = Pick<RuntimeOptions, "port" | "app" | "role" | "console"> & {
  host: string;
};

const MAX_DELAY_MS = 600_000;

/** A load balancer needs some seconds to notice. Clients on this machine need only one answer. */
function shutdownDelayMs(host: string): number {
  const given = readWholeNumber(process.env, "SELVAGE_SHUTDOWN_DELAY_MS", MAX_DELAY_MS, 0);
  return given ?? (["", "localhost"].includes(host) || LOOPBACK.has(host) ? 500 : 5000);
}

class PrimaryLink {
  private readonly scrapes: ((families: Family[]) => void)[] = [];

  readonly allMetrics = (): Promise<Family[]> =>
    new Promise((resolve) => {
      if (this.scrapes.push(resolve) === 1) this.send({ kind: "wantsMetrics" });
    });

  join(runtime: Runtime): void {
    process.on("message", (message: FromPrimary) => {
      if (message.kind === "allMetrics") {
        for (const resolve of this.scrapes.splice(0)) resolve(message.families);
      } else {
        void runtime.metrics().then((families) => this.send({ kind: "ownMetrics", families }));
      }
    });
    this.send({ kind: "listening", url: runtime.url });
  }

  private send(message: FromWorker): void {
    cluster.worker?.send(message, ignoreFailure);
  }
}

export async function serve(
  { port, host, app, role, console }: ServeOptions,
  signal: AbortSignal,
  announce: (url: string) => void,
): Promise<void> {
  const link = isWorker ? new PrimaryLink() : undefined;
  try {
    const delayMs = shutdownDelayMs(host);
    const runtime = await startRuntime({
      ...connectionFor("."),
      ...{ port, host, app, role, console, surveyor },
      limits: readLimits(),
      log: report,
      sharedMetrics: link?.allMetrics,
    });
    if (link) link.join(runtime);
    else announce(runtime.url);
    await untilAborted(signal);
    await runtime.close(delayMs);
  } finally {
    if (link) cluster.worker?.disconnect();
  }
}
