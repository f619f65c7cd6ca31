import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { assertHere, item, load } from "./support.js";

describe("a link's flags", () => {
  for (const flag of ["Required", "Unique", "Index", "ForeignKey"]) {
    it(`warn of ${flag} unless the SourceId field says the same`, async () => {
      const app = (more: string) => ({
        "item.cue": item(`Fields: parentId: {Type: "uuid", ${more}}
Fields: parent: {Type: "Item", SourceId: "parentId"}
Fields: parent: ${flag}: true // here`),
      });
      const about = async (files) =>
        (await load(files)).warnings.filter(({ message }) => message.includes("link"));
      const [warning] = await about(app(""));
      assert.match(warning.message, /belongs on "parentId"/);
      assertHere(warning, app(""));
      assert.deepEqual(await about(app(`${flag}: true`)), []);
    });
  }
});
