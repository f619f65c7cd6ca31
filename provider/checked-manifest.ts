import { checkManifest } from "../model/checks/index.js";
import { type Diagnostic, SelvageError } from "../model/errors.js";
import { settleFindings } from "../model/findings.js";
import type { AppDefinition, Manifest } from "../model/manifest.js";
import { assembleManifest, type Member } from "../model/members.js";

/** The Manifest that a release's members make up. Throws if they do not fit together. */
export function checkedManifest(
  app: AppDefinition,
  members: Member[],
): { manifest: Manifest; warnings: Diagnostic[] } {
  if (members.filter(({ kind }) => kind === "auth").length > 1) {
    throw new SelvageError("INVALID_APP", `The release of "${app.name}" may list only one Auth.`);
  }
  const manifest = assembleManifest(app, members, {});
  return { manifest, warnings: settleFindings(checkManifest(manifest)) };
}
