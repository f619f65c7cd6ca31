import { LRUCache } from "lru-cache";
import { RE2JS } from "re2js";
import { messageOf } from "../../../model/errors.js";
import { CelError } from "../values.js";
import { either, type FunctionTable } from "./definition.js";

const MAX_PATTERN_LENGTH = 1000;
const MAX_WEIGHT = 10_000;
const STEPS_PER_WEIGHT = 64;

/** Quoted text, an escape, a class, a counted repeat, or any one character. */
const TOKEN =
  /\\Q.*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\.|\[\^?\]?(?:\[:\^?[a-z]+:\]|\\.|[^\]\\])*\]?|\{(\d+)(?:,(\d*))?\}|./gs;

/**
 * About how much work compiling takes. It cannot be interrupted, and a short pattern can take
 * seconds, so this is worked out beforehand: the pattern's size with its repeats written out.
 */
function weigh(source: string): number {
  if (source.length > MAX_PATTERN_LENGTH) return Infinity;
  const groupStarts: number[] = [];
  let total = 0;
  let last = 0;
  for (const [token, least, most] of source.matchAll(TOKEN)) {
    if (least !== undefined) {
      total += last * Math.min(MAX_WEIGHT, Math.max(Number(least), Number(most ?? 0)));
    } else if (token === "(") {
      groupStarts.push(total++);
    } else if (token === ")") {
      last = total - (groupStarts.pop() ?? 0);
    } else {
      last = token.startsWith("\\Q") ? token.length : 1;
      total += last;
    }
  }
  // Ignoring case visits every character of a range, which beyond Latin may be a hundred thousand.
  const wideRanges = /\(\?[a-zU]*i/.test(source) ? source.match(/-(?:\\x\{|[\u0250-\uffff])/g) : [];
  return total + 4 * source.length + 500 * (wideRanges?.length ?? 0);
}

interface Pattern {
  program: RE2JS;
  weight: number;
}

const compiled = new LRUCache<string, Pattern>({
  max: 200,
  maxSize: 10 * MAX_WEIGHT,
  sizeCalculation: ({ weight }) => weight + 1,
  memoMethod(source) {
    const weight = weigh(source);
    if (weight > MAX_WEIGHT) throw new CelError("The pattern is too long or too complex.");
    try {
      return { program: RE2JS.compile(source), weight };
    } catch (error) {
      throw new CelError(`The pattern is invalid: ${messageOf(error)}`);
    }
  },
});

export function compilePattern(source: string): Pattern {
  return compiled.memo(source);
}

export const PATTERNS: FunctionTable = {
  matches: either(2, (call) => {
    const { budget } = call;
    const [text, source] = [call.text(0), call.text(1)];
    let pattern: Pattern;
    try {
      pattern = compilePattern(source);
    } catch (error) {
      budget.spend(STEPS_PER_WEIGHT * MAX_WEIGHT);
      throw error;
    }
    // Paid once in each evaluation, cached or not, so that the cache never decides an outcome.
    if (budget.isFirstUse(source)) budget.spend(STEPS_PER_WEIGHT * pattern.weight);
    budget.spend(((text.length + 16) * pattern.program.programSize()) / 4);
    // Unlike `test`, a matcher keeps no automaton that would grow with the texts it has seen.
    return pattern.program.matcher(text).find();
  }),
};
