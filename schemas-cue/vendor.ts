import { existsSync } from "node:fs";
import fs from "node:fs/promises";
import path from "node:path";
import { messageOf, SelvageError } from "../model/errors.js";
import { SCHEMA_FOLDER } from "./assets.js";
import { findModule, nameOfFolder } from "./sources/module.js";
import { schemaImportPaths, SELVAGE_PREFIX, TAILOR_PREFIX } from "./sources/schema-packages.js";

/** The oldest version of the language that the packages need. */
const LANGUAGE_VERSION = "v0.9.0";

async function createModuleFile(file: string, root: string): Promise<void> {
  const name = nameOfFolder(root).toLowerCase().replace(/[_-]+/g, "-");
  const text = `module: "app.example/${name}"\nlanguage: version: "${LANGUAGE_VERSION}"\n`;
  await fs.mkdir(path.dirname(file), { recursive: true });
  await fs.writeFile(file, text);
}

/**
 * Copies the packages into the app's cue.mod under both import paths, for the `cue` command and
 * for editors. Returns the two folders, whose earlier contents are replaced.
 */
export async function vendorPackages(directory: string): Promise<string[]> {
  const folder = path.resolve(directory);
  if (!(await fs.stat(folder).catch(() => undefined))?.isDirectory()) {
    throw new SelvageError("NO_APP", `${folder} is not a folder.`);
  }
  const { root, file } = findModule(folder);
  const target = (importPath: string): string => path.join(root, "cue.mod", "pkg", importPath);
  const written = [SELVAGE_PREFIX, TAILOR_PREFIX].map(target);
  try {
    if (!existsSync(file)) await createModuleFile(file, root);
    for (const stale of written) await fs.rm(stale, { recursive: true, force: true });
    for (const [importPath, name] of schemaImportPaths()) {
      await fs.cp(path.join(SCHEMA_FOLDER, name), target(importPath), { recursive: true });
    }
  } catch (cause) {
    const message = `The CUE packages could not be copied: ${messageOf(cause)}`;
    throw new SelvageError("VENDOR_FAILED", message, { cause });
  }
  return written;
}
