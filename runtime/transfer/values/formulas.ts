// A spreadsheet runs a cell that starts as a formula does, and shows one after an apostrophe as
// text. Text that already has apostrophes there gets one more, so that the change can be undone.
const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
/** How other programs keep a spreadsheet from dropping leading zeros. */
const TEXT_FORMULA = /^="([^"]*)"$/;

export function guardFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unguardFormula(text: string): string {
  if (text.startsWith("'")) return FORMULA.test(text) ? text.slice(1) : text;
  return TEXT_FORMULA.exec(text)?.[1] ?? text;
}
