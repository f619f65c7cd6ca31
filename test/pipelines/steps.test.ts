import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { ALL_OPERATIONS, ALLOW, appOf, serve, TestApp, type } from "../runtime/support.js";
import { AS_JSON, pipeline } from "./support.js";

const ADD = "mutation ($name: String!) { createItem(input: { name: $name }) { name } }";
const READ_LOCKERS = "{ lockers { total } }";
const NAMES = { input: { names: { type: "string", array: true } }, operation: "mutation" };
const digits = "[0,1,2,3,4,5,6,7,8,9]";
const tenfold = (list: string) => `[${list}].map(l, l+l+l+l+l+l+l+l+l+l)[0]`;
const TEN_THOUSAND = tenfold(tenfold(tenfold(digits)));

const resolvers = [
  pipeline(
    "order",
    {
      first: {
        preScript: "{'trail': args.trail + ['preScript']}",
        preHook: "({ trail: [...args.trail, 'preHook'] })",
        postScript: "args.trail + ['postScript']",
        postHook: "[...args, 'postHook']",
        postValidation: "args == context.pipeline.first ? '' : 'not stored yet'",
      },
      skipped: { test: "context.args.absent", postScript: "['ran']" },
      last: { postScript: "args + [context.pipeline.skipped, context.args.start]" },
    },
    {
      input: { start: "string" },
      preScript: "[args.start]",
      preHook: "({ trail: [...args, 'resolver'] })",
      postScript: "args + ['end']",
      ...AS_JSON,
    },
  ),
  pipeline(
    "addAll",
    {
      add: {
        forEach: "args.names",
        preValidation: "each == 'bad' ? 'no bad names' : ''",
        preScript: "{'name': each, 'undeclared': 1}",
        operation: ADD,
        postScript: "args.createItem.name + string(size(context.pipeline.add))",
      },
    },
    { ...NAMES, ...AS_JSON },
  ),
  pipeline(
    "runningTotals",
    {
      tally: { postScript: "{'sums': [], 'exact': decimal('0.12345678901234567890123')}" },
      label: { postScript: "'old'" },
      add: {
        forEach: "[1, 2, 3]",
        preHook: "(context.pipeline.tally.sums.at(-1) ?? 0) + each",
        postHook: `const { sums } = context.pipeline.tally;
          sums.push(args);
          context.pipeline.add.push("stray");
          context.pipeline.label = "new";
          context.args.start = "changed";
          each`,
      },
      report: {
        postScript: `[context.pipeline.tally.sums, string(context.pipeline.tally.exact),
          context.pipeline.label, context.pipeline.add, context.args.start]`,
      },
    },
    { input: { start: "string" }, ...AS_JSON },
  ),
  pipeline(
    "addWhatFits",
    {
      add: {
        forEach: "args.names",
        preScript: "{'name': each}",
        operation: ADD,
        skipOperationOnError: true,
        postHook: "args.createItem?.name",
      },
    },
    { ...NAMES, ...AS_JSON },
  ),
  pipeline(
    "addPolitely",
    { add: { operation: ADD, postScript: "args.createItem.name" } },
    {
      input: { name: "string" },
      operation: "mutation",
      onError: "error.step + ' cannot take ' + args.name + ' (' + error.code + ')'",
    },
  ),
  pipeline("badOnError", { no: { preValidation: "'first'" } }, { onError: "1 / 0" }),
  pipeline("members", { who: { postScript: "user.type" } }, { authorization: "has(user.id)" }),
  pipeline("vague", {}, { authorization: "'yes'" }),
  pipeline("asCaller", { read: { operation: READ_LOCKERS } }, AS_JSON),
  pipeline(
    "asKeeper",
    {
      read: {
        operation: { query: READ_LOCKERS, appName: "shop" },
        invoker: { machineUser: "keeper" },
        postScript: "[args.lockers.total, has(user.id)]",
      },
    },
    AS_JSON,
  ),
  pipeline(
    "keeperThenCaller",
    {
      one: { operation: READ_LOCKERS, invoker: { machineUser: "keeper" } },
      two: { operation: READ_LOCKERS },
    },
    AS_JSON,
  ),
  pipeline(
    "data",
    {
      with: { contextData: '{"rate": 0.1}', postScript: "context.data.rate * 3" },
      without: { postHook: "[args, context.data]" },
    },
    AS_JSON,
  ),
  pipeline(
    "exact",
    {
      store: {
        preScript: "{'price': decimal(args.price) + 1}",
        operation:
          'mutation ($price: Float) { createItem(input: { name: "exact", price: $price }) { price } }',
        postHook: "args.createItem",
      },
    },
    {
      input: { price: "string" },
      operation: "mutation",
      output: "float",
      postScript: "args.price",
    },
  ),
  pipeline("throws", { boom: { postHook: "throw new RangeError('too far')" } }),
  pipeline("misspelt", { one: { postScript: "1" } }, { postScript: "context.pipeline.uno" }),
  pipeline("unparsed", { broken: { test: "1 +" } }),
  pipeline("invalid", { ask: { operation: "{ nothing }" } }),
  pipeline("elsewhere", { ask: { operation: { query: READ_LOCKERS, appName: "other" } } }),
  pipeline("notAList", { loop: { forEach: "{'a': 1}" } }),
  pipeline("notVariables", { ask: { preScript: "[1]", operation: READ_LOCKERS } }),
  pipeline("notAMessage", { check: { postValidation: "false" } }),
  pipeline(
    "countDown",
    {
      again: {
        test: "args.n > 1",
        preScript: "{'n': args.n - 1}",
        operation: "query ($n: Int) { countDown(n: $n) }",
      },
    },
    { input: { n: "integer" }, output: "integer", postScript: "get(args.countDown, 0) + 1" },
  ),
  pipeline("branch", {
    all: {
      operation: `{ ${[..."abcdefghij"].map((alias) => `${alias}: branch`).join(" ")} }`,
      skipOperationOnError: true,
      postScript: "''",
    },
  }),
  pipeline("tooMany", { loop: { forEach: `${TEN_THOUSAND} + [1]` } }),
  pipeline("spin", { loop: { forEach: TEN_THOUSAND } }, { postScript: "'done'" }),
  pipeline("spinOften", { loop: { forEach: digits, operation: "{ spin }" } }),
  pipeline("hoard", { loop: { forEach: TEN_THOUSAND, postScript: `'${"x".repeat(200)}'` } }),
];

const keepersOnly = [
  {
    conditions: [{ left: { user: "role" }, operator: "=", right: { value: "keeper" } }],
    permit: "allow",
    actions: ALL_OPERATIONS[0].actions,
  },
];
const draft = appOf(
  [
    type("Item", { name: { type: "string", required: true, unique: true }, price: "float" }),
    type("Locker", { code: "string" }),
  ],
  { Locker: { record: { read: ALLOW }, gql: keepersOnly } },
  {
    resolvers,
    auth: { name: "staff", machineUsers: [{ name: "keeper", attributes: { role: "keeper" } }] },
  },
);

describe("a pipeline", () => {
  const app = serve(draft, { limits: { maxResultLength: 1_000_000 } });
  let anyone, keeper;
  before(async () => {
    [anyone, keeper] = [app.client(), await app.as("keeper")];
  });
  const json = async (query: string) => JSON.parse(await anyone.value(query));
  const stored = async (name: string) =>
    (await anyone.value(`{ items(query: { name: { eq: "${name}" } }) { total } }`)).total;

  it("passes args through every script in order, and past a skipped step", async () => {
    const trail = ["go", "resolver", "preScript", "preHook", "postScript", "postHook"];
    assert.deepEqual(await json('{ order(start: "go") }'), [...trail, null, "go", "end"]);
  });

  it("repeats a step for each element, one after another", async () => {
    assert.deepEqual(await json('mutation { addAll(names: ["a", "b"]) }'), ["a0", "b1"]);
    assert.deepEqual(await json("mutation { addAll }"), []);
  });

  it("keeps what a JavaScript hook does to earlier steps' outputs, and nothing else", async () => {
    const expected = [[1, 3, 6], "0.12345678901234567890123", "new", [1, 2, 3], "go"];
    assert.deepEqual(await json('{ runningTotals(start: "go") }'), expected);
  });

  it("stops at a failed validation, and keeps the earlier writes", async () => {
    const message = /^addAll: step "add": element 2 of 3: no bad names$/;
    await anyone.fails(
      'mutation { addAll(names: ["c", "bad", "d"]) }',
      "VALIDATION_FAILED",
      message,
    );
    assert.deepEqual([await stored("c"), await stored("d")], [1, 0]);
  });

  it("keeps the code of an operation's error", async () => {
    const message = /^addAll: step "add": element 2 of 2: .*already exists/;
    await anyone.fails('mutation { addAll(names: ["e", "e"]) }', "ALREADY_EXISTS", message);
  });

  it("carries on past a failed operation when told to", async () => {
    const names = await json('mutation { addWhatFits(names: ["f", "f", "g"]) }');
    assert.deepEqual(names, ["f", null, "g"]);
  });

  it("lets OnError word a failure, but never hide it", async () => {
    const add = 'mutation { addPolitely(name: "h") }';
    assert.equal(await anyone.value(add), "h");
    await anyone.fails(
      add,
      "ALREADY_EXISTS",
      /^addPolitely: add cannot take h \(ALREADY_EXISTS\)$/,
    );
    await anyone.fails("{ badOnError }", "VALIDATION_FAILED", /first \(OnError: Division by zero/);
  });

  it("admits only callers for whom Authorization is true", async () => {
    assert.equal(await keeper.value("{ members }"), "machine_user");
    await anyone.fails("{ members }", "PERMISSION_DENIED", /permission denied/);
    await keeper.fails("{ vague }", "SCRIPT_FAILED", /must yield true or false, not a string/);
  });

  it("gives an invoker's rights to its own step's operation only", async () => {
    await anyone.fails("{ asCaller }", "PERMISSION_DENIED", /^asCaller: step "read": permission/);
    assert.equal(await keeper.value("{ asCaller }"), '{"lockers":{"total":0}}');
    assert.deepEqual(await json("{ asKeeper }"), [0, false]);
    await anyone.fails("{ keeperThenCaller }", "PERMISSION_DENIED", /step "two"/);
  });

  it("shows ContextData to its own step", async () => {
    assert.deepEqual(await json("{ data }"), [0.3, null]);
  });

  it("keeps a number's digits through CEL, GraphQL and JavaScript", async () => {
    const response = await app.post({ query: 'mutation { exact(price: "9007199254740993.25") }' });
    assert.equal(await response.text(), '{"data":{"exact":9007199254740994.25}}');
  });

  const mistakes = {
    throws: ["SCRIPT_FAILED", /^throws: step "boom": PostHook: RangeError: too far/],
    misspelt: ["SCRIPT_FAILED", /^misspelt: PostScript: There is no step "uno"/],
    unparsed: ["SCRIPT_FAILED", /^unparsed: step "broken": Test: Line 1, column/],
    invalid: ["GRAPHQL_VALIDATION_FAILED", /^invalid: step "ask": Cannot query field "nothing"/],
    elsewhere: ["NOT_FOUND", /AppName is "other", but this app is "shop"/],
    notAList: ["SCRIPT_FAILED", /ForEach must yield a list, not a map/],
    notVariables: ["SCRIPT_FAILED", /PreScript must yield a map of variables, not a list/],
    notAMessage: ["SCRIPT_FAILED", /PostValidation must yield a message/],
    tooMany: ["LIMIT_EXCEEDED", /ForEach has 10001 elements/],
    spinOften: ["LIMIT_EXCEEDED", /element 5 of 10: .*at most 50000 steps/],
    branch: ["LIMIT_EXCEEDED", /at most 1000 nested resolvers/],
    hoard: ["LIMIT_EXCEEDED", /outputs are larger than 1000000 characters/],
  };
  for (const [name, [code, message]] of Object.entries(mistakes)) {
    it(`fails with ${code} for ${message.source}`, async () => {
      await anyone.fails(`{ ${name} }`, code, message);
    });
  }

  it("calls resolvers ten deep, and no deeper", async () => {
    assert.equal(await anyone.value("{ countDown(n: 10) }"), 10);
    await anyone.fails("{ countDown(n: 11) }", "LIMIT_EXCEEDED", /more than 10 calls/);
  });

  it("gives way between elements, so that its time limit can stop it", async () => {
    const hasty = Object.assign(new TestApp(), { database: app.database });
    await hasty.start(undefined, { limits: { resolverTimeoutMs: 1 } });
    try {
      await hasty.client().fails("{ spin }", "SCRIPT_TIMEOUT", /^spin: .*did not finish within/);
    } finally {
      await hasty.runtime.close();
    }
  });
});
