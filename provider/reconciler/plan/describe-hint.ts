/** How to write a hint, in both languages. */
export function renameHint(from: string): string {
  return `.renamedFrom("${from}") (in CUE, RenamedFrom: "${from}")`;
}

export const BACKFILL_FIX = "Give it a backfill, or fill it in first.";
export const ENUM_FIX =
  "Say what those rows become, with renamedFrom on a value or convert on the field, or keep the value.";
