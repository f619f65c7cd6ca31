import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { loadApp } from "../../provider/load-app.js";
import { temporaryFolder } from "../support/folders.js";
import {
  field,
  type Files,
  inTypes,
  OTHER_MISTAKES,
  resolver,
  root,
  TYPE_MISTAKES,
} from "./mistakes.js";
import { assertHere, cue, faultsOf, item, load } from "./support.js";

async function assertReported(files: Files, message: RegExp) {
  const faults = await faultsOf(load(files));
  assert.equal(faults.length, 1, faults.map((fault) => fault.message).join("\n"));
  assert.match(faults[0].message, message);
  assert.doesNotMatch(faults[0].message, /disjunction|\.invalid/);
  assertHere(faults[0], files);
}

describe("a mistake in CUE is reported once, on the author's line", () => {
  for (const [title, text, message] of TYPE_MISTAKES) {
    it(title, async () => {
      await assertReported({ "item.cue": text }, message);
      await assertReported(inTypes(text), message);
    });
  }
  for (const [title, source, message] of OTHER_MISTAKES) {
    it(title, () =>
      assertReported(typeof source === "string" ? { "a.cue": source } : source, message),
    );
  }

  it("reports every mistake in one go", async () => {
    const text = item(
      'Descripton: "x"\nFields: {\na: {Type: 5}\nb: {Type: "string", Uniqe: true}\nc: {}\n}',
    );
    const faults = await faultsOf(load(inTypes(text)));
    assert.deepEqual(faults.map(({ location }) => location?.line).sort(), [5, 7, 8, 9]);
  });

  it("reports a mistake in a shared value once, however many types use it", async () => {
    const text = cue(`_open: Read: [{Id: "everyone", Permit: "alow"}] // here
      for name in ["A", "B", "C"] {(name): tailordb.#Type & {Name: name, TypePermission: _open}}`);
    await assertReported({ "a.cue": text }, /Did you mean "allow"/);
  });

  it("reports a key that the author's own definition refuses", async () => {
    const text = `${item("Description: _texts.one")}\n#Texts: {one: string}
      _texts: #Texts & {one: "a",\ntwo: "b"} // here`;
    await assertReported({ "a.cue": text }, /not allowed/);
  });

  it("does not blame a helper beside the workspace for a mistake elsewhere", async () => {
    const files = root("Apps: [{Name: helper}]\nServices: []\nColour: 1 // here");
    files["workspace.cue"] += '\nhelper: "shop"';
    await assertReported(files, /"Colour" is not a key of v2.#Workspace/);
  });

  it("points at a script that does not parse", async () => {
    for (const body of [
      'Hooks: {\nUpdateExpr: "1"\nCreateExpr: "1 +" // here\n}',
      'Hooks: {\nUpdate: {Expr: "1 +"} // here\n}',
      'Validate: [{\nAction: "deny"\nExpr: "1 +" // here\n}]',
    ]) {
      const files = inTypes(field(body));
      assertHere((await faultsOf(loadApp(temporaryFolder(files))))[0], files);
    }
    const files = { "a.cue": resolver('Pipelines: [{\nName: "one"\nTest: "1 +" // here\n}]') };
    assertHere((await loadApp(temporaryFolder(files))).warnings[0], files);
  });

  it("counts columns in characters", async () => {
    const [fault] = await faultsOf(load({ "a.cue": item('Description: "éé", Nam: 1') }));
    assert.equal(fault.location?.column, 20);
  });
});
