// What Node does for a function's globals, on the function's own thread. Only data goes in and out.
import { cryptoNatives } from "./crypto.js";
import { ICONV_NATIVES } from "./iconv.js";
import { INTL_NATIVES } from "./intl.js";
import { TEXT_NATIVES, decoderNatives } from "./text.js";
import { URL_NATIVES } from "./url.js";

export type Native = (...args: never[]) => unknown;

/** These give the same answer every time, and remember nothing. */
const PURE = { ...TEXT_NATIVES, ...URL_NATIVES, ...ICONV_NATIVES, ...INTL_NATIVES };

export function isPure(operation: string): boolean {
  return Object.hasOwn(PURE, operation);
}

/** Keys and half-decoded text end with the run. */
export function nativesForRun(ended: AbortSignal): Map<string, Native> {
  return new Map(Object.entries<Native>({ ...PURE, ...decoderNatives(), ...cryptoNatives(ended) }));
}
