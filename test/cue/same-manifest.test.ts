import assert from "node:assert/strict";
import path from "node:path";
import { describe, it } from "mocha";
import type { Manifest } from "../../model/manifest.js";
import { loadApp } from "../../provider/load-app.js";
import { FIXTURES } from "./support.js";

/** Each script becomes a word, so that it must still be in the same place. */
function withoutScriptText(manifest: Manifest) {
  const blank = (_key: string, value: unknown) =>
    value instanceof Object && ["cel", "js", "bundle"].some((form) => form in value)
      ? "script"
      : value;
  return JSON.parse(JSON.stringify({ ...manifest, bundles: {} }, blank));
}

describe("one app, written in CUE and in TypeScript", () => {
  it("gives the same Manifest, apart from script text", async () => {
    const [cue, typescript] = await Promise.all(
      ["cue", "typescript"].map((language) => loadApp(path.join(FIXTURES, "clinic", language))),
    );
    assert.deepEqual([...cue.warnings, ...typescript.warnings], []);
    const { types, permissions, stateFlows, executors } = cue.manifest;
    assert.deepEqual(
      [types, permissions, stateFlows, executors].map(({ length }) => length),
      [3, 2, 1, 2],
    );
    assert.deepEqual(withoutScriptText(cue.manifest), withoutScriptText(typescript.manifest));
  });
});
