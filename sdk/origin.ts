/** The key on `globalThis` under which the loader listens. */
export const ORIGIN_LISTENER = "selvage.origin";

export type OriginListener = (value: object, aspect: string) => void;

/** Lets the loader note which line is declaring `aspect` of `value`. Elsewhere it does nothing. */
export function declared<Value extends object>(value: Value, aspect: string): Value {
  const listeners = globalThis as Record<symbol, OriginListener | undefined>;
  listeners[Symbol.for(ORIGIN_LISTENER)]?.(value, aspect);
  return value;
}
