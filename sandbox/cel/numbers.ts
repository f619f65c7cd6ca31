import { Decimal } from "decimal.js";
import type { Budget } from "./budget.js";
import { CelError, checkedInt, invalidText, mismatch, Uint, type Numeric } from "./values.js";

export type ArithmeticOperator = "+" | "-" | "*" | "/" | "%";

// The exponents are those of a 128-bit decimal. The precision keeps products of such numbers exact.
const Exact = Decimal.clone({
  defaults: true,
  precision: 100,
  rounding: Decimal.ROUND_HALF_EVEN,
  minE: -6143,
  maxE: 6144,
});
const QUOTIENT_DIGITS = 34;

export const NUMBER_TEXT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

function finite(value: Decimal): Decimal {
  if (!value.isFinite()) throw new CelError("The number is out of a decimal's range.");
  return value;
}

export function toDecimal(value: Numeric | string): Decimal {
  if (typeof value === "string" && !NUMBER_TEXT.test(value)) throw invalidText(value, "a number");
  const plain = value instanceof Uint ? value.value : value;
  return finite(new Exact(typeof plain === "bigint" ? plain.toString() : plain));
}

/** Two ints, uints or doubles follow standard CEL. Any other pair is worked out in decimal. */
export function calculate(
  operator: ArithmeticOperator,
  left: Numeric,
  right: Numeric,
  budget: Budget,
): Numeric {
  if (typeof left === "bigint" && typeof right === "bigint") {
    return checkedInt(calculateWhole(operator, left, right));
  }
  if (left instanceof Uint && right instanceof Uint) {
    return new Uint(calculateWhole(operator, left.value, right.value));
  }
  if (typeof left === "number" && typeof right === "number") {
    if (operator === "%") throw mismatch("%", left, right);
    return { "+": left + right, "-": left - right, "*": left * right, "/": left / right }[operator];
  }
  const [a, b] = [toDecimal(left), toDecimal(right)];
  budget.spend(16 + (a.d.length + Math.abs(a.e - b.e) / 4) * b.d.length);
  if (operator === "/" || operator === "%") budget.spend(32 + 16 * b.d.length);
  return finite(calculateDecimal(operator, a, b));
}

function calculateWhole(operator: ArithmeticOperator, a: bigint, b: bigint): bigint {
  if (operator === "+") return a + b;
  if (operator === "-") return a - b;
  if (operator === "*") return a * b;
  if (b === 0n) throw new CelError("Division by zero.");
  return operator === "/" ? a / b : a % b;
}

function calculateDecimal(operator: ArithmeticOperator, a: Decimal, b: Decimal): Decimal {
  if (operator === "+") return a.plus(b);
  if (operator === "-") return a.minus(b);
  if (operator === "*") return a.times(b);
  if (b.isZero()) throw new CelError("Division by zero.");
  if (operator === "%") return a.modulo(b);
  const quotient = a.dividedBy(b);
  // A quotient that ends well within the working precision is exact, and keeps all its digits.
  const isExact = quotient.precision() <= 2 * QUOTIENT_DIGITS;
  return isExact ? quotient : quotient.toSignificantDigits(QUOTIENT_DIGITS);
}

/** Negative, zero or positive; NaN when either is NaN. */
export function compareNumbers(left: Numeric, right: Numeric): number {
  const [a, b] = [left, right].map((n) => (n instanceof Uint ? n.value : n)) as [Plain, Plain];
  if (typeof a !== "object" && typeof b !== "object") {
    return a < b ? -1 : a > b ? 1 : Number.isNaN(a) || Number.isNaN(b) ? NaN : 0;
  }
  // Not toDecimal, which refuses the infinities that a double may be.
  const widen = (n: Plain): Decimal => new Exact(typeof n === "bigint" ? n.toString() : n);
  return widen(a).comparedTo(widen(b));
}

type Plain = Exclude<Numeric, Uint>;

export function numberText(value: Numeric): string {
  if (value instanceof Uint) return String(value.value);
  if (value instanceof Decimal) return value.toFixed();
  if (value === Infinity || value === -Infinity) return value > 0 ? "+Inf" : "-Inf";
  return String(value);
}

/** A JavaScript number when that loses no digit, and otherwise a Decimal. */
export function wireNumber(value: Numeric): number | Decimal {
  if (typeof value === "number") {
    if (Number.isFinite(value)) return value;
    throw new CelError(`The script's result holds ${numberText(value)}, which cannot be stored.`);
  }
  const exact = toDecimal(value);
  if (exact.isZero()) return 0;
  const nearest = exact.toNumber();
  const isSafe = Math.abs(nearest) <= Number.MAX_SAFE_INTEGER;
  return isSafe && exact.equals(nearest) ? nearest : new Decimal(exact);
}
