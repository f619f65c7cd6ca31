import { createRequire } from "node:module";
import type * as CronParser from "cron-parser";
import type { ScheduleTrigger } from "./manifest.js";

/** Loaded when it is first needed, since most apps have no schedule. */
function parser(): typeof CronParser.CronExpressionParser {
  return (createRequire(import.meta.url)("cron-parser") as typeof CronParser).CronExpressionParser;
}

const DAY_MS = 86_400_000;

/** Gives how far the zone's clocks are ahead of UTC at a moment. */
function offsetsIn(timeZone: string): (time: number) => number {
  const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  return (time) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(time)) ?? [];
    return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  };
}

/**
 * The first tick later than `after`. Throws, saying why, if the schedule has none.
 *
 * When clocks change, a schedule for every hour goes by elapsed time. Any other fires the first
 * time that its time is shown, or, if that is skipped, when it would have been. The parser is left
 * to wall-clock times only, since it drops and repeats ticks near such a change.
 */
export function nextTick({ cron, timezone = "UTC" }: ScheduleTrigger, after: Date): Date {
  if (cron.trim().split(/\s+/).length !== 5) {
    throw new Error("it needs five fields: minute, hour, day, month and weekday");
  }
  // The parser would pick a value at random, and another on each replica.
  if (/\bH\b/.test(cron)) throw new Error("H is not supported");
  const offsetAt = offsetsIn(timezone);
  const around = (time: number): [number, number] => [
    offsetAt(time - DAY_MS),
    offsetAt(time + DAY_MS),
  ];
  const start = after.getTime();
  const currentDate = new Date(start + Math.min(...around(start)));
  const clock = parser().parse(cron, { currentDate, tz: "UTC" });
  const everyHour = clock.fields.hour.values.length === 24;
  for (let next = Infinity; ;) {
    const shown = clock.next().getTime();
    const [earlier, later] = around(shown);
    if (shown - Math.max(earlier, later) >= next) return new Date(next);
    const moments = [shown - earlier, shown - later].filter(
      (time) => time + offsetAt(time) === shown,
    );
    const ticks = everyHour ? moments : [moments[0] ?? shown - earlier];
    next = Math.min(next, ...ticks.filter((time) => time > start));
  }
}
