const PLACEHOLDER = /%%|%(0?)(\d*)([doxX])|%/g;
const RADIX = { d: 10, o: 8, x: 16, X: 16 } as const;
const MAX_FORMAT_LENGTH = 32;
const MAX_WIDTH = 64;

/** Why a serial's format is unusable, or nothing if it is sound. */
export function serialFormatFault(format: string): string | undefined {
  if (format.length > MAX_FORMAT_LENGTH) return `is longer than ${MAX_FORMAT_LENGTH} characters`;
  const found = [...format.matchAll(PLACEHOLDER)].filter(([text]) => text !== "%%");
  if (found.length !== 1 || found[0]?.[3] === undefined) {
    return "needs exactly one of %d, %o, %x and %X, with an optional width such as %05d";
  }
  return Number(found[0][2]) > MAX_WIDTH ? `has a width above ${MAX_WIDTH}` : undefined;
}

export function formatSerial(format: string, value: bigint): string {
  return format.replace(
    PLACEHOLDER,
    (_text, zero: string, width: string, verb: keyof typeof RADIX | undefined) => {
      if (verb === undefined) return "%";
      const digits = value.toString(RADIX[verb]).padStart(Number(width), zero || " ");
      return verb === "X" ? digits.toUpperCase() : digits;
    },
  );
}

/** A regular expression that captures the digits of a formatted value, and their radix. */
export function serialPattern(format: string): { pattern: string; radix: number } {
  let radix: number = RADIX.d;
  const escaped = format.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const pattern = escaped.replace(
    PLACEHOLDER,
    (_text, _zero, _width, verb: keyof typeof RADIX | undefined) => {
      if (verb === undefined) return "%";
      radix = RADIX[verb];
      return ` *([${{ d: "0-9", o: "0-7", x: "0-9a-f", X: "0-9A-F" }[verb]}]+)`;
    },
  );
  return { pattern: `^${pattern}$`, radix };
}
