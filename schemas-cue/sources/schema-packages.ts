import fs from "node:fs";
import { SCHEMA_FOLDER } from "../assets.js";

export const SELVAGE_PREFIX = "selvage.dev/schema";
export const TAILOR_PREFIX = "github.com/tailor-platform/tailorctl/schema/v2";

/** The name of each of our packages, by every import path it answers to. */
export function schemaImportPaths(): Map<string, string> {
  const names = fs.readdirSync(SCHEMA_FOLDER).filter((name) => !name.startsWith("."));
  return new Map(
    names.sort().flatMap((name) => [
      [`${SELVAGE_PREFIX}/${name}`, name],
      [name === "v2" ? TAILOR_PREFIX : `${TAILOR_PREFIX}/${name}`, name],
    ]),
  );
}
