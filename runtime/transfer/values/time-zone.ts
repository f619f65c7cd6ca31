import { LRUCache } from "lru-cache";
import { UnreadableFile } from "../options.js";

const DAY_MS = 86_400_000;

/** Finds the instants at which a zone's clocks showed a time. */
export class TimeZone {
  private readonly format: Intl.DateTimeFormat;
  /** The offsets in force around each day, since asking for one is slow. */
  private readonly nearby = new LRUCache<number, number[]>({ max: 50_000 });

  constructor(readonly name: string) {
    try {
      this.format = new Intl.DateTimeFormat("en-US", {
        timeZone: name,
        timeZoneName: "longOffset",
      });
    } catch {
      const message = `There is no time zone "${name}". Some are UTC, Europe/Paris and Asia/Tokyo.`;
      throw new UnreadableFile(message, undefined, "timeZone");
    }
  }

  /** None for a time that the clocks skipped, and two for one that they repeated. */
  instantsOf(wallMs: number): number[] {
    const day = Math.floor(wallMs / DAY_MS);
    let offsets = this.nearby.get(day);
    if (!offsets) {
      offsets = [...new Set([-1, 2].map((days) => this.offsetAt((day + days) * DAY_MS)))];
      this.nearby.set(day, offsets);
    }
    const instants = offsets.map((offset) => wallMs - offset);
    return instants.length === 1
      ? instants
      : instants.filter((at) => at + this.offsetAt(at) === wallMs);
  }

  private offsetAt(instant: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+\u2212-])(\d\d):(\d\d)(?::(\d\d))?/.exec(this.format.format(instant)) ?? [];
    const size = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    return sign === "+" ? size : -size;
  }
}
