import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { checkScripts } from "../../provider/script-checks.js";
import { checkEmbeddedQueries } from "../../runtime/pipelines/embedded-queries.js";
import { appOf, type } from "../runtime/support.js";
import { manifestOf } from "../support/deploy.js";
import { pipeline } from "./support.js";

async function warningsOf(rest: object) {
  const manifest = manifestOf(appOf([type("Item", { name: "string" })], {}, rest));
  const findings = [
    ...(await checkScripts(manifest)),
    ...(await checkEmbeddedQueries(manifest, true)),
  ];
  assert.ok(findings.every(({ severity }) => severity === "warning"));
  return findings.map(({ message }) => message);
}

describe("checking an app's logic", () => {
  it("finds nothing in a sound pipeline", async () => {
    const steps = {
      one: { operation: "{ items { name } sound }", postValidation: "context.pipeline.one.fault" },
      two: { forEach: "context.pipeline.one.items", postScript: "[each].map(x, x)" },
      three: { postHook: "// context.pipeline.gone\ncontext.pipeline.two[context.pipeline[args]]" },
      four: { operation: { query: "{ theirs }", url: "http://127.0.0.1/graphql" } },
    };
    const resolver = pipeline("sound", steps, { onError: "error.message" });
    assert.deepEqual(await warningsOf({ resolvers: [resolver] }), []);
  });

  const mistakes = [
    [{ test: "1 +" }, /The CEL of steps.two.test is not valid/],
    [{ preHook: "({" }, /The JavaScript of steps.two.preHook is not valid/],
    [
      { test: "isNull(context.pipeline.ome.id)" },
      /"ome", which does not exist. Did you mean "one"/,
    ],
    [{ test: "context.pipeline['three']" }, /"three", which has not run by then/],
    [{ postScript: "context.pipeline.two" }, /"two", which has not run by then/],
    [{ postHook: "context?.pipeline?.['gone'].id" }, /"gone", which does not exist/],
    [{ preScript: "each" }, /reads "each", but the only variables there are args, context, user/],
    [{ operation: "{ items {" }, /step "two" fails when it runs. Its line 1: Syntax Error/],
    [{ operation: "{\n itmes { total } }" }, /Its line 2: Cannot query field "itmes"/],
    [{ operation: "query a { faulty } query b { faulty }" }, /several operations/],
    [{ operation: { query: "{ faulty }", appName: "other" } }, /AppName is "other"/],
    [{ operation: { query: "{", url: "http://127.0.0.1/graphql" } }, /Syntax Error/],
  ];
  for (const [two, message] of mistakes) {
    it(`warns of ${JSON.stringify(two)}`, async () => {
      const resolvers = [pipeline("faulty", { one: {}, two, three: {} })];
      const [warning, ...others] = await warningsOf({ resolvers });
      assert.match(warning, message);
      assert.deepEqual(others, []);
    });
  }

  it("warns of a resolver that the API leaves out", async () => {
    const warnings = await warningsOf({ resolvers: [pipeline("items", {})] });
    assert.match(warnings.join(), /items is left out of the API/);
  });

  it("warns of OnError and of an executor's query", async () => {
    const trigger = { kind: "schedule", cron: "0 * * * *" };
    const target = { kind: "graphql", query: "mutation { tidyUp }" };
    const warnings = await warningsOf({
      resolvers: [pipeline("faulty", {}, { onError: "try again" })],
      executors: [{ namespace: "shop", name: "tidy", trigger, target }],
    });
    assert.match(warnings.join("\n"), /^The CEL of onError is not valid.*\nIts query .*"tidyUp"/);
  });
});
