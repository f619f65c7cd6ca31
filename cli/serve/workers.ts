// The primary of `serve --workers`. It hands out connections, and opens none to the database.
import cluster, { type Worker } from "node:cluster";
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { formatLog } from "../../runtime/observe/log.js";
import { readObserveSettings } from "../../runtime/observe/settings.js";
import { report } from "../terminal/output.js";
import { type FromWorker, WORKER_VARIABLE } from "./messages.js";
import { SharedMetrics } from "./shared-metrics.js";

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 10_000;

interface Started {
  /** Nothing if the worker ended before it listened. */
  url: Promise<string | undefined>;
  /** With its exit code or signal. */
  ended: Promise<number | string>;
  worker: Worker;
}

class Workers {
  private readonly log = formatLog(readObserveSettings(process.env).logFormat, report);
  private readonly metrics = new SharedMetrics();

  constructor(private readonly signal: AbortSignal) {}

  start(): Started {
    const worker = cluster.fork({ [WORKER_VARIABLE]: "1" });
    this.metrics.add(worker);
    // `worker.kill` would close its port at once.
    const stop = (): void => void worker.process.kill("SIGTERM");
    this.signal.addEventListener("abort", stop);
    // Node reports a message that it could not send to a worker that has just ended.
    worker.on("error", () => undefined);
    const ended = new Promise<number | string>((resolve) => {
      worker.once("exit", (code: number | null, signal: string) => resolve(code ?? signal));
    }).finally(() => this.signal.removeEventListener("abort", stop));
    const url = new Promise<string | undefined>((resolve) => {
      worker.on("message", (message: FromWorker) => {
        if (message.kind === "listening") resolve(message.url);
      });
      void ended.then(() => resolve(undefined));
    });
    return { worker, url, ended };
  }

  /** Replaces the worker each time it ends, ever more slowly while its successors soon end too. */
  async keepUp(first: Started): Promise<void> {
    const { signal } = this;
    let pauseMs = FIRST_PAUSE_MS;
    for (let started = first; ; started = this.start()) {
      const since = performance.now();
      const how = await started.ended;
      if (signal.aborted) return;
      const { pid = 0 } = started.worker.process;
      this.log(`Worker ${pid} has ended (${how}), and another will start.`, { level: "error" });
      const lasted = performance.now() - since > LONGEST_PAUSE_MS;
      pauseMs = lasted ? FIRST_PAUSE_MS : Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
      if (await sleep(pauseMs, false, { signal }).catch(() => true)) return;
    }
  }
}

export async function superviseWorkers(
  count: number,
  signal: AbortSignal,
  announce: (url: string) => void,
): Promise<void> {
  setMaxListeners(0, signal);
  const workers = new Workers(signal);
  // One goes ahead, so that a bad setting is reported once, and ends the command.
  const first = workers.start();
  const url = await first.url;
  if (url === undefined || signal.aborted) {
    await first.ended;
    if (!signal.aborted) process.exitCode = 1;
    return;
  }
  const all = [first, ...Array.from({ length: count - 1 }, () => workers.start())];
  const kept = Promise.all(all.map((started) => workers.keepUp(started)));
  await Promise.all(all.map((started) => started.url));
  announce(url);
  await kept;
}
