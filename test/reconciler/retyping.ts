import { field, holding, note, refusal } from "./builders.js";
import type { Case } from "./cases.js";

export const REWRITE = "API_BREAKING TABLE_REWRITE";
export const v = (kind = "string", rest = {}) => field("v", kind, rest);
export const list = { array: true };

export function retypes(from, values, to, expected, hazards = REWRITE): Case {
  return { given: holding(from, ...values), to: note(to), values: { "Note.v": expected }, hazards };
}

export function refuses(from, values, to, rows, code = "CONVERSION_FAILED"): Case {
  return { given: holding(from, ...values), to: note(to), refused: refusal(code, ...rows) };
}
