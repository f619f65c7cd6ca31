import type { Worker } from "node:cluster";
import { type Family, mergeFamilies } from "../../runtime/observe/prometheus.js";
import { type FromPrimary, type FromWorker, ignoreFailure } from "./messages.js";

/** A worker that has not answered by then is counted as it last was. */
const ANSWER_MS = 3000;

/** Adds up the workers' metrics for whichever of them is asked. */
export class SharedMetrics {
  private readonly latest = new Map<Worker, Family[]>();
  /** What workers that have ended had counted, so that no total ever falls. */
  private retired: Family[] = [];
  private round: { askers: Set<Worker>; silent: Set<Worker>; timer: NodeJS.Timeout } | undefined;

  add(worker: Worker): void {
    worker.on("message", (message: FromWorker) => {
      if (worker.isDead()) return;
      if (message.kind === "listening") this.latest.set(worker, []);
      else if (message.kind === "wantsMetrics") this.gatherFor(worker);
      else this.heard(worker, message.families);
    });
    worker.once("exit", () => {
      const counted = this.latest.get(worker)?.filter(({ type }) => type !== "gauge") ?? [];
      this.retired = mergeFamilies([...this.retired, ...counted]);
      this.latest.delete(worker);
      this.heard(worker);
    });
  }

  private gatherFor(asker: Worker): void {
    if (!this.round) {
      const silent = new Set(this.latest.keys());
      const timer = setTimeout(() => this.finish(), ANSWER_MS);
      this.round = { askers: new Set(), silent, timer };
      for (const worker of silent) send(worker, { kind: "wantsMetrics" });
    }
    this.round.askers.add(asker);
  }

  private heard(worker: Worker, families?: Family[]): void {
    if (families) this.latest.set(worker, families);
    this.round?.silent.delete(worker);
    if (this.round?.silent.size === 0) this.finish();
  }

  private finish(): void {
    const families = mergeFamilies([...this.latest.values(), this.retired].flat());
    for (const asker of this.round?.askers ?? []) send(asker, { kind: "allMetrics", families });
    clearTimeout(this.round?.timer);
    this.round = undefined;
  }
}

function send(worker: Worker, message: FromPrimary): void {
  worker.send(message, ignoreFailure);
}
