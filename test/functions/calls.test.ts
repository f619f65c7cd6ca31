import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { appOf, fields, serve, type } from "../runtime/support.js";
import { resolver } from "./support.js";

const calling = (name: string, query: string) =>
  resolver(name, "", {
    body: {
      kind: "pipeline",
      authorization: { cel: "true" },
      steps: [{ name: "call", operation: { query } }],
      postScript: { cel: "args.result" },
    },
  });

const WRITE = `async () => {
  const client = new tailordb.Client({ namespace: "shop" });
  for (const sql of ["begin", "INSERT INTO Entry DEFAULT VALUES", "commit"]) await client.queryObject(sql);
  return "written";
}`;

describe("calls of resolvers", () => {
  const resolvers = [
    resolver("write", WRITE),
    calling("inner", "{ result: write }"),
    calling("outer", "{ result: inner }"),
    calling("endless", "{ result: endless }"),
    resolver("long", "() => 'x'.repeat(3000)"),
    resolver("guarded", "", {
      input: fields({ word: "string" }),
      body: {
        kind: "function",
        authorization: { cel: "args.word == 'please'" },
        script: { js: "() => 'in'" },
      },
    }),
  ];
  const limits = { functionConnections: 4, writeConnections: 1, maxResultLength: 5000 };
  const app = serve(appOf([type("Entry", { text: "string" })], {}, { resolvers }), { limits });

  it("finishes more resolvers that call resolvers than there are connections", async () => {
    const aliases = Array.from({ length: 20 }, (_, number) => `a${number}: outer`);
    const { data, errors } = await app.client().send(`{ ${aliases.join(" ")} }`);
    assert.equal(errors, undefined);
    assert.deepEqual(Object.values(data), Array(20).fill("written"));
    assert.equal((await app.database.query(`SELECT FROM shop."Entry"`)).length, 20);
  });

  it("ends a chain that grows too long", () =>
    app.client().fails("{ endless }", "LIMIT_EXCEEDED", /more than 10 calls/));

  it("counts results against the response's length", () =>
    app.client().fails("{ a: long b: long }", "LIMIT_EXCEEDED", /SELVAGE_MAX_RESULT_LENGTH/));

  it("asks a function's authorization first", async () => {
    assert.equal(await app.client().value(`{ guarded(word: "please") }`), "in");
    await app.client().fails(`{ guarded(word: "now") }`, "PERMISSION_DENIED");
  });
});
