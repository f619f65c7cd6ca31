import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { messageOf, SelvageError } from "../../model/errors.js";

const DEADLINE_MS = 5 * 60 * 1000;

/** The CUE evaluator in a thread of its own, which stays warm and never keeps the process alive. */
export class Engine {
  private worker: Worker | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly deadlineMs = DEADLINE_MS) {}

  /** Takes and gives JSON text, one request at a time. */
  run(request: string): Promise<string> {
    const answer = this.queue.then(() => this.ask(request));
    this.queue = answer.catch(() => undefined);
    return answer;
  }

  private start(): Worker {
    // The host's preloads, such as a TypeScript hook or an inspector, have no business here.
    const worker = new Worker(new URL("./worker.js", import.meta.url), {
      execArgv: [],
      env: {},
      resourceLimits: { stackSizeMb: 64 },
    });
    worker.on("error", () => {
      if (this.worker === worker) this.worker = undefined;
    });
    return worker;
  }

  private async ask(request: string): Promise<string> {
    const worker = (this.worker ??= this.start());
    const deadline = AbortSignal.timeout(this.deadlineMs);
    worker.ref();
    try {
      worker.postMessage(request);
      const [answer] = (await once(worker, "message", { signal: deadline })) as [string];
      return answer;
    } catch (cause) {
      this.worker = undefined;
      await worker.terminate();
      const reason = deadline.aborted
        ? `it took more than ${this.deadlineMs / 1000} seconds`
        : messageOf(cause);
      const message = `CUE could not finish evaluating the app (${reason}). Look for a value that grows without end.`;
      throw new SelvageError("CUE_FAILED", message, { cause });
    } finally {
      worker.unref();
    }
  }
}
