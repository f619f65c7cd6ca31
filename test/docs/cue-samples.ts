import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { readSeeds } from "../../cli/seed/read.js";
import { ROOT, temporaryFolder, writeFiles } from "../support/folders.js";
import { framed, type Sample } from "./pages.js";
import { loadStrictly, manifestAt, SHOP } from "./shop.js";

const PACKAGES = fs.readdirSync(path.join(ROOT, "schemas-cue/packages"));

function withImports(text: string) {
  if (/^(import|package)\b/m.test(text)) return text;
  const code = text.replace(/"(?:\\.|[^"\\\n])*"|\/\/.*/g, "");
  const used = PACKAGES.filter((name) => new RegExp(`\\b${name}\\.`).test(code));
  return [...used.map((name) => `import "selvage.dev/schema/${name}"`), text].join("\n");
}

/** Loads the sample as an app, or as the shop's seed data if its `file` is in `seed/`. */
export async function assertEvaluates(sample: Sample) {
  const folder = path.join(temporaryFolder(), "shop");
  const file = sample.settings.file ?? "sample.cue";
  writeFiles(folder, { [file]: withImports(framed(sample)) });
  if (file.startsWith("seed/")) {
    const items = await readSeeds(path.join(folder, "seed"), await manifestAt(SHOP), assert.fail);
    assert.notEqual(items.length, 0);
  } else {
    await loadStrictly(folder);
  }
}
