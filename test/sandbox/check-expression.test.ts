import assert from "node:assert/strict";
import fc from "fast-check";
import { describe, it } from "mocha";
import { checkExpression } from "../../sandbox/check-expression.js";
import { CelEvaluator } from "../../sandbox/cel/evaluator.js";
import { FUNCTIONS } from "../../sandbox/cel/functions/index.js";
import { ScriptError } from "../../sandbox/index.js";
import { DEFAULT_LIMITS } from "../../sandbox/limits.js";

describe("checkExpression", () => {
  it("accepts sound scripts without running them", () => {
    for (const cel of ["now()", "1 / 0", "decimal(_value.a * _value.b)", "context.args.?a"]) {
      assert.equal(checkExpression({ cel }), undefined);
    }
    for (const js of ["for (;;);", "throw 1", "total = _data?.a ?? 0", "with (_data) a"]) {
      assert.equal(checkExpression({ js }), undefined);
    }
  });

  for (const [script, fault] of [
    [{ cel: "1 +\n  * 2" }, /^Line 2, column 3: Unexpected token/],
    [{ cel: "" }, /Unexpected token/],
    [
      { cel: "true || decimall(1)" },
      /column 9: There is no function "decimall". Did you mean "decimal"/,
    ],
    [{ cel: "[1].map(x, x.sum())" }, /no function "sum"/],
    [{ cel: "now(1)" }, /now takes 0 arguments, not 1/],
    [{ cel: "'a'.substring()" }, /takes 1 or 2 arguments, not 0/],
    [{ cel: "trim('a')" }, /called as value\.trim/],
    [{ cel: "has(a)" }, /field selection/],
    [{ cel: "a.optMap(1, 2)" }, /variable's name/],
    [{ cel: "_value.matches('[')" }, /pattern is invalid/],
    [{ cel: "9223372036854775808" }, /does not fit/],
    [{ cel: `${"!".repeat(50_000)}true` }, /nested too deeply/],
    [{ cel: `1${" + 1".repeat(20_000)}` }, /nested too deeply/],
    [{ js: "const a = 1;\na +* 2" }, /^Line 2: Unexpected token/],
    [{ js: "return 1" }, /return/],
    [{ js: "import fs from 'fs'" }, /import/],
  ] as const) {
    it(`finds the fault in ${JSON.stringify(script).slice(0, 60)}`, () => {
      assert.match(checkExpression(script) ?? "", fault);
    });
  }

  it("accepts only CEL that yields a value or a script error, whatever the operands", () => {
    const operand = fc.constantFrom(
      ...["null", "true", "0", "-1", "2u", "1.5", "1e300", "0.0 / 0.0", "9223372036854775807"],
      ...["''", "'%.2f%s'", "'09:05'", "b'a'", "[]", "[1, 'a']", "{'a': 1}", "decimal('1e-6000')"],
      ...["now()", "date(10101)", "duration('-1h')", "optional.none()", "int"],
    );
    const call = fc
      .tuple(
        fc.constantFrom(...FUNCTIONS.keys()),
        operand,
        fc.array(operand, { maxLength: 2 }),
        fc.boolean(),
      )
      .map(([name, first, rest, asMethod]) =>
        asMethod ? `(${first}).${name}(${rest.join()})` : `${name}(${[first, ...rest].join()})`,
      );
    const operation = fc
      .tuple(operand, fc.constantFrom("+", "-", "*", "/", "%", "<", "==", "in"), operand)
      .map(([left, symbol, right]) => `(${left}) ${symbol} (${right})`);
    const evaluator = new CelEvaluator(DEFAULT_LIMITS);
    fc.assert(
      fc.property(fc.oneof(call, operation), (cel) => {
        fc.pre(checkExpression({ cel }) === undefined);
        try {
          assert.notEqual(evaluator.evaluate(cel, {}), undefined);
        } catch (error) {
          if (!(error instanceof ScriptError)) throw error;
        }
      }),
      { seed: 1, numRuns: 4000 },
    );
  });
});
