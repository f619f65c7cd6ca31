export type Native = (...args: never[]) => unknown;
export function nativesForRun(): Map<string, Native> {
  return new Map();
}
