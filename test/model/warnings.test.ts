import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { finishManifest } from "../../model/finish.js";
import { checkScripts } from "../../provider/script-checks.js";
import { ALL_OPERATIONS, ALL_RECORDS, enumOf, fields, type } from "../runtime/support.js";
import { manifestOf } from "../support/deploy.js";

const warningsOf = (draft) =>
  finishManifest({ ...manifestOf({}), ...draft }).warnings.map(({ message }) => message);

function assertOnly(messages: string[], expected?: RegExp) {
  assert.equal(messages.length, expected ? 1 : 0, messages.join("\n"));
  if (expected) assert.match(messages[0], expected);
}

describe("a policy that cannot do what it says", () => {
  const types = [
    type("Note", {
      state: enumOf("OPEN", "SHUT"),
      n: "integer",
      tags: { type: "string", array: true },
    }),
    type("User", {
      email: { type: "string", unique: true, required: true },
      role: enumOf("CLERK"),
    }),
  ];
  const auth = {
    name: "shop",
    userProfile: { namespace: "shop", type: "User", usernameField: "email", attributes: ["role"] },
    machineUsers: [{ name: "bot", attributes: { teams: ["a"], level: 1 } }],
  };
  const guarded = (rest) => ({
    types,
    auth,
    permissions: [{ namespace: "shop", name: "Note", ...rest }],
  });
  const CASES = [
    [{ record: "state" }, "=", "SHUTT", /Did you mean "SHUT"/],
    [{ record: "state" }, "not in", ["OPEN", "DONE"], /expected one of OPEN, SHUT, but got "DONE"/],
    [{ record: "state" }, "=", ["OPEN"], /list never equals a single value/],
    [{ record: "tags" }, "!=", "a", /use "not in"/],
    [{ record: "state" }, "in", "OPEN", /is given no list/],
    [{ record: "n" }, "=", "1", /expected a whole number/],
    [{ user: "_loggedIn" }, "=", "true", /expected true or false/],
    [{ user: "role" }, "=", "CLERC", /Did you mean "CLERK"/],
    [{ user: "rolle" }, "=", "CLERK", /attribute "rolle".*Did you mean "role"/],
    [{ user: "level" }, "=", "1", /expected a finite number/],
    [{ user: "level" }, "in", 1, /is given no list/],
    [{ record: "state" }, "in", ["OPEN"]],
    [{ record: "tags" }, "hasAny", "a"],
    [{ user: "teams" }, "hasAny", "b"],
  ];
  for (const [left, operator, value, expected] of CASES) {
    it(`${expected ? "is" : "is not"} seen in ${JSON.stringify([left, operator, value])}`, () => {
      const read = [{ permit: "deny", conditions: [{ left, operator, right: { value } }] }];
      assertOnly(warningsOf(guarded({ record: { read }, gql: ALL_OPERATIONS })), expected);
    });
  }

  it("is seen in a type that no operation reaches, unless resolvers may", () => {
    const closed = guarded({ record: ALL_RECORDS });
    assertOnly(warningsOf(closed), /nobody can use it/);
    const body = { kind: "function", script: { js: "1" } };
    const resolvers = [
      { namespace: "shop", name: "count", operation: "query", output: { type: "integer" }, body },
    ];
    assertOnly(warningsOf({ ...closed, resolvers }));
  });
});

describe("a name in a field's CEL", () => {
  const hook = (cel) => ({ type: "integer", hooks: { create: { cel } } });
  const CASES = [
    [hook("_value.prce < 0"), /no field "prce".*Did you mean "price"/],
    [hook("has(_value.prce)"), /Did you mean "price"/],
    [hook("value < 0"), /reads "value".*Did you mean "_value"/],
    [hook("price"), /Did you mean "_value.price"/],
    [hook("_value.cost"), /no field "cost"/],
    [{ type: "integer", validate: [{ script: { cel: "_value.prce" }, action: "deny" }] }, /"prce"/],
    [{ type: "integer", backfill: { cel: "_value.cosst" } }, /Did you mean "cost"/],
    [
      { type: "nested", fields: fields({ q: "integer", r: hook("_value.q") }) },
      /never a member of "x"/,
    ],
    [{ type: "integer", convert: { cel: "_value.cost" } }],
    [hook("[1].map(v, v).all(_value, _value.z) && type(_value.id) == string && user.role")],
  ];
  for (const [x, expected] of CASES) {
    it(`is ${expected ? "reported" : "accepted"} in ${JSON.stringify(x)}`, async () => {
      const types = [type("Note", { price: { type: "float", renamedFrom: "cost" }, x })];
      const findings = await checkScripts(manifestOf({ types }));
      assertOnly(
        findings.map(({ message }) => message),
        expected,
      );
      for (const { subject } of findings)
        assert.deepEqual(subject.path.slice(0, 2), ["fields", "x"]);
    });
  }
});

describe("a foreign key inside an object", () => {
  it("gets a warning only when it has no target", () => {
    const pointingAt = (target) => {
      const key = { type: "uuid", foreignKey: { type: target } };
      return { types: [type("Note", { box: { type: "nested", fields: fields({ key }) } })] };
    };
    assertOnly(warningsOf(pointingAt("Note")));
    assertOnly(warningsOf(pointingAt("Nota")), /Did you mean "Note"/);
  });
});

describe("an invoker", () => {
  it("is the same whether or not it names the app's own auth service", () => {
    const acting = (auth) => {
      const body = { kind: "function", script: { js: "1" }, invoker: { auth, machineUser: "bot" } };
      return manifestOf({
        auth: { name: "staff", machineUsers: [{ name: "bot" }] },
        resolvers: [
          {
            namespace: "shop",
            name: "count",
            operation: "query",
            output: { type: "integer" },
            body,
          },
        ],
        executors: [
          { namespace: "shop", name: "tick", trigger: { kind: "incomingWebhook" }, target: body },
        ],
      });
    };
    assert.deepEqual(acting("staff"), acting(undefined));
    assert.notDeepEqual(acting("other"), acting(undefined));
  });
});
