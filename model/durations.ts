const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

export const DURATION_FORM = 'a number and a unit (ms, s, m or h), such as "30s"';

/** Nothing for what is not a duration. */
export function millisecondsOf(duration: unknown): number | undefined {
  const parts = typeof duration === "string" && /^(\d+(?:\.\d+)?)(ms|s|m|h)$/.exec(duration);
  if (!parts) return undefined;
  return Math.round(Number(parts[1]) * MILLISECONDS[parts[2] as keyof typeof MILLISECONDS]);
}
