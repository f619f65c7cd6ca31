// The app that TypeScript and GraphQL samples are written against.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { kyselyTypes } from "../../cli/generators/kysely-type.js";
import { loadAndCheck } from "../../cli/load.js";
import { formatDiagnostic } from "../../model/errors.js";
import { ROOT, temporaryFolder, writeFiles } from "../support/folders.js";
import { FIXTURES } from "./pages.js";

export const SHOP = path.join(FIXTURES, "shop");

/** Loads an app as `selvage check --strict` does. */
export async function loadStrictly(folder: string) {
  const { manifest, warnings } = await loadAndCheck(folder, { thorough: true });
  assert.deepEqual(warnings.map(formatDiagnostic), []);
  return manifest;
}

const loaded = new Map<string, ReturnType<typeof loadStrictly>>();

export function manifestAt(folder: string) {
  if (!loaded.has(folder)) loaded.set(folder, loadStrictly(folder));
  return loaded.get(folder)!;
}

/** A copy of the shop, with its generated code and our packages. */
export async function copyOfShop() {
  const folder = temporaryFolder();
  fs.cpSync(SHOP, folder, { recursive: true });
  writeFiles(folder, { "generated/db.ts": kyselyTypes(await manifestAt(SHOP)).join("\n") });
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(folder, "node_modules"));
  return folder;
}
