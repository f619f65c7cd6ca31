import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { namedInputs } from "../../sandbox/js/named-inputs.js";
import { fieldIn, IMPORT_DB, load } from "../sdk/support.js";
import { ada, useSandbox } from "./support.js";

/** Each hook, the inputs that it is known to read, and its result. */
const HOOKS: [string, string[] | undefined, string][] = [
  ['() => "none"', [], "none"],
  ["({ value }) => value", ["value"], "given"],
  ["({ data: record, user }) => record.other + user.type", ["data", "user"], "besideuser"],
  ["({ value, ...rest }) => Object.keys(rest).join()", undefined, "data,user"],
  ["(args) => args.data.other", undefined, "beside"],
  ["function ({ value }) { return arguments[0].user.type; }", undefined, "user"],
];

describe("a hook from a TypeScript app", () => {
  const { sandbox } = useSandbox();

  it("is sent all the inputs that it can read, and no others where that is plain", async () => {
    const fields = HOOKS.map(([hook], at) => `f${at}: db.string().hooks({ create: ${hook} })`);
    const source = `${IMPORT_DB} export const item = db.type("Item", { ${fields.join(", ")} });`;
    const { manifest } = await load({ "db/item.ts": source });
    const session = sandbox.session(manifest.bundles, ada);
    for (const [at, [hook, names, result]] of HOOKS.entries()) {
      const script = fieldIn(manifest, "Item", `f${at}`).hooks.create;
      assert.deepEqual(namedInputs(script.bundle, manifest.bundles[script.bundle]), names, hook);
      const input = { value: "given", data: { other: "beside" } };
      assert.equal(await session.runField(script, input), result);
    }
  });
});
