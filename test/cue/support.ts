import assert from "node:assert/strict";
import path from "node:path";
import { type Diagnostic, LoadError } from "../../model/errors.js";
import { loadCueApp } from "../../schemas-cue/load.js";
import { ROOT, temporaryFolder } from "../support/folders.js";

export const FIXTURES = path.join(ROOT, "test/cue/fixtures");

const PACKAGES = [
  "v2",
  "application",
  "tailordb",
  "pipeline",
  "auth",
  "executor",
  "stateflow",
  "workflow",
  "service",
  "common",
  "secretmanager",
];

/** A file that imports, on its first line, the packages that `body` uses. */
export function cue(body: string) {
  const used = PACKAGES.filter((name) => new RegExp(`(?<!["\\w])${name}\\.[#A-Z]`).test(body));
  return `${used.map((name) => `import "selvage.dev/schema/${name}"`).join(", ")}\n${body}`;
}

/** A type named Item with `body` in it. */
export function item(body: string) {
  return cue(`Item: tailordb.#Type & {\nName: "Item"\n${body}\n}`);
}

export function load(files: Record<string, string | Uint8Array>, folder = ".") {
  return loadCueApp(path.join(temporaryFolder(files), folder));
}

export async function faultsOf(loading: Promise<unknown>): Promise<Diagnostic[]> {
  const error = await loading.then(
    () => assert.fail("The app loaded."),
    (thrown) => thrown,
  );
  if (!(error instanceof LoadError)) throw error;
  return error.diagnostics;
}

/** The diagnostic is on the line of `files` that ends in `// here`. */
export function assertHere({ location, message }: Diagnostic, files: Record<string, string>) {
  const [name, text] = Object.entries(files).find(([, text]) => text.includes("// here"))!;
  assert.ok(location?.file.endsWith(name), `${location?.file} is not ${name}: ${message}`);
  const line = text.split("\n").findIndex((line) => line.includes("// here")) + 1;
  assert.equal(location?.line, line, `wrong line: ${message}`);
}
