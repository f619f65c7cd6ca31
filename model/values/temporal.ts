// Each function gives the one wire form of a value, or nothing if there is no such date or time.
const DATE = /^(?!0000)\d{4}-\d\d-\d\d$/;
const TIME = /^((?:[01]\d|2[0-3]):[0-5]\d)(?::00(?:\.0+)?)?$/;
const DATETIME =
  /^(.{10})[T ]((?:[01]\d|2[0-3]):[0-5]\d)(?:(:[0-5]\d)(?:\.(\d+))?)?(Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/;
/** PostgreSQL keeps microseconds. */
const FRACTION_DIGITS = 6;

export function canonicalDate(text: string): string | undefined {
  if (!DATE.test(text)) return undefined;
  // `Date` rolls the 30th of February over into March.
  const date = new Date(`${text}T00:00:00Z`);
  return date.getUTCDate() === Number(text.slice(8)) ? text : undefined;
}

export function canonicalTime(text: string): string | undefined {
  return TIME.exec(text)?.[1];
}

export function canonicalDateTime(text: string): string | undefined {
  const [, date = "", time = "", seconds = ":00", fraction = "", offset = ""] =
    DATETIME.exec(text.toUpperCase()) ?? [];
  if (canonicalDate(date) === undefined) return undefined;
  const utc = new Date(`${date}T${time}${seconds}${offset}`).toISOString();
  if (!DATE.test(utc.slice(0, 10))) return undefined;
  const digits = fraction.slice(0, FRACTION_DIGITS).replace(/0+$/, "");
  return `${utc.slice(0, 19)}${digits && `.${digits}`}Z`;
}
