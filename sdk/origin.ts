/** The key on `globalThis` under which the loader listens. */
export const ORIGIN_LISTENER = "selvage.origin";

export type OriginListener = (value: object, aspect: string, hidden?: unknown) => void;

function listener(): OriginListener | undefined {
  return (globalThis as Record<symbol, OriginListener | undefined>)[Symbol.for(ORIGIN_LISTENER)];
}

/** Whether the app's files run in order to be deployed, rather than in a unit test. */
export function isBeingLoaded(): boolean {
  return listener() !== undefined;
}

/**
 * Lets the loader note which line is declaring `aspect` of `value`. Elsewhere it does nothing.
 * `hidden` goes to the loader alone, so a function that reaches `value` does not carry it.
 */
export function declared<Value extends object>(
  value: Value,
  aspect: string,
  hidden?: unknown,
): Value {
  listener()?.(value, aspect, hidden);
  return value;
}
