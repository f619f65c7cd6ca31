import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { getQuickJS } from "quickjs-emscripten";
import { type Diagnostic, LoadError } from "../../model/errors.js";
import type { Manifest, Script } from "../../model/manifest.js";
import { loadTypeScriptApp } from "../../sdk/load/index.js";
import { ROOT, temporaryFolder } from "../support/folders.js";

export type Files = Record<string, string | Uint8Array>;

export const CONFIG = `import { defineConfig } from "selvage";
export default defineConfig({ name: "shop", db: { shop: { files: ["db/**/*.ts"] } } });`;

export const IMPORT_DB = 'import { db } from "selvage";';

export function appFolder(files: Files) {
  return temporaryFolder({ "selvage.config.ts": CONFIG, ...files });
}

/** Makes the checkout's packages importable from the folder. */
export function withPackages(folder: string) {
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(folder, "node_modules"));
  return folder;
}

export function load(app: Files | string) {
  const folder = typeof app === "string" ? app : appFolder(app);
  return loadTypeScriptApp(path.join(folder, "selvage.config.ts"));
}

/** Each as `file:line message`, with the file's folder left out. */
export function brief(diagnostics: Diagnostic[]) {
  return diagnostics.map(
    ({ location, message }) =>
      `${path.basename(location?.file ?? "")}:${location?.line ?? ""} ${message}`,
  );
}

export async function errorsOf(app: Files | string) {
  const error = await load(app).then(
    () => assert.fail("The app loaded."),
    (thrown: unknown) => thrown,
  );
  assert.ok(error instanceof LoadError, String(error));
  return brief(error.diagnostics.filter(({ severity }) => severity === "error"));
}

export function assertLines(lines: string[], patterns: RegExp[]) {
  assert.equal(lines.length, patterns.length, lines.join("\n"));
  patterns.forEach((pattern, position) => {
    assert.match(lines[position] ?? "", pattern);
  });
}

export function fieldIn(manifest: Manifest, type: string, name: string) {
  const fields = manifest.types.find((other) => other.name === type)?.fields;
  return fields?.find((field) => field.name === name) ?? assert.fail(`No ${type}.${name}.`);
}

/** Evaluates a script in a bare QuickJS context, and gives its value through JSON. */
export async function evaluateBare(code: string): Promise<unknown> {
  const context = (await getQuickJS()).newContext();
  try {
    return context
      .unwrapResult(context.evalCode(code))
      .consume((handle): unknown => context.dump(handle));
  } finally {
    context.dispose();
  }
}

export function runBundle(manifest: Manifest, script: Script | undefined, args: object = {}) {
  assert.ok(script && "bundle" in script);
  const text = JSON.stringify(manifest.bundles[script.bundle]);
  return evaluateBare(`(0, eval)(${text})(${JSON.stringify(args)})`);
}
