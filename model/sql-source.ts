import fs from "node:fs";
import { resolveOnDisk } from "./accents.js";
import { messageOf } from "./errors.js";
import { decodeSource } from "./source-text.js";

/** The SQL that an author gives, inline or in a file under `folder`, or else what is wrong. */
export function readSqlSource(
  { sql, file }: { sql?: string; file?: string },
  folder: string,
): { sql: string; file?: string } | { fault: string } {
  if ((sql === undefined) === (file === undefined)) {
    return { fault: "Give either the SQL itself or a file that holds it." };
  }
  if (file === undefined) return { sql: sql ?? "" };
  const absolute = resolveOnDisk(folder, file);
  try {
    // Changed text runs again, and a checkout on Windows is no change.
    return {
      sql: decodeSource(fs.readFileSync(absolute)).replaceAll("\r\n", "\n"),
      file: absolute,
    };
  } catch (error) {
    return { fault: `Cannot read ${JSON.stringify(file)}: ${messageOf(error)}.` };
  }
}
