import { compareText } from "../../../model/hash.js";
import type { Budget } from "../budget.js";
import { toDecimal } from "../numbers.js";
import { CelError, isNumeric, mismatch, wholeNumber, type Value } from "../values.js";
import { scalarText } from "./conversions.js";
import type { Call } from "./definition.js";

const RADIXES: Record<string, number> = { b: 2, o: 8, x: 16, X: 16 };

/** `text.format(values)`, with the clauses of cel-go's strings extension. */
export function format(call: Call): string {
  const { budget } = call;
  const values = call.list(1);
  let used = 0;
  const formatted = call
    .text(0)
    .replace(/%(?:\.(\d{1,2}))?(.?)/gs, (clause, digits: string | undefined, verb: string) => {
      budget.spend(16);
      if (clause === "%%") return "%";
      if (!/[sdfebxXo]/.test(verb)) throw new CelError(`format has no clause "${clause}".`);
      const value = values[used++];
      if (value === undefined) throw new CelError("format has more clauses than values.");
      budget.read(value);
      const text = formatValue(verb, Number(digits ?? 6), value, budget);
      budget.allocate(text.length);
      return text;
    });
  budget.allocate(formatted.length);
  return formatted;
}

function formatValue(verb: string, digits: number, value: Value, budget: Budget): string {
  if (verb === "s") return display(value, budget, 0);
  const radix = RADIXES[verb];
  if (radix !== undefined) {
    const whole = verb === "b" && typeof value === "boolean" ? BigInt(value) : wholeNumber(value);
    const isHexable = radix === 16 && (typeof value === "string" || value instanceof Uint8Array);
    const text = isHexable ? Buffer.from(value).toString("hex") : whole?.toString(radix);
    if (text !== undefined) return verb === "X" ? text.toUpperCase() : text;
  } else if (isNumeric(value)) {
    if (typeof value === "number" && !Number.isFinite(value)) return String(value);
    const exact = toDecimal(value);
    if (verb === "e") return exact.toExponential(digits).replace(/(?<=e[+-])\d$/, "0$&");
    return verb === "f" ? exact.toFixed(digits) : exact.toFixed();
  }
  throw mismatch(`%${verb}`, value);
}

function display(value: Value, budget: Budget, depth: number): string {
  budget.descend(depth);
  budget.read(value);
  const inner = (item: Value): string => display(item, budget, depth + 1);
  let text: string | undefined;
  if (Array.isArray(value)) {
    text = `[${value.map(inner).join(", ")}]`;
  } else if (value instanceof Map) {
    const entries = [...value].map(([key, item]) => [inner(key), inner(item)] as const);
    entries.sort(([a], [b]) => compareText(a, b));
    text = `{${entries.map((entry) => entry.join(": ")).join(", ")}}`;
  } else {
    text = value === null ? "null" : scalarText(value);
  }
  if (text === undefined) throw mismatch("%s", value);
  budget.allocate(text.length);
  return text;
}
