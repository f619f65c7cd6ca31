// Numbers as people write them.
import type { DecimalMark } from "../options.js";

const PLAIN = /^-?\d+$/;

function pattern(point: string, group: string): RegExp {
  // Thousands, or the lakhs and crores of India.
  const grouped = `[1-9]\\d{0,2}(?<group>[${group}\\s'’])(?:\\d{3}(?:\\k<group>\\d{3})*|(?:\\d{2}\\k<group>)+\\d{3})`;
  return new RegExp(
    `^(?<sign>[+-]?)(?=${point}?\\d)(?<whole>${grouped}|\\d*)(?:${point}(?<fraction>\\d*))?(?<exponent>[eE][+-]?\\d{1,4})?$`,
  );
}

const PATTERNS: Record<DecimalMark, RegExp> = {
  point: pattern("\\.", ","),
  comma: pattern(",", "."),
};

/** The plain numeral that `text` is, if `mark` is its decimal mark. */
export function readNumeral(text: string, mark: DecimalMark): string | undefined {
  if (PLAIN.test(text)) return text;
  // Accountants write a negative number in brackets, or with its sign last.
  const signed = text.replace("\u2212", "-").replace(/^\((.*)\)$|^(.*)-$/, "-$1$2");
  const parts = PATTERNS[mark].exec(signed)?.groups;
  if (!parts) return undefined;
  const { sign, whole = "", fraction, exponent = "" } = parts;
  return `${sign === "-" ? "-" : ""}${whole.replace(/\D/g, "") || "0"}${fraction ? `.${fraction}` : ""}${exponent}`;
}

/** Whether it is how a spreadsheet shortens a number of twelve digits or more, such as a barcode. */
export function isShortened(text: string): boolean {
  const [, fraction = "", exponent = "0"] = /^-?\d(?:[.,](\d+))?E\+(\d\d)$/.exec(text) ?? [];
  return Number(exponent) >= 11 && fraction.length < Number(exponent);
}
