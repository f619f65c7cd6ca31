import type { ReactElement } from "react";

const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });
const SIZE_UNITS = ["B", "kB", "MB", "GB", "TB"];

/** In the viewer's time zone. Its tooltip is the exact value. */
export function Moment({ at }: { at: string }): ReactElement {
  const date = new Date(at);
  return (
    <time dateTime={at} title={at}>
      {Number.isNaN(date.getTime()) ? at : MOMENT.format(date)}
    </time>
  );
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`;
}

export function sizeText(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), SIZE_UNITS.length - 1);
  return `${Math.round(bytes / 1024 ** power)} ${SIZE_UNITS[power] ?? ""}`;
}

export function durationText(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  return ms < 120_000 ? `${(ms / 1000).toFixed(1)} s` : `${Math.round(ms / 60_000)} min`;
}

/** Empty until it has ended. */
export function spanText(from: string | null, to: string | null): string {
  return from && to ? durationText(Date.parse(to) - Date.parse(from)) : "";
}
