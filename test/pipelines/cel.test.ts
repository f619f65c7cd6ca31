import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Decimal } from "decimal.js";
import { describe, it } from "mocha";
import { stringifyExactJson } from "../../model/values/exact-json.js";
import { ANONYMOUS } from "../../runtime/auth/caller.js";
import { evaluate } from "../../runtime/pipelines/evaluate.js";
import { evaluateCel } from "../../sandbox/cel/index.js";

const args = {
  three: 3,
  two: 2,
  tenth: 0.1,
  none: null,
  long: new Decimal("9007199254740993"),
  day: "2026-03-01",
  row: { b: 1, a: null, tags: ["x", "y"] },
  empty: [],
};

describe("CEL in pipelines", () => {
  const cases = {
    "decimal(args.tenth) + decimal(0.2) + decimal(args.none)": "0.3",
    "[isNull(args.none), isNull(args.x.y), isNull(args.empty[0].z), isNull(args.two)]":
      "[true,true,true,false]",
    "isNull(args.row.tags.quantity)": "true",
    "[get(args.x.y), get(args.empty[0].sum, 7), get(args.none, 8), get(args.two, 9)]":
      "[null,7,8,2]",
    "args.row.tags.join('-')": '"x-y"',
    "compact(args.row)": '{"b":1,"tags":["x","y"]}',
    "now() > timestamp('2020-01-01T00:00:00Z') && today() > 20200101": "true",
    "[ifThen(args.none != null, args.none + 1), ifThen(false, 1 / 0, 2)]": "[null,2]",
    "[date(20260302), (date(20260302) - date(args.day)).getHours()]": '["2026-03-02",24]',
    "[intersect([1, null, 2], [2, null]), makeMap(['k', 1]), size(uuidgen())]": '[[2],{"k":1},36]',
    "[args.?x.orValue(1), args.empty[?0].orValue(2), args.?two.orValue(0)]": "[1,2,2]",
    "[addDate(20260228, 1), timeHH(1345), timeMM(1345), currentHHMM() < 2400]":
      "[20260301,13,45,true]",
    "[startWith('ab', 'a'), endWith('ab', 'a'), length('ab')]": "[true,false,2]",
    "[args.three / args.two, args.three / 2, 3 / 2, size('abc') / 2, 2 * 1.5]": "[1.5,1.5,1,1,3]",
    "decimal(0) == 0 && decimal(0) == 0.0 && args.tenth > 0": "true",
    "[true ? 1 : 'a', {'a': 1, 'b': 'x',},] // mixed": '[1,{"a":1,"b":"x"}]',
    "[args.row == null, args.empty != null, args.two == null]": "[false,true,false]",
    "[args.x, has(args.x), has(args.none), 'none' in args]": "[null,false,true,true]",
    "size(args.none)": "0",
    "[string(args.two), string(args.two * 1.0), string(args.none)]": '["2","2",""]',
    "[args.long, args.long + 1, -args.long]":
      "[9007199254740993,9007199254740994,-9007199254740993]",
    "decimal(1) / 3": `0.${"3".repeat(34)}`,
    "args.row.tags.map(each, each + '!') + [each]": '["x!","y!","outer"]',
    "[args.constructor, args.__proto__, has(args.toString)]": "[null,null,false]",
    "args.row.tags != null ? args.row.map(key, key) : []": '["b","a","tags"]',
    "[size(args.row), args.row == {'a': null, 'b': 1, 'tags': ['x', 'y']}]": "[3,true]",
  };
  for (const [source, json] of Object.entries(cases)) {
    it(`gives ${json} for ${source}`, () => {
      assert.equal(stringifyExactJson(evaluateCel(source, { args, each: "outer" })), json);
    });
  }

  it("gives a whole decimal as a plain number, fit for an Int", () => {
    assert.equal(evaluateCel("decimal(args.tenth) * 30", { args }), 3);
  });

  it("has no function sum", () => {
    assert.throws(() => evaluateCel("sum([1])", {}), /There is no function "sum"/);
  });

  it("charges an expression only for the data that it reads", () => {
    const context = { huge: new Array(1_000_000).fill(1), small: 2 };
    assert.equal(evaluateCel("context.small", { context }), 2);
    assert.throws(() => evaluateCel("size(context.huge)", { context }), { code: "SCRIPT_TIMEOUT" });
  });

  it("lets other work in between many costly expressions", async () => {
    const variables = { list: new Array(400).fill(1) };
    const costly = { cel: "list.all(a, list.all(b, true))" };
    let done = 0;
    const all = Array.from({ length: 30 }, () =>
      evaluate(costly, variables, { caller: ANONYMOUS }).then(() => done++),
    );
    await nextTurn();
    assert.ok(done < all.length);
    await Promise.all(all);
  });
});
