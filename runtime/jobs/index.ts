import type { Services } from "../revisions/revision.js";

/** Runs the served app's queued jobs and schedules. */
export class Jobs {
  constructor(readonly services: Services) {}

  close(): Promise<void> {
    return Promise.resolve();
  }
}
