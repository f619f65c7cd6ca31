import { COLLECTIONS } from "./collections.js";
import { CONVERSIONS } from "./conversions.js";
import { DATES } from "./dates.js";
import type { CelFunction } from "./definition.js";
import { PATTERNS } from "./patterns.js";
import { STRINGS } from "./strings.js";

export const FUNCTIONS: ReadonlyMap<string, CelFunction> = new Map(
  Object.entries({ ...CONVERSIONS, ...COLLECTIONS, ...STRINGS, ...PATTERNS, ...DATES }),
);
