import type { Revision, Services } from "../revisions/revision.js";
import type { JobSettings } from "./settings.js";

/** Runs the served app's queued jobs and schedules. */
export class Jobs {
  constructor(
    readonly services: Services,
    readonly settings: Partial<JobSettings> = {},
  ) {}

  follow(_revision: Revision | undefined): void {}

  close(): Promise<void> {
    return Promise.resolve();
  }
}
