import { Chore, describeFailure } from "../chore.js";
import { Schedules } from "../executors/schedules.js";
import type { Revision, Services } from "../revisions/revision.js";
import { anyJobs } from "./ledger.js";
import type { Runner } from "./runner.js";
import { type JobSettings, readJobSettings } from "./settings.js";

function hasJobSources({ manifest }: Revision): boolean {
  return manifest.executors.length > 0 || manifest.workflows !== undefined;
}

/** Runs the served app's queued jobs and schedules. For an app that has none it holds nothing. */
export class Jobs {
  private readonly settings: JobSettings;
  private revision: Revision | undefined;
  private active: { runner: Runner; clock: Chore } | undefined;
  private changing: Promise<void> = Promise.resolve();
  private closed = false;

  constructor(
    private readonly services: Services,
    settings: Partial<JobSettings> = {},
  ) {
    this.settings = { ...readJobSettings(process.env), ...settings };
  }

  follow(revision: Revision | undefined): void {
    if (this.closed) return;
    const waits = revision && !revision.hasLogicTables;
    if (waits && hasJobSources(revision)) {
      this.services.log(
        "Executors do not run yet: deploy once, to add the job queue to this database.",
      );
    }
    this.revision = waits ? undefined : revision;
    this.change(() => this.start());
  }

  close(): Promise<void> {
    this.follow(undefined);
    this.closed = true;
    return this.changing;
  }

  private change(step: () => Promise<void>): void {
    this.changing = this.changing.then(step).catch((error: unknown) => {
      this.services.log(`The job runner could not be changed over: ${describeFailure(error)}`);
    });
  }

  private async start(): Promise<void> {
    if (this.active?.runner.app !== this.revision?.app) await this.stop();
    const { revision, services, settings } = this;
    if (!revision || this.active || !(await this.isNeeded(revision))) return;
    const { Runner } = await import("./runner.js");
    if (this.revision?.app !== revision.app) return;
    const schedules = new Schedules();
    const clock = new Chore("Queueing scheduled jobs", settings.pollMs, services.log, async () => {
      const served = this.revision;
      if (!served) return;
      await schedules.queueDue(served);
      if (await this.isNeeded(served)) return;
      this.change(async () => {
        if (this.revision === served) await this.stop();
      });
    });
    this.active = { runner: new Runner(revision.app, services, settings), clock };
  }

  private async stop(): Promise<void> {
    const { active } = this;
    this.active = undefined;
    await Promise.all([active?.clock.stop(), active?.runner.stop()]);
  }

  /** Jobs outlive the executors that they were queued for. When in doubt, there may be some. */
  private async isNeeded(revision: Revision): Promise<boolean> {
    if (hasJobSources(revision)) return true;
    return this.services.database.read(anyJobs(revision.app)).then(
      (rows) => rows.length > 0,
      () => true,
    );
  }
}
