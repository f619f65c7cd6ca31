// What one run of a function does when a release overtakes it.
import { mayBeOutdated, Outdated, OUTDATED_ATTEMPTS } from "../database/layout.js";
import { ApiError } from "../errors.js";
import type { Invocation } from "../logic/invocation.js";
import type { Revision } from "../revisions/revision.js";

export class RunState {
  private readonly ending = new AbortController();
  readonly signal: AbortSignal;
  private revision: Revision;
  private affected = false;

  constructor(
    private readonly given: Invocation,
    private readonly restartable: boolean,
  ) {
    const { signal } = this.ending;
    this.signal = given.signal ? AbortSignal.any([given.signal, signal]) : signal;
    this.revision = given.revision;
  }

  /** With the newest revision that the run has had to move to. */
  get invocation(): Invocation {
    return { ...this.given, revision: this.revision, signal: this.signal };
  }

  /** To be called before anything that a second run would do again. */
  noteEffect(): void {
    this.signal.throwIfAborted();
    this.affected = true;
    this.given.onEffect?.();
  }

  get hasHadEffect(): boolean {
    return this.affected;
  }

  end(reason: Error): void {
    this.ending.abort(reason);
  }

  /**
   * If a release has changed the tables under `work`, a run that has had no effect ends with
   * `Outdated`. Any other moves to the new revision, and does `work` again if `undo` agrees.
   */
  async current<Result>(
    work: (invocation: Invocation) => Promise<Result>,
    undo: () => Promise<boolean> = () => Promise.resolve(true),
  ): Promise<Result> {
    const { services } = this.revision;
    for (let attempt = 1; ; attempt++) {
      this.catchUp(services.current());
      const { invocation } = this;
      try {
        return await work(invocation);
      } catch (error) {
        const suspect = mayBeOutdated(error) || mayBeOutdated((error as Error).cause);
        if (!suspect || !(await invocation.revision.isOutdated())) throw error;
      }
      this.restartIfPossible();
      await services.refresh();
      if (attempt < OUTDATED_ATTEMPTS && (await undo())) continue;
      throw new ApiError("CONFLICT", "A release changed the tables meanwhile. Try again.");
    }
  }

  private catchUp(served = this.revision): void {
    if (served.tables.guard === this.revision.tables.guard) return;
    this.restartIfPossible();
    this.revision = served;
  }

  private restartIfPossible(): void {
    if (this.restartable && !this.affected) {
      this.end(new Outdated("A release overtook the run, so it began again."));
    }
    this.signal.throwIfAborted();
  }
}
