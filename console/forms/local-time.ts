// A datetime's draft is the stored text, in UTC, until it is edited. Then it is the viewer's own
// clock time, with no offset, as the browser's control gives it.
export const TIME_ZONE = new Intl.DateTimeFormat().resolvedOptions().timeZone;

function clockOf(date: Date): string {
  const clock = new Date(0);
  clock.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
  clock.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds());
  return Number.isNaN(clock.getTime()) ? "" : clock.toISOString().slice(0, 19);
}

function textOf(date: Date): string {
  return date.toISOString().replace(".000", "");
}

export function localOf(draft: string): string {
  return draft.endsWith("Z") ? clockOf(new Date(draft)) : draft;
}

/** In the hour that clocks repeat, an edit stays in the round that `draft` is in. */
export function editedTo(clock: string, draft: string | null): string {
  if (!draft?.endsWith("Z")) return clock;
  const moment = new Date(Date.parse(`${clock}Z`) + new Date(draft).getTimezoneOffset() * 60_000);
  const isRepeat = moment > new Date(clock) && clockOf(moment).startsWith(clock);
  return isRepeat ? textOf(moment) : clock;
}

/** Nothing for a time that clocks here never show, as when they go forward. */
export function utcOf(draft: string): string | undefined {
  if (draft.endsWith("Z")) return draft;
  const date = new Date(draft);
  if (!clockOf(date).startsWith(draft)) return undefined;
  const utc = textOf(date);
  return /^(?!0000)\d{4}-/.test(utc) ? utc : undefined;
}
