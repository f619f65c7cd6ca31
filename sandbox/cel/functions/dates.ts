import { LRUCache } from "lru-cache";
import type { Budget } from "../budget.js";
import {
  DAY,
  floorDivide,
  HOUR,
  MILLISECOND,
  MINUTE,
  now,
  parseOffset,
  SECOND,
  temporalInteger,
  toDate,
  toDuration,
  toTime,
  toTimestamp,
} from "../time.js";
import { Duration, invalidText, isNumeric, TimeOfDay, Timestamp, type Value } from "../values.js";
import { method, plain, type Call, type CelFunction, type FunctionTable } from "./definition.js";

const zones = new LRUCache<string, Intl.DateTimeFormat>({
  max: 100,
  memoMethod: (timeZone) => new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }),
});

function zoneOffset(zone: string, millis: number, budget: Budget): bigint {
  const fixed = parseOffset(zone);
  if (fixed !== undefined) return fixed;
  budget.spend(budget.isFirstUse(zone) ? 5000 : 200);
  let shown: string;
  try {
    shown = zones.memo(zone).format(millis);
  } catch {
    throw invalidText(zone, "a time zone");
  }
  return parseOffset(/GMT([+-]\d\d:\d\d)/.exec(shown)?.[1] ?? "") ?? 0n;
}

/** A timestamp's part in a zone, or, given a `unit`, also a duration's length in that unit. */
function accessor(read: (clock: Date) => number, unit?: bigint): CelFunction {
  return method([1, 2], (call) => {
    const value = call.value(0);
    if (value instanceof Duration && unit && !call.has(1)) return value.nanos / unit;
    if (value instanceof TimeOfDay && unit) return BigInt(read(new Date(value.seconds * 1000)));
    if (isNumeric(value)) call.refuse();
    const millis = Number(floorDivide(toTimestamp(value).nanos, MILLISECOND));
    const offset = call.has(1) ? zoneOffset(call.text(1), millis, call.budget) : 0n;
    return BigInt(read(new Date(millis + Number(offset / MILLISECOND))));
  });
}

function dayOfYear(clock: Date): number {
  return (clock.getTime() - new Date(clock).setUTCMonth(0, 1)) / Number(DAY / MILLISECOND);
}

/** Null stays null, so that a rule about an optional date does not fail on its absence. */
function unlessNull(arity: number, run: (call: Call) => Value): CelFunction {
  return plain(arity, (call) => (call.value(0) === null ? null : run(call)));
}

function addDate(call: Call): Value {
  const start = call.value(0);
  const from = start instanceof Timestamp ? start : toDate(start).midnight;
  const end = new Timestamp(from.nanos + BigInt(call.integer(1)) * DAY);
  if (start instanceof Timestamp) return end;
  return isNumeric(start) ? temporalInteger(toDate(end)) : toDate(end);
}

export const DATES: FunctionTable = {
  timestamp: plain(1, (call) => toTimestamp(call.value(0))),
  duration: plain(1, (call) => {
    call.budget.spend(200);
    return toDuration(call.value(0));
  }),
  now: plain(0, now),
  today: plain(0, () => temporalInteger(toDate(now()))),
  currentHHMM: plain(0, () => temporalInteger(toTime(now()))),
  date: unlessNull(1, (call) => toDate(call.value(0))),
  addDate: unlessNull(2, addDate),
  timeHH: unlessNull(1, (call) => temporalInteger(toTime(call.value(0))) / 100n),
  timeMM: unlessNull(1, (call) => temporalInteger(toTime(call.value(0))) % 100n),
  getFullYear: accessor((clock) => clock.getUTCFullYear()),
  getMonth: accessor((clock) => clock.getUTCMonth()),
  getDate: accessor((clock) => clock.getUTCDate()),
  getDayOfMonth: accessor((clock) => clock.getUTCDate() - 1),
  getDayOfWeek: accessor((clock) => clock.getUTCDay()),
  getDayOfYear: accessor(dayOfYear),
  getHours: accessor((clock) => clock.getUTCHours(), HOUR),
  getMinutes: accessor((clock) => clock.getUTCMinutes(), MINUTE),
  getSeconds: accessor((clock) => clock.getUTCSeconds(), SECOND),
  getMilliseconds: accessor((clock) => clock.getUTCMilliseconds(), MILLISECOND),
};
