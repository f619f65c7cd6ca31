// Dates and times as people write them.
import { canonicalDate } from "../../../model/values/temporal.js";
import type { DateOrder } from "../options.js";

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const CLOCK = String.raw`(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?=\s*[ap]))(?:\s*([ap])\.?m\.?)?`;
const TIME = new RegExp(`^${CLOCK}$`, "i");
const WITH_TIME = new RegExp(
  String.raw`^(.{6,40}?)(?:T|,?\s+(?:at\s+)?)(${CLOCK})\s*(?<zone>Z|UTC|GMT)?\s*(?<offset>[+-]\d{1,2}(?::?\d\d)?)?$`,
  "i",
);
const YEAR_FIRST = /^(\d{4})(?:([-/.])(\d{1,2})\2(\d{1,2})|年(\d{1,2})月(\d{1,2})日|(\d\d)(\d\d))$/;
const NUMERIC = /^(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)$/;
const DAY_THEN_NAME =
  /^(?<day>\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?(?<month>[a-z]{3,9})\.?,?[-/ ]?(?<year>\d{4}|\d\d)$/i;
const NAME_THEN_DAY =
  /^(?<month>[a-z]{3,9})\.?[- ](?<day>\d{1,2})(?:st|nd|rd|th)?,?[- ](?<year>\d{4}|\d\d)$/i;

/** A date as it is written. Unless `order` is given, the file must show which part is which. */
export interface WrittenDate {
  parts: [string, string, string];
  order?: DateOrder;
  dotted?: boolean;
  /** As in `13-Apr-26`, whose year is last unless the file's order has it first. */
  namedMiddle?: boolean;
  /** As `09:05:00`, perhaps with a fraction. */
  time?: string;
  /** As `+09:00`. */
  offset?: string;
}

function two(number: string | number): string {
  return String(number).padStart(2, "0");
}

/** As `09:05:00`, perhaps with a fraction. Its ranges are left for the field's type to check. */
export function readClock(text: string): string | undefined {
  const [, hours, minutes = "00", seconds = "00", fraction, half] = TIME.exec(text) ?? [];
  if (hours === undefined || (half && (Number(hours) > 12 || Number(hours) === 0)))
    return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : hours;
  return `${two(hour)}:${minutes}:${seconds}${fraction ? `.${fraction}` : ""}`;
}

function splitDay(text: string): WrittenDate | undefined {
  const iso = YEAR_FIRST.exec(text);
  if (iso) {
    const [month = "", day = ""] = iso.slice(3).filter(Boolean);
    return { parts: [iso[1] ?? "", month, day], order: "ymd" };
  }
  const [, first, mark, second = "", third = ""] = NUMERIC.exec(text) ?? [];
  if (first) return { parts: [first, second, third], dotted: mark === "." };
  const {
    day = "",
    month,
    year = "",
  } = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text))?.groups ?? {};
  const number = month ? MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1 : 0;
  if (number === 0) return undefined;
  return { parts: [day, String(number), year], order: "dmy", namedMiddle: /^\d/.test(text) };
}

export function splitDate(written: string): WrittenDate | undefined {
  const text = written.replace(WEEKDAY, "");
  const match = WITH_TIME.exec(text);
  if (!match) return splitDay(text);
  const [date, time] = [splitDay(match[1] ?? ""), readClock(match[2] ?? "")];
  if (!date || time === undefined) return undefined;
  const { zone, offset = zone && "+0" } = match.groups ?? {};
  const [, sign, hours = "", minutes = "00"] =
    /^([+-])(\d{1,2}?):?(\d\d)?$/.exec(offset ?? "") ?? [];
  return { ...date, time, offset: sign && `${sign}${two(hours)}:${minutes}` };
}

export function hasShortYear({ parts }: WrittenDate): boolean {
  return parts.every((part) => part.length <= 2);
}

/** As `2030-05-17`, if there is such a day. A two-digit year is one of the hundred from `yearsFrom`. */
export function dayOf(
  date: WrittenDate,
  fileOrder: DateOrder,
  yearsFrom: number,
): string | undefined {
  const yearFirst = date.namedMiddle && fileOrder === "ymd" && hasShortYear(date);
  const order = yearFirst ? fileOrder : (date.order ?? fileOrder);
  const part = (letter: string): string => date.parts[order.indexOf(letter)] ?? "";
  const written = Number(part("y"));
  const year = hasShortYear(date)
    ? yearsFrom + ((written - (yearsFrom % 100) + 100) % 100)
    : part("y");
  return canonicalDate(`${year}-${two(part("m"))}-${two(part("d"))}`);
}
