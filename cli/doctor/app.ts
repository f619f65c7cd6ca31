import fs from "node:fs";
import { CONFIG_FILES } from "../../model/config-files.js";
import { formatDiagnostic } from "../../model/errors.js";
import type { LoadedApp } from "../../model/loaded-app.js";
import { countKinds, keyOf, membersOf } from "../../model/members.js";
import { counted } from "../../model/wording.js";
import { ok, type Verdict, warning } from "./verdict.js";

/** Nothing for a folder that holds no app. Whatever is not a folder is left for the loader to judge. */
export function languageIn(directory: string): "ts" | "cue" | undefined {
  if (!fs.statSync(directory, { throwIfNoEntry: false })?.isDirectory()) return "ts";
  const names = fs.readdirSync(directory);
  if (CONFIG_FILES.some((name) => names.includes(name))) return "ts";
  return names.some((name) => name.endsWith(".cue")) ? "cue" : undefined;
}

export function judgeApp({ manifest, warnings }: LoadedApp): Verdict {
  const contents = countKinds(membersOf(manifest).map(keyOf)) || "nothing declared";
  const loads = `${manifest.app.name} loads: ${contents}.`;
  const [first] = warnings;
  if (!first) return ok(loads);
  const remedy = `Run "selvage check" on it to see its ${counted(warnings.length, "warning")}.`;
  return warning(`${loads}\n${formatDiagnostic(first)}`, remedy);
}
