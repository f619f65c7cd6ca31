import { messageOf } from "../model/errors.js";
import type { Log } from "./errors.js";

/** A failure's message with its cause, for the log alone. */
export function describeFailure(error: unknown): string {
  const cause = error instanceof Error ? error.cause : undefined;
  return messageOf(error) + (cause === undefined ? "" : ` (${messageOf(cause)})`);
}

/** Background work that is done again after each pause. A failure is logged once while it lasts. */
export class Chore {
  private readonly stopping = new AbortController();
  private running: Promise<void> = Promise.resolve();
  private readonly timer: NodeJS.Timeout;
  private failure: string | undefined;

  constructor(
    name: string,
    pauseMs: number,
    log: Log,
    work: (signal: AbortSignal) => Promise<void>,
  ) {
    const { signal } = this.stopping;
    const run = async (): Promise<void> => {
      const failure = await work(signal).then(() => undefined, describeFailure);
      if (signal.aborted) return;
      if (failure && failure !== this.failure) log(`${name} failed, and will go on: ${failure}`);
      this.failure = failure;
      this.timer.refresh();
    };
    this.timer = setTimeout(() => {
      this.running = run();
    }, pauseMs);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    clearTimeout(this.timer);
    await this.running;
  }
}
