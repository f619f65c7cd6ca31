import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

/** The checkout. Tests run from dist/test. */
export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

let scratch: string | undefined;

export function writeFiles(folder: string, files: Record<string, string | Uint8Array>) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
}

/** A new folder holding `files`, removed when the tests end. */
export function temporaryFolder(files: Record<string, string | Uint8Array> = {}) {
  if (scratch === undefined) {
    const created = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "selvage-test-")));
    process.once("exit", () => fs.rmSync(created, { recursive: true, force: true }));
    scratch = created;
  }
  const folder = fs.mkdtempSync(path.join(scratch, "case-"));
  writeFiles(folder, files);
  return folder;
}
