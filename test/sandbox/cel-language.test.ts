import assert from "node:assert/strict";
import { Decimal } from "decimal.js";
import fc from "fast-check";
import { describe, it } from "mocha";
import { CelEvaluator } from "../../sandbox/cel/evaluator.js";
import { DEFAULT_LIMITS } from "../../sandbox/limits.js";
import { failure, nested } from "./support.js";

const evaluator = new CelEvaluator(DEFAULT_LIMITS);
const ARGS = { n: 7, two: 2, tenth: 0.1, none: null, list: [1, 2, 3], inner: { name: "x" } };

function evaluate(source: string, args: unknown = ARGS) {
  return evaluator.evaluate(source, { args: { value: args } });
}

/** Each case is an expression and its result, or a pattern for its error. */
const CASES: Record<string, [string, unknown][]> = {
  "standard arithmetic": [
    ["[1 + 2 * 3, 7 / 2, -7 / 2, -7 % 2, 7.0 / 2.0, 0x10, 7u / 2u]", [7, 3, -3, -1, 3.5, 16, 3]],
    ["0.1 + 0.2", 0.30000000000000004],
    ["-9223372036854775808", new Decimal("-9223372036854775808")],
    ["9223372036854775807 + 1", /overflow/],
    ["0u - 1u", /overflow/],
    ["1 / 0", /Division by zero/],
    ["1.0 / 0.0", /holds \+Inf/],
    ["[1.0 / 0.0 > args.n, 0.0 / 0.0 == 0.0 / 0.0]", [true, false]],
    ["'a' + 1", /\+ cannot be applied to \(string, int\)/],
    ["['a' + \"b\", [1] + ['c'], b'a' + b'b']", ["ab", [1, "c"], "YWI="]],
  ],
  decimals: [
    ["[args.n / args.two, args.n / 2, args.n % 2, -args.n, 3 * 0.1]", [3.5, 3.5, 1, -7, 0.3]],
    ["args.tenth + 0.2", 0.3],
    ["[decimal(null), decimal('1.50'), decimal(0.1) * 3]", [0, 1.5, 0.3]],
    ["decimal(2) / 3", new Decimal("0.6666666666666666666666666666666667")],
    ["1.000000000000000000001 * 2", new Decimal("2.000000000000000000002")],
    ["decimal('9007199254740992') + 1", new Decimal("9007199254740993")],
    ["decimal('0x10')", /not a number/],
    ["decimal('1e6000') * decimal('1e6000')", /out of a decimal's range/],
    ["args.n / 0", /Division by zero/],
    ["args.none * 2", /\* cannot be applied to \(null, int\)/],
  ],
  "comparison and logic": [
    ["[args.n == 7, 7.0 == 7u, args.tenth > 0, decimal(0) == 0.0]", [true, true, true, true]],
    ["[args.none < 1, args.none >= 1, 1 == null, '1' == 1]", [false, false, false, false]],
    ["{'a': [1, 2]} == {'a': [1.0, args.two]} && [1] != [1, 2]", true],
    ["'\\uffff' < '😀' && 'a' < 'ab' && false < true", true],
    ["'a' < 1", /< cannot be applied/],
    ["[1 / 0 > 0 || true, 1 / 0 > 0 && false, true || 1 / 0 > 0]", [true, false, true]],
    ["1 / 0 > 0 || false", /Division by zero/],
    ["[args.omitted ? 1 : 'no', !args.omitted]", ["no", true]],
    ["1 ? 2 : 3", /must be a bool/],
    ["[2 in args.list, 'n' in args, 'x' in args, 1 in args.none]", [true, true, false, false]],
  ],
  "maps, lists and missing values": [
    ["{ // a note\n 'a': [1, 2,], 3: true, }", { a: [1, 2], 3: true }],
    ["[args.list[args.two], {2: 'b'}[args.two], args['inner'].name]", [3, "b", "x"]],
    ["args.list[3]", /Index 3 is outside a list of 3/],
    ["args.n.digits", /int has no key "digits"/],
    ["{'a': 1, 'a': 2}", /repeats the key a/],
    ["[args.omitted, args.omitted.deeper, size(args.omitted)]", [null, null, 0]],
    ["[has(args.none), has(args.omitted), has(args.omitted.deeper)]", [true, false, false]],
    ["[isNull(args.a.b), isNull(args.list[9].c), isNull(args.n)]", [true, true, false]],
    [
      "[get(args.list[9]), get(args.none, 1), get(args.n, 1 / 0), get(false, 1)]",
      [null, 1, 7, false],
    ],
    ["get(1 / 0, 2)", /Division by zero/],
    ["[ifThen(true, 1, 1 / 0), ifThen(false, 1 / 0)]", [1, null]],
    ["compact({'a': null, 'b': 0})", { b: 0 }],
    ["intersect([1, null, 2, 2, 5], [2.0, null, 1])", [1, 2]],
    ["makeMap(['a', 1, 'b', null])", { a: 1, b: null }],
    ["makeMap(['a'])", /a value after every key/],
    ["uuidgen().matches('^[0-9a-f-]{36}$') && uuidgen() != uuidgen()", true],
    ["nobody", /no variable "nobody"/],
  ],
  macros: [
    ["args.list.map(x, x * 2)", [2, 4, 6]],
    ["args.list.map(x, x > 1, args.list.filter(y, y < x))", [[1], [1, 2]]],
    ["[[1, 2]].map(args, args.map(args, args + 1) + args)", [[2, 3, 1, 2]]],
    [
      "[args.list.all(x, x > 0), args.list.exists_one(x, x > 1), [].exists(x, true)]",
      [true, false, false],
    ],
    ["[[0, 1].exists(x, 1 / x == 1), [0, 1].all(x, 1 / x == 2)]", [true, false]],
    ["[args.inner.map(key, key), args.none.map(x, x)]", [["name"], []]],
  ],
  optionals: [
    ["[args.?n.orValue(0), args.?a.b.orValue(1), args.list[?9].orValue(2)]", [7, 1, 2]],
    ["[args.?a.hasValue(), args.?a.or(args.?two).value(), args.?a]", [false, 2, null]],
    ["optional.of(1).optMap(x, x + 1).optFlatMap(x, optional.of(x * 2))", 4],
    ["optional.ofNonZeroValue('') == optional.none()", true],
    ["optional.none().value()", /holds no value/],
  ],
  conversions: [
    [
      "[int(2.9), int(-2.9), int('12'), int(args.n) / 2, double('1e3'), uint(1)]",
      [2, -2, 12, 3, 1000, 1],
    ],
    [
      "[string(args.n), string(2.0), string(args.tenth), string(null), string(true)]",
      ["7", "2", "0.1", "", "true"],
    ],
    [
      "[string(b'é'), size(b'é\\xff'), size(bytes('é')), bool('true'), dyn(1)]",
      ["é", 3, 2, true, 1],
    ],
    ["type(args.n) == int && type('') == string && type(now()) == google.protobuf.Timestamp", true],
    ["int('1.5')", /not an integer/],
    ["int(1e30)", /overflow/],
    ["string(b'\\xff')", /not valid UTF-8/],
  ],
  strings: [
    [
      "[size('a😀'), 'a😀b'.charAt(1), 'a😀b'.indexOf('b'), 'a😀b'.substring(2)]",
      [2, "😀", 2, "b"],
    ],
    [
      "['abab'.indexOf('a', 1), 'abab'.lastIndexOf('a'), 'abab'.lastIndexOf('a', 1), 'a'.indexOf('z')]",
      [2, 2, 0, -1],
    ],
    ["'abc'.substring(1, 4)", /outside the string/],
    [
      "['ÉaB'.lowerAscii(), 'éaB'.upperAscii(), ' a b\\n'.trim(), 'a😀'.reverse()]",
      ["Éab", "éAB", "a b", "😀a"],
    ],
    [
      "['a.a.a'.replace('.', '$&'), 'aaa'.replace('a', 'b', 2), 'aaa'.replace('a', 'b', 0)]",
      ["a$&a$&a", "bba", "aaa"],
    ],
    [
      "['ab'.replace('', '-'), 'ab'.replace('', '-', 2), ''.replace('', '-')]",
      ["-a-b-", "-a-b", "-"],
    ],
    [
      "['a,b,'.split(','), 'a,b,c'.split(',', 2), 'a😀'.split(''), 'a'.split(',', 0)]",
      [["a", "b", ""], ["a", "b,c"], ["a", "😀"], []],
    ],
    [
      "[['a', 'b'].join(), ['a', 'b'].join(', '), strings.quote('a\"\\n')]",
      ["ab", "a, b", '"a\\"\\n"'],
    ],
    [
      "'%s %d %.2f %.1e %x %X %o %b %%'.format([[1, {'a': null}], 2, 1.005, 1500, 255, 'z', 8, 5])",
      "[1, {a: null}] 2 1.00 1.5e+03 ff 7A 10 101 %",
    ],
    ["'%s %s'.format([1])", /more clauses than values/],
    [
      "'ab'.contains('b') && 'ab'.startsWith('a') && startWith('ab', 'a') && endWith('ab', 'b')",
      true,
    ],
    ["['xAby'.matches('(?i)ab'), matches('ab', '^b'), length('12345')]", [true, false, 5]],
    ["'a'.matches('(' + 'a')", /pattern is invalid/],
  ],
  "timestamps, durations and dates": [
    [
      "timestamp('2024-02-28T23:30:00.123456789+09:00') + duration('1h30m')",
      "2024-02-28T16:00:00.123456789Z",
    ],
    [
      "[timestamp(0), int(timestamp('1969-12-31T23:59:59.5Z')), -duration('1.5s')]",
      ["1970-01-01T00:00:00Z", -1, "-1.5s"],
    ],
    [
      "[timestamp('2024-12-31T20:00:00Z')].map(t, [t.getFullYear('Asia/Tokyo'), t.getMonth(), t.getDate(), t.getDayOfMonth(), t.getDayOfYear(), t.getDayOfWeek(), t.getHours('-05:00')])",
      [[2025, 11, 31, 30, 365, 2, 15]],
    ],
    ["timestamp('2024-07-01T12:00:00Z').getHours('America/New_York')", 8],
    ["now().getHours('Nowhere/Land')", /not a time zone/],
    ["timestamp('2023-02-29T00:00:00Z')", /not a timestamp/],
    ["timestamp('9999-12-31T23:59:59Z') + duration('1s')", /outside the years/],
    ["duration('1 day')", /not a duration/],
    ["[date(20240229), (date('2024-03-01') - date(20240228)).getHours()]", ["2024-02-29", 48]],
    [
      "[addDate(20231231, 1), addDate(date(20240301), -1), addDate(null, 1)]",
      [20240101, "2024-02-29", null],
    ],
    ["date(20240230)", /not a date/],
    ["[timeHH(905), timeMM('1213'), timeHH('23:59')]", [9, 13, 23]],
    ["today() > 20200101 && date(today()) <= now() && currentHHMM() < 2400", true],
  ],
};

describe("CEL", () => {
  for (const [topic, cases] of Object.entries(CASES)) {
    describe(topic, () => {
      for (const [source, expected] of cases) {
        it(source.replace("\n", " "), () => {
          if (expected instanceof RegExp) assert.throws(() => evaluate(source), failure(expected));
          else assert.deepEqual(evaluate(source), expected);
        });
      }
    });
  }

  it("multiplies and adds 30-digit numbers exactly", () => {
    const long = fc.bigInt(-(10n ** 30n), 10n ** 30n);
    fc.assert(
      fc.property(long, long, (a, b) => {
        const args = [a, b].map((n) => new Decimal(String(n)));
        assert.equal(evaluate("string(args[0] * args[1] + 1)", args), String(a * b + 1n));
      }),
      { seed: 1 },
    );
  });

  it("treats keys such as __proto__ and constructor as data", () => {
    const args: unknown = JSON.parse('{"__proto__":{"a":1}}');
    assert.deepEqual(evaluate("{'__proto__': args.__proto__}", args), args);
    assert.deepEqual(evaluate("[args.a, args.constructor, has(args.toString)]", args), [
      null,
      null,
      false,
    ]);
    assert.throws(() => evaluate("constructor"), failure(/no variable/));
    assert.throws(() => evaluate("args.toString()"), failure(/no function/));
  });

  describe("limits", () => {
    const many = Array.from({ length: 2000 }, (_, index) => index);
    const repeated = (times: number, seed: string, step: string) =>
      `[${seed}]${`.map(x, ${step})`.repeat(times)}[0]`;
    const tree = repeated(60, "1", "[x, x]");

    for (const [work, source] of Object.entries({
      "nested loops": "args.map(a, args.map(b, args.map(c, 1)))",
      "a loop whose errors are overlooked": "args.all(a, args.all(b, 1 / 0 > 0)) || true",
      "a string that keeps doubling": repeated(60, "'x'", "x + x"),
      "a list that keeps doubling": repeated(60, "[1]", "x + x"),
      "a replacement that squares a string": repeated(9, "'aa'", "x.replace('a', x)"),
      "a result that shares its parts": tree,
      "comparing values that share their parts": `${tree} == ${tree}`,
      "printing a value that shares its parts": `'%s'.format([${tree}])`,
      "a search in a loop": "args.map(a, args.map(b, -1 in args))",
      "a new pattern for each element": "args.map(a, 'x'.matches('a{1000}' + string(a)))",
      "remainders of vast numbers": "args.map(a, args.map(b, decimal('1e6000') % 7))",
    })) {
      it(`stops ${work}`, () => {
        assert.throws(() => evaluate(source, many), { code: /SCRIPT_TIMEOUT|SCRIPT_MEMORY/ });
      });
    }

    it("refuses values that are too deep or too large", () => {
      assert.throws(() => evaluate(repeated(150, "1", "[x]")), failure(/result is nested/));
      assert.throws(() => evaluate("args", nested(100_000)), failure(/input is nested/));
      assert.throws(() => evaluate("size(args)", "x".repeat(9e6)), failure(/input is larger/));
    });

    it("refuses a pattern from data that would take long to compile", () => {
      for (const pattern of [
        "a{1000}".repeat(140),
        `(${"ab".repeat(400)}){1000}`,
        `(${"ab".repeat(400)}\\Q(\\E[[:alpha:](]){1,1000}`,
        `(?i)${"[B-\u{1e940}]".repeat(150)}`,
        "a".repeat(2000),
      ]) {
        assert.throws(() => evaluate("'x'.matches(args)", pattern), failure(/too complex/));
      }
      const address = "(?i)^[a-zà-ÿ0-9._%+-]{1,64}@([a-z0-9-]{1,63}\\.){1,8}[a-z]{2,}$";
      assert.equal(evaluate("'Zoë@example.com'.matches(args)", address), true);
    });

    it("matches a pattern that would make a backtracking engine hang", () => {
      assert.equal(evaluate("args.matches('^(a+)+$')", `${"a".repeat(10_000)}!`), false);
    });

    it("has room for real work on thousands of rows", () => {
      const rows = many.map((id) => ({ id, price: 1.1, name: "row" }));
      const source = "size(args.filter(r, r.id % 2 == 0).map(r, {'total': r.price * r.id}))";
      assert.equal(evaluate(source, rows), 1000);
    });
  });
});
