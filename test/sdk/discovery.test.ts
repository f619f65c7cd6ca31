import assert from "node:assert/strict";
import path from "node:path";
import { describe, it } from "mocha";
import { temporaryFolder } from "../support/folders.js";
import { brief, CONFIG, IMPORT_DB, load } from "./support.js";

const typeFile = (name) => `${IMPORT_DB} export const it = db.type("${name}", { a: db.int() });`;

async function loadFrom(files, workingFolder: string, app: string) {
  const [root, before] = [temporaryFolder(files), process.cwd()];
  process.chdir(path.join(root, workingFolder));
  try {
    return await load(path.join(root, app));
  } finally {
    process.chdir(before);
  }
}

describe("an app that is loaded from another folder", () => {
  it("takes the files above its config before those of the working directory", async () => {
    const files = {
      "theirs/app/selvage.config.ts": CONFIG.replace("db/**", "app/db"),
      "theirs/app/db/item.ts": typeFile("Wanted"),
      "mine/app/db/item.ts": typeFile("Mine"),
    };
    const { manifest } = await loadFrom(files, "mine", "theirs/app");
    assert.deepEqual(
      manifest.types.map(({ name }) => name),
      ["Wanted"],
    );
  });

  it("takes nothing from an app in the working directory, and warns at its own config", async () => {
    const files = {
      "selvage.config.ts": CONFIG,
      "db/item.ts": typeFile("Mine"),
      "other/shared.ts": CONFIG,
      "other/app/selvage.config.ts": 'export { default } from "../shared";',
    };
    const { manifest, warnings } = await loadFrom(files, ".", "other/app");
    assert.deepEqual(manifest.types, []);
    assert.deepEqual(brief(warnings), ['selvage.config.ts: No file matches "db/**/*.ts".']);
  });
});
