import { LRUCache } from "lru-cache";
import { RE2JS } from "re2js";
import { messageOf } from "../../../model/errors.js";
import { CelError } from "../values.js";
import { either, type FunctionTable } from "./definition.js";

const MAX_PATTERN_LENGTH = 1000;
const MAX_PROGRAM_SIZE = 10_000;
const COMPILE_STEPS = 32;

const compiled = new LRUCache<string, RE2JS>({
  max: 200,
  maxSize: 10 * MAX_PROGRAM_SIZE,
  sizeCalculation: (pattern) => pattern.programSize(),
});

export function compilePattern(source: string): RE2JS {
  const known = compiled.get(source);
  if (known) return known;
  if (source.length > MAX_PATTERN_LENGTH) {
    throw new CelError(`The pattern is longer than ${String(MAX_PATTERN_LENGTH)} characters.`);
  }
  let pattern: RE2JS;
  try {
    pattern = RE2JS.compile(source);
  } catch (error) {
    throw new CelError(`The pattern is invalid: ${messageOf(error)}`);
  }
  if (pattern.programSize() > MAX_PROGRAM_SIZE) throw new CelError("The pattern repeats too much.");
  compiled.set(source, pattern);
  return pattern;
}

export const PATTERNS: FunctionTable = {
  matches: either(2, (call) => {
    const { budget } = call;
    const [text, source] = [call.text(0), call.text(1)];
    // Paid once in each evaluation, cached or not, so that the cache never decides an outcome.
    const isNew = budget.isFirstUse(source);
    let pattern: RE2JS;
    try {
      pattern = compilePattern(source);
    } catch (error) {
      budget.spend(MAX_PROGRAM_SIZE * 100);
      throw error;
    }
    if (isNew) budget.spend(COMPILE_STEPS * (8 * source.length + pattern.programSize()));
    budget.spend(((text.length + 16) * pattern.programSize()) / 4);
    // Unlike `test`, a matcher keeps no automaton that would grow with the texts it has seen.
    return pattern.matcher(text).find();
  }),
};
